"""The answer and the report of `threshold`."""

import math
from functools import partial

import pandas as pd
from matplotlib.figure import Figure

from experiments.analysis.points import Points
from experiments.presentation import style, words
from experiments.presentation.page import Chart, Section
from experiments.presentation.swept import spoken_values, swept_axis, swept_names
from sim import units

_MOST_CURVES = 7
_KEY = "threshold_ns_per_s"


def sentences(points: Points, table: pd.DataFrame, trials: int) -> list[str]:
    """The simulated threshold, with the closed forms beside it."""
    if points.is_swept:
        lines = [_at_a_point(points, index, row) for index, (_, row) in enumerate(table.iterrows())]
        return [f"Each rate was tried in {words.counted(trials, 'trial')}.", *lines]
    row = table.iloc[0]
    within = f"within {words.time(row['attack_s'])}"
    if row[_KEY] == math.inf:
        answer = [f"No ramp is caught half the time {within}, however fast."]
        answer.append("No triggering monitor sees a coherent pull, or too few satellites are up.")
    elif not row[_KEY] > 0:
        answer = [
            "The receiver alarms in half the trials with no ramp at all: it has no threshold."
        ]
    else:
        answer = [
            f"A ramp that is just slow enough to pass breaks {_budget(points, 0, row[_KEY])}.",
            f"A ramp of {words.ranged(row, _KEY, words.rate)} is caught half the time {within}, "
            f"in {trials:,} trials.",
            f"That rate would move the clock by {words.error(row[_KEY] * 86400)} in a day.",
        ]
    if not math.isnan(row["closed_form_ns_per_s"]):
        answer.append(
            "Without noise, the CUSUM alone would miss ramps under "
            f"{words.rate(row['closed_form_ns_per_s'])}. The paper's simpler formula gives "
            f"{words.rate(row['paper_formula_ns_per_s'])}."
        )
    if 0.01 <= (anyway := row["alarm_probability_without_ramp"]) < 0.5:
        share = words.percent(anyway)
        answer.append(f"False alarms lower the threshold: {share} of trials alarm with no ramp.")
    if row["false_alarms"]:
        early = words.counted(row["false_alarms"], "trial")
        answer.append(f"We left out {early} that alarmed before the ramp.")
    return answer


def _at_a_point(points: Points, index: int, row: "pd.Series[float]") -> str:
    text = "no ramp is caught half the time, however fast."
    if not row[_KEY] > 0:
        text = "at least half the trials alarm with no ramp at all."
    elif row[_KEY] < math.inf:
        text = (
            f"a ramp of {words.ranged(row, _KEY, words.rate)} is caught half the time. "
            f"If it is missed, it breaks {_budget(points, index, row[_KEY])}."
        )
    if not math.isnan(row["closed_form_ns_per_s"]):
        text += f" The CUSUM's closed form gives {words.rate(row['closed_form_ns_per_s'])}."
    return f"With {points.label(index)}, {text}"


def _budget(points: Points, index: int, rate_ns_per_s: float) -> str:
    """A settled loop serves a ramp whole, so this needs no simulation."""
    budget_s = points.scenarios[index].budget_s
    return f"the {units.say(budget_s)} budget in about {words.time(budget_s * 1e9 / rate_ns_per_s)}"


def sections(points: Points, table: pd.DataFrame, curves: list[pd.DataFrame]) -> list[Section]:
    """The budget, the detection curves, and how the threshold moves with one swept parameter."""
    caption = "The chance of detection against the ramp's rate, with its interval."
    if len(curves) > _MOST_CURVES:
        caption += f" Only the first {_MOST_CURVES} of {len(curves):,} points are drawn."
    charts = [Chart("detection", caption, partial(_draw_curves, points, table, curves))]
    if points.values.columns.size == 1:
        caption = "The simulated threshold beside the two closed forms."
        charts.append(Chart("threshold", caption, partial(_draw_trend, points, table)))
    listing = spoken_values(points, table)
    listing["Simulated"] = [words.ranged(row, _KEY, words.rate) for _, row in table.iterrows()]
    listing["Closed form"] = table["closed_form_ns_per_s"].map(words.rate)
    listing["k_ref·σ/Δt"] = table["paper_formula_ns_per_s"].map(words.rate)
    listing["Basis"] = "predicted"
    return [
        *_against_the_budget(points, table),
        Section("The threshold", charts=charts, tables=[listing]),
    ]


def _against_the_budget(points: Points, table: pd.DataFrame) -> list[Section]:
    rates = table[_KEY].where(table[_KEY].between(0, math.inf, inclusive="neither"))
    if rates.isna().all():
        return []
    budgets_ns = pd.Series([each.budget_s * 1e9 for each in points.scenarios], table.index)
    listing = spoken_values(points, table)
    listing["Budget"] = budgets_ns.map(words.error)
    listing["Broken after about"] = (budgets_ns / rates).map(words.time)
    listing["Error by the attack's end"] = (rates * table["attack_s"]).map(words.error)
    text = "This is what a ramp at the threshold is predicted to do in the trials that miss it."
    return [Section("The budget", text, tables=[listing])]


def _draw_curves(
    points: Points, table: pd.DataFrame, curves: list[pd.DataFrame], figure: Figure
) -> None:
    axes, swept = figure.subplots(), points.is_swept
    for index, curve in enumerate(curves[:_MOST_CURVES]):
        if 0 < (middle := table[_KEY].iloc[index]) < math.inf:
            curve = curve[curve["rate_ns_per_s"].between(middle / 2.01, middle * 2.01)]
        rates, chance = curve["rate_ns_per_s"], 100 * curve.filter(like="detection_probability")
        label = ", ".join(spoken_values(points, table).iloc[index]) if swept else "simulated"
        (drawn,) = axes.plot(rates, chance.iloc[:, 0], style.DASHES[index % 4], label=label)
        axes.fill_between(
            rates, *chance.iloc[:, 1:].T.to_numpy(), color=drawn.get_color(), alpha=0.2, lw=0
        )
    if not swept and not math.isnan(table["closed_form_ns_per_s"].iloc[0]):
        row = table.iloc[0]
        axes.axvline(row["closed_form_ns_per_s"], color=style.INK, ls="--", label="closed form")
        axes.axvline(row["paper_formula_ns_per_s"], color=style.RED, ls=":", label="k_ref·σ/Δt")
    thresholds = table[_KEY].iloc[:_MOST_CURVES]
    if (is_never := thresholds == math.inf).any():  # then ramps of every size were tried
        if (fastest := thresholds[~is_never].max()) > 0:
            axes.set_xlim(0, 2.1 * fastest)
        else:
            style.log_axis(axes, "x", most=5)
    axes.set(xlabel="Ramp rate (ns/s)", ylabel="Caught (%)", ylim=(-3, 103))
    style.legend_above(figure, axes, swept_names(points))


def _draw_trend(points: Points, table: pd.DataFrame, figure: Figure) -> None:
    axes, path = figure.subplots(), str(points.values.columns[0])
    table = table.sort_values(path) if path in points.units else table
    places = swept_axis(points, table[path], axes)
    axes.plot(places, table[_KEY], "o", label="simulated", zorder=3)
    axes.plot(places, table["closed_form_ns_per_s"], "--", color=style.INK, label="closed form")
    axes.plot(places, table["paper_formula_ns_per_s"], ":", color=style.RED, label="k_ref·σ/Δt")
    axes.set(ylabel="Threshold (ns/s)", ylim=(0, None))
    if (missed := places[table[_KEY] == math.inf]).size:
        top = style.never_at_the_top(axes, "never\ncaught")
        axes.plot(missed, [top] * len(missed), "^", color=style.RED)
    style.legend_above(figure, axes)
