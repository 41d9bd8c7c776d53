"""One trial in a few plain sentences."""

import math

from experiments.analysis.one_trial import Story
from experiments.analysis.outcomes import onset_s
from experiments.analysis.threats import can_jam, only_jams
from experiments.presentation import words
from scenarios.schema import Scenario
from sim import units

ONLY_JAMS = "The attack only jams. The receiver knows of an outage, so there is nothing to catch."
ALSO_JAMS = "The attack also jams, and an outage is no alarm."
NO_SKY = "Too few satellites were in view for any solution, so there is nothing to catch."
_MOST_NAMED = 5


def one_trial(story: Story) -> list[str]:
    """The whole error against the budget; what alarmed; what the receiver claimed."""
    return [budget(story), whole_error(story), *verdict(story), claim(story)]


def whole_error(story: Story) -> str:
    """How wrong the time was, before and after any alarm."""
    wrong = f"The served time was wrong by up to {words.error(story['max_error_ns'])}"
    if story.alarm_by:
        at_alarm, at_end = (abs(story[name]) for name in ("error_at_alarm_ns", "final_error_ns"))
        wrong += f": {words.error(at_alarm)} at the alarm, and {words.error(at_end)} at the end"
    return wrong + "."


def claim(story: Story) -> str:
    """What the receiver said of its own accuracy, and how long it had no solution."""
    outline = story.outline
    claims = outline["claimed_accuracy_ns"]
    tracking = claims[outline["mode"] == "tracking"]
    claimed = f"The receiver claimed to be within {words.error(claims.max())} throughout."
    if len(tracking) and tracking.max() < claims.max():
        claimed = (
            f"The receiver claimed to be within {words.error(tracking.max())} while tracking, "
            f"and {words.error(claims.max())} at worst."
        )
    if story.unsolved_s:
        instead = "followed its time source" if story.scenario.receiver.falls_back else "coasted"
        claimed += f" It had no solution, and {instead}, for {words.time(story.unsolved_s)}."
    return claimed


def exclusions(story: Story, opening: str = "The solver") -> list[str]:
    """A sentence that names the satellites that were left out, if any were."""
    found = [
        f"{name} at {words.time(times_s[0])}"
        + (f" ({len(times_s):,} times in all)" if times_s[1:] else "")
        for name, times_s in story.exclusions.items()
    ]
    if len(found) > _MOST_NAMED:
        found[_MOST_NAMED:] = [f"{len(found) - _MOST_NAMED} more"]
    return [f"{opening} excluded {words.listed(found)} as faulty."] if found else []


def _moment(time_s: float, scenario: Scenario) -> str:
    since_s = round(time_s - onset_s(scenario), 9)
    if time_s >= scenario.adversary.start_s + scenario.adversary.duration_s and since_s >= 0:
        return f"at {words.time(time_s)}, once the attack had ended"
    if since_s < 0 or onset_s(scenario) == 0:
        return f"at {words.time(time_s)}"
    into = f"{words.time(since_s)} into the attack" if since_s else "as the attack began"
    return f"at {words.time(time_s)}, {into}"


def verdict(story: Story) -> list[str]:
    """Whether it was caught, when and by what. An outage has nothing to catch."""
    scenario, onset = story.scenario, onset_s(story.scenario)
    bystanders = [
        f"{name} alarmed {_moment(story[f'alarm_{name}_s'], scenario)}"
        for name, monitor in scenario.receiver.monitors.items()
        if not monitor.trigger and not math.isnan(story[f"alarm_{name}_s"])
    ]
    watched = (
        [f"Among the monitors that only watch, {'; '.join(bystanders)}."] if bystanders else []
    )
    if story.alarm_by:
        opening = "Alarm:" if only_jams(scenario) else "Caught:"
        opening = "False alarm:" if story["alarm_s"] < onset else opening
        first = f"{opening} {story.alarm_by} alarmed {_moment(story['alarm_s'], scenario)}."
    elif story.unsolved_s >= scenario.duration_s and not can_jam(scenario):
        first = NO_SKY
    elif only_jams(scenario):
        first = ONLY_JAMS
    elif math.isinf(onset):
        first = f"{no_attack(scenario)}, and nothing alarmed in {words.time(scenario.duration_s)}."
    else:
        length = words.time(scenario.duration_s - onset)
        quiet = "no monitor started holdover" if bystanders else "nothing alarmed"
        first = f"Not caught: {quiet} in the {length} after the attack began."
        if story.unsolved_s and can_jam(scenario):
            first = f"The spoofing started no holdover. {ALSO_JAMS}"
    return [first, *watched]


def no_attack(scenario: Scenario) -> str:
    """Why there is nothing to catch."""
    return "No attack began in time" if scenario.adversary.phases() else "No attack"


def budget(story: Story) -> str:
    """Whether the whole error broke it, and when."""
    scenario = story.scenario
    broken_s, subject = story["budget_broken_s"], f"The {units.say(scenario.budget_s)} budget"
    if math.isnan(broken_s):
        return f"{subject} held."
    when = "after the alarm" if story["alarm_s"] < broken_s else "before any alarm"
    return f"{subject} broke {_moment(broken_s, scenario)}" + (
        f", {when}." if story.alarm_by else "."
    )
