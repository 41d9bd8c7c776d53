"""The report on many trials of one scenario."""

import math
from functools import partial

import numpy as np
import seaborn as sns
from matplotlib.figure import Figure

from experiments.analysis.outcomes import onset_s, times_to_alarm_s
from experiments.execution.checkpoints import Trials
from experiments.presentation import margins, style, words
from experiments.presentation.page import Chart, Fact, Section
from experiments.presentation.trial import setting_facts
from scenarios.schema import Scenario
from sim import units
from sim.arrays import Floats

_CURVE_POINTS = 400
_SHARES = np.linspace(0, 1, _CURVE_POINTS)


def headline(scenario: Scenario, row: dict[str, float]) -> list[str]:
    """The whole error against the budget. `row` is as `outcomes` gives it."""
    return [
        f"The {units.say(scenario.budget_s)} budget broke in "
        f"{words.ranged(row, 'budget_broken_probability', words.percent)} of "
        f"{words.counted(row['trials'], 'trial')} of {words.time(scenario.duration_s)}.",
        f"The largest error had a median of {words.ranged(row, 'max_error_ns', words.error)}, "
        f"and was {words.error(row['worst_error_ns'])} at worst.",
    ]


def sections(scenario: Scenario, trials: Trials, row: dict[str, float]) -> list[Section]:
    """`row` is as `outcomes` gives it."""
    broken = words.ranged(row, "budget_broken_probability", words.percent)
    unalarmed = words.ranged(row, "max_undetected_error_ns", words.error)
    catching = [
        Fact("Chance of detection", words.ranged(row, "detection_probability", words.percent)),
        Fact("Median time to alarm", words.ranged(row, "time_to_alarm_s", words.time)),
        Fact("Median error before any alarm", unalarmed),
    ]
    facts = [
        Fact(f"Budget of {units.say(scenario.budget_s)} broken", broken),
        Fact("Median largest error", words.ranged(row, "max_error_ns", words.error)),
        Fact("Worst error", words.error(row["worst_error_ns"])),
        Fact("Trials", f"{row['trials']:,}, of which {row['never_alarmed']:,} never alarmed"),
        *([] if row["outage_only"] else catching),
        Fact("False alarms a day", words.ranged(row, "false_alarms_per_day", words.number)),
        *setting_facts(scenario),
    ]
    curves_ns, is_silent = _error_curves(trials), row["never_alarmed"] == row["trials"]
    caption = "The share of trials whose error exceeded each size: in all, and before any alarm."
    draw = partial(draw_errors, scenario, curves_ns)
    if is_silent:
        caption = "The share of trials whose error exceeded each size. No trial alarmed."
        draw = partial(_draw_unseen_errors, scenario, curves_ns["whole error"], row)
    charts = [Chart("errors", caption, draw)]
    if row["detected"] and not row["outage_only"]:
        caption = "The share of trials caught by each time. Those never caught count too."
        curve = _detection_curve(scenario, trials)
        charts.append(Chart("detection", caption, partial(_draw_detection, *curve)))
    elif row["detection_probability"] == 0 and not row["outage_only"]:
        charts += margins.charts(scenario, trials, row)
    shown = [fact for fact in facts if fact.value != "–"]
    return [Section("All trials", facts=shown, charts=charts)]


def error_curve(errors_ns: Floats) -> Floats:
    """Enough quantiles to draw, however many trials there are."""
    curve_ns: Floats = np.maximum(np.quantile(errors_ns, _SHARES), 1e-3)
    return curve_ns


def _error_curves(trials: Trials) -> dict[str, Floats]:
    columns = {"whole error": "max_error_ns", "before any alarm": "max_undetected_error_ns"}
    return {label: error_curve(trials[column]) for label, column in columns.items()}


def draw_errors(scenario: Scenario, curves_ns: dict[str, Floats], figure: Figure) -> None:
    """The share of trials beyond each size, with the budget."""
    axes = figure.subplots()
    for (label, sizes_ns), dashes in zip(curves_ns.items(), style.DASHES, strict=False):
        style.line(axes, sizes_ns, 100 * (1 - _SHARES), label=label, linestyle=dashes)
    axes.axvline(scenario.budget_s * 1e9, color=style.INK, ls=":", linewidth=1.2, label="budget")
    style.log_axis(axes, "x", nanoseconds=True, most=6)
    axes.set(xlabel="Largest time error", ylabel="Trials beyond it (%)")
    style.legend_above(figure, axes)


def _draw_unseen_errors(
    scenario: Scenario, curve_ns: Floats, row: dict[str, float], figure: Figure
) -> None:
    """Such trials can all end alike, and their curve is then a bare upright line."""
    draw_errors(scenario, {"whole error, all of it unseen": curve_ns}, figure)
    (axes,), budget_ns = figure.axes, scenario.budget_s * 1e9
    axes.fill_betweenx(100 * (1 - _SHARES), budget_ns, np.maximum(curve_ns, budget_ns), alpha=0.15)
    median_ns = row["max_error_ns"]
    verdict = f"{words.number(median_ns / budget_ns)} ×" if median_ns > budget_ns else "within"
    axes.set_title(f"No alarm: median {words.error(median_ns)}, {verdict} budget", loc="left")


def _detection_curve(scenario: Scenario, trials: Trials) -> tuple[Floats, Floats]:
    times_s = np.sort(times_to_alarm_s(scenario, trials["alarm_s"]))
    last_s = times_s[-1] * 1.1 + scenario.step_s
    span_s = last_s if math.isfinite(last_s) else scenario.duration_s - onset_s(scenario)
    grid_s = np.linspace(0, span_s, _CURVE_POINTS)
    return grid_s, 100 * np.searchsorted(times_s, grid_s, side="right") / len(times_s)


def _draw_detection(grid_s: Floats, caught: Floats, figure: Figure) -> None:
    size_s, unit = style.time_unit(grid_s[-1])
    axes = sns.lineplot(x=grid_s / size_s, y=caught, drawstyle="steps-post", ax=figure.subplots())
    axes.set(xlabel=f"Time since the attack began ({unit})", ylabel="Caught (%)", ylim=(-3, 103))
