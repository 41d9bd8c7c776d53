"""The report on a sweep: curves for one parameter, heat maps for two."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib import colors
from matplotlib.figure import Figure

from experiments.analysis.points import Points
from experiments.presentation import style, words
from experiments.presentation.page import Chart, Section
from experiments.presentation.parameter_names import parameter_name
from experiments.presentation.swept import spoken_values, swept_axis
from experiments.questions.run import heat_map

RELIABLE = 0.99
_BASIS = "The swept values are inputs, and every result is predicted."
_OUTAGES = "A point with only an outage has nothing to catch, so it has no figures of detection."


class _Measure(NamedTuple):
    column: str
    title: str
    say: Callable[[float], str]


_DETECTION = _Measure("detection_probability", "Chance of detection", words.percent)
_DELAY = _Measure("time_to_alarm_s", "Median time to alarm", words.time)
_ERROR = _Measure("max_undetected_error_ns", "Median error before any alarm", words.error)
_WORST = _Measure("worst_undetected_error_ns", "Worst error before any alarm", words.error)
_WHOLE = _Measure("max_error_ns", "Median largest error", words.error)
_BUDGET = _Measure("budget_broken_probability", "Budget broken", words.percent)
_FALSE_ALARMS = _Measure("false_alarms_per_day", "False alarms a day", words.number)


def reliably_detected(points: Points, table: pd.DataFrame) -> list[dict[str, Any]]:
    """In a sweep of ramp rates: the slowest from which each is caught 99 % of the time."""
    if "adversary.rate" not in points.units:
        return []
    others = [str(path) for path in points.values if path != "adversary.rate"]
    rows = []
    for _, group in table.groupby(others, sort=False) if others else [((), table)]:
        rates = group["adversary.rate"].abs()
        missed = rates[~(group["detection_probability"] >= RELIABLE)]
        slowest = rates[rates > missed.max()].min() if len(missed) else rates.min()
        rows.append(
            {
                **{path: group[path].iloc[0] for path in others},
                "slowest_ramp_ns_per_s": float(slowest),
            }
        )
    return rows


def sections(points: Points, table: pd.DataFrame, reliable: list[dict[str, Any]]) -> list[Section]:
    """With more than two parameters, the maps show the worst case over the others."""
    paths = [str(path) for path in points.values if points.values[path].nunique() > 1]
    some_unattacked = table[_DETECTION.column].isna().any()
    table = _without_outages(table)
    catching = [m for m in (_DETECTION, _DELAY, _ERROR) if table[m.column].notna().any()]
    measures = [_BUDGET, _WHOLE, *catching, *([_FALSE_ALARMS] if some_unattacked else [])]
    worst = [_WORST] if _ERROR in catching else []
    if len(paths) > 1:
        rest = " Each cell is the worst over the other parameters." if len(paths) > 2 else ""
        rest = " Darker is worse for the receiver." + rest
        drawings = [
            (
                m,
                f"{m.title}.{rest}{_key(table, m)}",
                partial(_draw_map, points, table, paths[:2], m),
            )
            for m in [*measures, *worst]
        ]
    else:
        path = (paths or [str(points.values.columns[0])])[0]
        drawings = [
            (m, f"{m.title}, with its interval.", partial(_draw_curve, points, table, path, m))
            for m in measures
        ]
    charts = [Chart(m.column.replace("_", "-"), caption, draw) for m, caption, draw in drawings]
    listing = spoken_values(points, table).assign(
        **{
            m.title: [words.ranged(row, m.column, m.say) for _, row in table.iterrows()]
            for m in measures
        },
        **{m.title: table[m.column].map(words.error) for m in worst},
    )
    outages = _OUTAGES if table["outage_only"].any() else ""
    result = [
        Section("Results", _BASIS, charts=charts),
        Section("Every point", outages, tables=[listing]),
    ]
    if reliable:
        frame = pd.DataFrame(reliable)
        slowest = frame["slowest_ramp_ns_per_s"].fillna(math.inf).map(words.rate)
        text = "The slowest swept rate from which every faster one is caught in 99 % of trials."
        tables = [spoken_values(points, frame).assign(**{"Slowest ramp": slowest})]
        result.append(Section("Reliable detection", text, tables=tables))
    return result


def _key(table: pd.DataFrame, measure: _Measure) -> str:
    values = table[measure.column]
    never = f" Black is {measure.say(math.inf)}." if np.isinf(values).any() else ""
    return never + (" A white cell has nothing to measure." if values.isna().any() else "")


def _without_outages(table: pd.DataFrame) -> pd.DataFrame:
    """Blanks the figures of detection where there is nothing to detect."""
    about = tuple(m.column for m in (_DETECTION, _DELAY, _ERROR, _WORST))
    names = [name for name in table.columns if name.startswith(about)]
    return table.assign(**{name: table[name].mask(table["outage_only"]) for name in names})


def _draw_curve(
    points: Points, table: pd.DataFrame, path: str, measure: _Measure, figure: Figure
) -> None:
    axes, numeric = figure.subplots(), path in points.units
    table = table.sort_values(path) if numeric else table
    scale = 100 if measure.say is words.percent else 1
    value, low, high = (
        scale * table[measure.column + end].replace([math.inf, -math.inf], math.nan)
        for end in ("", "_low", "_high")
    )
    if measure in (_ERROR, _WHOLE):
        style.log_axis(axes, "y", nanoseconds=True)
    places = swept_axis(points, table[path], axes)
    axes.plot(places, value, "o-" if numeric else "o", markersize=4)
    axes.vlines(places, low, high, color=style.BLUE)
    if measure is _DELAY and (is_never := table[measure.column] == math.inf).any():
        axes.plot(places, low, " ")  # so that the mark stands above these too
        top, is_open = style.never_at_the_top(axes), table[measure.column + "_high"] == math.inf
        axes.vlines(places[is_open], low[is_open], top, color=style.BLUE)
        axes.plot(places[is_never], [top] * is_never.sum(), "^", color=style.RED)
    if measure is _WHOLE:
        budgets_ns = [points.scenarios[index].budget_s * 1e9 for index in table.index]
        axes.plot(places, budgets_ns, "_--", color=style.INK, linewidth=1.2, label="budget")
        style.legend_above(figure, axes)
    unit = {_DETECTION: " (%)", _BUDGET: " (%)", _DELAY: " (s)"}.get(measure, "")
    axes.set_ylabel(measure.title + unit)
    if measure.say is words.percent:
        axes.set_ylim(-3, 103)


def _draw_map(
    points: Points, table: pd.DataFrame, paths: list[str], measure: _Measure, figure: Figure
) -> None:
    worst = table.groupby(paths)[measure.column].agg("min" if measure is _DETECTION else "max")
    rows, columns = (table[path].unique() for path in paths)
    grid = worst.unstack().reindex(index=rows, columns=columns)
    for axis, path in enumerate(paths):
        labels = [style.shortened(points.spoken(path, value), 22) for value in grid.axes[axis]]
        grid = grid.set_axis(labels, axis="columns" if axis else "index")
    finite = grid.to_numpy(float)[np.isfinite(grid.to_numpy(float))]
    low, high = (finite.min(), finite.max()) if len(finite) else (0, 1)
    norm = colors.Normalize(0, 1 if measure.say is words.percent else max(high, 1e-9))
    if measure.say is words.error:
        norm = colors.LogNorm(max(low, 1e-3), max(high, 1e-3) * 1.001)
    axes = heat_map.draw(
        grid, norm, partial(_brief, measure), figure, is_high_good=measure is _DETECTION
    )
    axes.set_xlabel(parameter_name(paths[1]))
    axes.set_ylabel(parameter_name(paths[0]), labelpad=style.font_pt())
    axes.set_title(measure.title + (", at its worst" if len(table) > grid.size else ""), loc="left")


def _brief(measure: _Measure, value: float) -> str:
    if measure is _DELAY and math.isfinite(value):
        size_s, unit = style.time_unit(value)
        return f"{value / size_s:.{0 if value >= 10 else 1}f} {unit}".replace(".0 ", " ")
    if measure.say is words.percent and math.isfinite(value):
        return words.percent(round(value, 3))
    return measure.say(value)
