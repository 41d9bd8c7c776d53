"""The answer of `run` for many trials, and for a sweep."""

import math

import pandas as pd

from experiments.analysis.one_trial import Story
from experiments.analysis.outcomes import onset_s
from experiments.analysis.points import Points
from experiments.presentation import words
from experiments.presentation.narration import exclusions, no_attack
from scenarios.schema import Scenario
from sim import units

_MOST_POINT_LINES = 12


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
        *exclusions(example, "In trial 0, the solver"),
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
