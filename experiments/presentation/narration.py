"""The few plain sentences that answer `run`."""

import math

import pandas as pd

from experiments.analysis.one_trial import Story
from experiments.analysis.outcomes import onset_s
from experiments.analysis.points import Points
from experiments.presentation import words
from scenarios.schema import Scenario
from sim import units

_MOST_POINT_LINES = 12


def one_trial(story: Story) -> list[str]:
    """Was it caught, when and by what; how wrong the time was; when the budget broke."""
    scenario, outline = story.scenario, story.outline
    wrong = f"The served time was wrong by up to {words.error(story['max_error_ns'])}"
    if story.alarm_by:
        at_alarm, at_end = (abs(story[name]) for name in ("error_at_alarm_ns", "final_error_ns"))
        wrong += f": {words.error(at_alarm)} at the alarm, and {words.error(at_end)} at the end"
    claims = outline["claimed_accuracy_ns"]
    tracking = claims[outline["mode"] == "tracking"]
    claimed = f"The receiver claimed to be within {words.error(claims.max())} throughout."
    if len(tracking) and tracking.max() < claims.max():
        claimed = (
            f"The receiver claimed to be within {words.error(tracking.max())} while tracking, "
            f"and {words.error(claims.max())} at worst."
        )
    if story.unsolved_s:
        claimed += f" It had no solution, and coasted, for {words.time(story.unsolved_s)}."
    return [*_verdict(story), wrong + ".", claimed, _budget(story, scenario)]


def _moment(time_s: float, scenario: Scenario) -> str:
    since_s = round(time_s - onset_s(scenario), 9)
    if time_s >= scenario.adversary.start_s + scenario.adversary.duration_s and since_s >= 0:
        return f"at {words.time(time_s)}, once the attack had ended"
    if since_s < 0 or onset_s(scenario) == 0:
        return f"at {words.time(time_s)}"
    into = f"{words.time(since_s)} into the attack" if since_s else "as the attack began"
    return f"at {words.time(time_s)}, {into}"


def _verdict(story: Story) -> list[str]:
    scenario, onset = story.scenario, onset_s(story.scenario)
    bystanders = [
        f"{name} alarmed {_moment(story[f'alarm_{name}_s'], scenario)}"
        for name, monitor in scenario.receiver.monitors.items()
        if not monitor.trigger and not math.isnan(story[f"alarm_{name}_s"])
    ]
    watched = [f"Only watching, {'; '.join(bystanders)}."] if bystanders else []
    if story.alarm_by:
        opening = "False alarm:" if story["alarm_s"] < onset else "Caught:"
        first = f"{opening} {story.alarm_by} alarmed {_moment(story['alarm_s'], scenario)}."
    elif math.isinf(onset):
        first = f"{no_attack(scenario)}, and nothing alarmed in {words.time(scenario.duration_s)}."
    else:
        length = words.time(scenario.duration_s - onset)
        quiet = "no monitor started holdover" if bystanders else "nothing alarmed"
        first = f"Not caught: {quiet} in the {length} after the attack began."
    return [first, *watched]


def no_attack(scenario: Scenario) -> str:
    """Why there is nothing to catch."""
    return "No attack began in time" if scenario.adversary.phases() else "No attack"


def _budget(story: Story, scenario: Scenario) -> str:
    broken_s, budget = story["budget_broken_s"], f"The {units.say(scenario.budget_s)} budget"
    if math.isnan(broken_s):
        return f"{budget} held."
    when = "after the alarm" if story["alarm_s"] < broken_s else "before any alarm"
    return f"{budget} broke {_moment(broken_s, scenario)}" + (
        f", {when}." if story.alarm_by else "."
    )


def many_trials(
    scenario: Scenario, row: dict[str, float], first_alarms: dict[str, int], example: Story
) -> list[str]:
    """The same, as probabilities and medians."""
    trials = f"{row['trials']:,} trials of {words.time(scenario.duration_s)}"
    if math.isinf(onset_s(scenario)):
        sentences = [f"{no_attack(scenario)}, in {trials}."]
    elif row["false_alarms"] == row["trials"]:
        sentences = [f"Every trial alarmed before the attack, in {trials}."]
    else:
        chance = words.ranged(row, "detection_probability", words.percent)
        if row["false_alarms"]:
            trials = f"the {row['trials'] - row['false_alarms']:,} trials with no false alarm first"
        sentences = [f"Caught in {row['detected']:,} of {trials}: {chance}."]
    if math.isfinite(row["time_to_alarm_s"]):
        delay = words.ranged(row, "time_to_alarm_s", words.time)
        sentences.append(f"The median time to alarm was {delay}.")
    if sum(first_alarms.values()):
        firsts = [f"{name} in {count:,}" for name, count in first_alarms.items() if count]
        sentences.append(f"The first to alarm was {words.listed(firsts)} of them.")
    if row["false_alarms"] or math.isinf(onset_s(scenario)):
        per_day = words.ranged(row, "false_alarms_per_day", words.number)
        sentences.append(f"False alarms: {row['false_alarms']:,}, which is {per_day} a day.")
    undetected = words.ranged(row, "max_undetected_error_ns", words.error)
    claims_ns = example.outline["claimed_accuracy_ns"]
    claimed = max([claims_ns.min(), *claims_ns[example.outline["mode"] != "holdover"]])
    return [
        *sentences,
        f"The median undetected error was {undetected}"
        f" and the worst {words.error(row['worst_undetected_error_ns'])},"
        f" against a claimed {words.error(claimed)}.",
        f"The {units.say(scenario.budget_s)} budget broke in "
        f"{words.ranged(row, 'budget_broken_probability', words.percent)} of trials.",
    ]


def sweep(points: Points, table: pd.DataFrame) -> list[str]:
    """A line for each point, or the extremes if there are many."""
    trials, paired = words.counted(table["trials"].iloc[0], "trial"), "seed" not in table
    size = f"{words.counted(len(table), 'point')} of {trials} each"
    sentences = [f"{size}, all on the same noise." if paired else f"{size}."]
    if len(table) <= _MOST_POINT_LINES:
        return sentences + [_point(points, table, index) for index in range(len(table))]
    errors_ns = table["max_undetected_error_ns"]
    return [
        *sentences,
        f"{int((table['detection_probability'] >= 0.5).sum()):,} of the points were caught "
        "at least half the time.",
        "Worst for the receiver: " + _point(points, table, int(errors_ns.argmax())),
        "Best for the receiver: " + _point(points, table, int(errors_ns.argmin())),
    ]


def _point(points: Points, table: pd.DataFrame, index: int) -> str:
    row = table.iloc[index]
    caught = f"caught in {words.ranged(row, 'detection_probability', words.percent)}"
    if math.isnan(row["detection_probability"]):
        caught = f"{words.ranged(row, 'false_alarms_per_day', words.number)} false alarms a day"
    undetected = words.error(row["max_undetected_error_ns"])
    if "budget" in table:
        undetected += f"; budget broken in {words.percent(row['budget_broken_probability'])}"
    return f"{points.label(index)}: {caught}; median undetected error {undetected}."
