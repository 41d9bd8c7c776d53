"""The answer of `run` for many trials, and for a sweep."""

import math

import numpy as np
import pandas as pd

from experiments.analysis.one_trial import Story
from experiments.analysis.outcomes import onset_s
from experiments.analysis.points import Points
from experiments.analysis.threats import can_jam, only_jams
from experiments.presentation import ensemble, words
from experiments.presentation.narration import ALSO_JAMS, NO_SKY, ONLY_JAMS, exclusions, no_attack
from scenarios.schema import Scenario
from sim import units

_MOST_POINT_LINES = 12


def many_trials(
    scenario: Scenario, row: dict[str, float], first_alarms: dict[str, int], example: Story
) -> list[str]:
    """The whole error against the budget, and then the alarms, as probabilities and medians."""
    claims_ns = example.outline["claimed_accuracy_ns"]
    claimed = words.error(max([claims_ns.min(), *claims_ns[example.outline["mode"] != "holdover"]]))
    claim = f"The receiver claimed to be within {claimed} at worst."
    if not row["outage_only"]:
        claim = (
            "Before any alarm, the median error was "
            f"{words.ranged(row, 'max_undetected_error_ns', words.error)}"
            f" and the worst was {words.error(row['worst_undetected_error_ns'])}."
            f" The receiver claimed to be within {claimed}."
        )
    return [
        *ensemble.headline(scenario, row),
        *_verdict(scenario, row),
        *_alarms(scenario, row, first_alarms),
        claim,
        *exclusions(example, "In trial 0, the solver"),
    ]


def _verdict(scenario: Scenario, row: dict[str, float]) -> list[str]:
    if row["outage_only"]:
        return [ONLY_JAMS if only_jams(scenario) else NO_SKY]
    if math.isinf(onset_s(scenario)):
        return [f"{no_attack(scenario)}."]
    if row["false_alarms"] == row["trials"]:
        return ["Every trial alarmed before the attack."]
    trials = f"{row['trials']:,} trials"
    if row["false_alarms"]:
        trials = f"the {row['trials'] - row['false_alarms']:,} trials with no false alarm first"
    chance = words.ranged(row, "detection_probability", words.percent)
    caught = f"The attack was caught in {row['detected']:,} of {trials}: {chance}."
    return [caught, ALSO_JAMS] if can_jam(scenario) else [caught]


def _alarms(scenario: Scenario, row: dict[str, float], first_alarms: dict[str, int]) -> list[str]:
    sentences = []
    if math.isfinite(row["time_to_alarm_s"]):
        delay = words.ranged(row, "time_to_alarm_s", words.time)
        sentences.append(f"The median time to alarm was {delay}.")
    if sum(first_alarms.values()):
        firsts = [f"{by} in {words.counted(n, 'trial')}" for by, n in first_alarms.items() if n]
        sentences.append(f"The first alarm came from {words.listed(firsts)}.")
    if row["false_alarms"] or (math.isinf(onset_s(scenario)) and not row["outage_only"]):
        per_day = words.ranged(row, "false_alarms_per_day", words.number)
        alarms = words.counted(row["false_alarms"], "false alarm")
        sentences.append(f"The receiver raised {alarms}, which is {per_day} a day.")
    return sentences


def sweep(points: Points, table: pd.DataFrame) -> list[str]:
    """The budget, and then a line for each point, or the extremes if there are many."""
    broken, budgets_s = table["budget_broken_probability"], {s.budget_s for s in points.scenarios}
    budget = f"The {units.say(min(budgets_s))} budget" if len(budgets_s) == 1 else "The budget"
    size = words.counted(len(table), "point")
    outcome = f"held in every trial at {size}"
    if broken.any():
        outcome = f"broke at {int((broken > 0).sum()):,} of {size}"
        outcome += f", in up to {words.percent(broken.max())} of trials"
    paired = "" if "seed" in table else ", all on the same noise"
    trials = words.counted(table["trials"].iloc[0], "trial")
    sentences = [f"{budget} {outcome}.", f"Each point had {trials}{paired}."]
    if len(table) <= _MOST_POINT_LINES:
        return sentences + [_point(points, table, index) for index in range(len(table))]
    order = np.lexsort((table["max_error_ns"], broken))
    sentences += [
        "Worst for the receiver: " + _point(points, table, int(order[-1])),
        "Best for the receiver: " + _point(points, table, int(order[0])),
    ]
    if len(chances := table["detection_probability"][~table["outage_only"]].dropna()):
        sentences.append(
            f"Of {words.counted(len(chances), 'point')} with a spoofer, "
            f"{int((chances >= 0.5).sum()):,} were caught at least half the time."
        )
    return sentences


def _point(points: Points, table: pd.DataFrame, index: int) -> str:
    row = table.iloc[index]
    alarms = f"caught in {words.ranged(row, 'detection_probability', words.percent)}"
    if row["outage_only"]:
        alarms = "an outage, with nothing to catch"
    elif math.isnan(row["detection_probability"]):
        alarms = f"{words.ranged(row, 'false_alarms_per_day', words.number)} false alarms a day"
    return (
        f"{points.label(index)}: budget broken in "
        f"{words.ranged(row, 'budget_broken_probability', words.percent)}; "
        f"median largest error {words.error(row['max_error_ns'])}; {alarms}."
    )
