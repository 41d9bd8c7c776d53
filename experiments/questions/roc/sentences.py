"""The answer of `roc`."""

import math
from collections.abc import Iterator
from typing import Any

from experiments.analysis.points import Points
from experiments.analysis.threats import acting_phases, can_jam, has_no_sky, only_jams
from experiments.presentation import words
from experiments.presentation.narration import ALSO_JAMS, NO_SKY, ONLY_JAMS, no_attack
from experiments.questions.roc.clean_sky import FEWEST_TRIALS_FOR_A_TAIL
from experiments.questions.roc.curves import UNSEEN, Curves
from scenarios.schema import Scenario

_MOST_POINT_LINES, _MOST_COMPARED = 12, 4
_ALL_EARLY = "every trial alarmed before the attack"


def answer(points: Points, found: list[Curves], trials: int) -> list[str]:
    """The budget, then each monitor or each point, then what the curves do not show."""
    lines = _sweep(points, found, trials) if points.is_swept else _one(found[0], trials)
    cautions = [
        caution
        for scenario, curves in zip(points.scenarios, found, strict=True)
        for caution in _cautions(scenario, curves)
    ]
    if any(each.is_attacked for each in found):
        cautions.append(
            "The curves hold for this attack only, and stop at the alarm. "
            "For the whole error use run, and for a better attack use search."
        )
    if trials < FEWEST_TRIALS_FOR_A_TAIL:
        cautions.append(
            f"With under {FEWEST_TRIALS_FOR_A_TAIL} trials the curves are coarse, "
            "and no rate is extrapolated. Raise --trials."
        )
    return [*lines, *dict.fromkeys(cautions)]


def false_alarms(row: Any) -> str:
    """A row's rate a day. What clean sky showed comes before any extrapolation."""
    rate = row["false_alarms_per_day"]
    if rate == math.inf:
        return f"over {words.number(row['false_alarms_per_day_low'])}"
    if not row["extrapolated"]:
        return words.ranged(row, "false_alarms_per_day", words.number)
    seen = "none seen" if math.isnan(rate) else f"none seen; extrapolated, {rate:.1g}"
    return f"under {words.number(row['false_alarms_per_day_high'])} ({seen})"


def _one(curves: Curves, trials: int) -> list[str]:
    table, figures = curves.table, curves.figures
    lines = []
    if curves.is_attacked:
        lines.append(f"With the scenario's thresholds, {_budget(curves)}.")
    lines.append(
        f"Each monitor was tried alone, in {words.counted(trials, 'trial')} and "
        f"{words.number(figures['clean_s'] / 86400)} days of clean sky. At their own thresholds:"
    )
    for _, row in table[table["own_threshold"]].iterrows():
        lines.append(f"{_monitor(curves, row)} False alarms a day: {false_alarms(row)}.")
    common, which = table[table["common_rate"]], ""
    if len(common) > _MOST_COMPARED and curves.is_attacked:
        ranked = common.sort_values([UNSEEN, "time_to_alarm_s"], kind="stable")
        common, which = ranked.head(1), " Only the monitor that best keeps the budget is shown."
    if len(common):
        lines.append(
            f"Each threshold was then lowered or raised until clean sky passed it at most "
            f"{common_rate(curves)}.{which}"
        )
    return [*lines, *(_monitor(curves, row) for _, row in common.iterrows())]


def common_rate(curves: Curves) -> str:
    """As in "10 times a day"."""
    rate = curves.figures["common_rate_per_day"]
    if rate < 1:
        return f"once in {1 / rate:,.0f} days"
    return "once a day" if rate == 1 else f"{rate:,.0f} times a day"


def _monitor(curves: Curves, row: Any) -> str:
    bystander = not curves.scenario.receiver.monitors[row["monitor"]].trigger
    named = f"{row['monitor']}{' (a bystander)' * bystander} at {row['threshold']:g}"
    if not curves.is_attacked:
        return f"{named}."
    if math.isnan(row[UNSEEN]):
        return f"{named}: {_ALL_EARLY}."
    broke = f"The budget broke before its alarm in {words.percent(row[UNSEEN])} of trials."
    return f"{named} {_caught(row)}. {broke}"


def _budget(curves: Curves) -> str:
    figures = curves.figures
    if math.isnan(figures[UNSEEN]):
        return _ALL_EARLY
    text = (
        f"the {words.error(figures['budget_ns'])} budget broke before any alarm in "
        f"{words.ranged(figures, UNSEEN, words.percent)} of trials"
    )
    if early := figures["early_alarms"]:
        text += f", leaving out {early:,} that alarmed before the attack"
    return text


def _caught(row: Any) -> str:
    text = f"caught {words.ranged(row, 'detection_probability', words.percent)} of attacks"
    if row["chance_probability"]:
        text += f", against {words.percent(row['chance_probability'])} by chance"
    if 0 < row["detection_probability_low"] <= row["chance_probability"]:
        return f"{text}, which may be false alarms alone"
    if math.isfinite(row["time_to_alarm_s"]):
        text += f", after a median of {words.ranged(row, 'time_to_alarm_s', words.time)}"
    return text


def _sweep(points: Points, found: list[Curves], trials: int) -> list[str]:
    attacked = [index for index, each in enumerate(found) if each.is_attacked]
    # A point at which every trial false-alarms is the worst of all.
    attacked.sort(key=lambda at: (not math.isnan(risk := found[at].figures[UNSEEN]), -risk))
    lines = [f"{points.label(i)}: {_budget(found[i])}." for i in attacked[:_MOST_POINT_LINES]]
    return [
        *(["With the scenario's thresholds, worst first:", *lines] if lines else []),
        f"The table roc has each monitor's curve at {words.counted(len(found), 'point')}, "
        f"from {words.counted(trials, 'trial')} each.",
    ]


def _cautions(whole: Scenario, curves: Curves) -> Iterator[str]:
    scenario = curves.scenario
    if has_no_sky(scenario):
        yield NO_SKY
    if not curves.is_attacked:
        yield (
            f"{no_attack(whole)}, so only false alarms are measured. "
            "For detection, add one, as in --set adversary.type=ramp."
        )
        return
    if can_jam(scenario):
        yield ONLY_JAMS if only_jams(scenario) else ALSO_JAMS
    if scenario.duration_s < whole.duration_s:
        yield "An alarm after the attack has ended does not count, nor does any error then."
    if curves.figures["coast_check_alarms"]:
        yield "The coast check alarmed too. It counts for the budget, but has no curve."
    if any(phase.knowledge != "blind" for phase in acting_phases(scenario)):
        yield (
            "Warning: the adversary knows the scenario's thresholds, and no others. If it adapts "
            "to them, the rest of each curve flatters the monitor. Sweep the threshold with run."
        )
