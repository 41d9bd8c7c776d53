"""The answer and the report of `coverage`."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from experiments.analysis.levels import risk_remark
from experiments.analysis.points import Points
from experiments.presentation import ensemble, style, words
from experiments.presentation.page import Chart, Section
from scenarios.schema import Scenario
from sim import units
from sim.arrays import Floats
from sim.results.intervals import proportion

CASES = {
    "ideal": "oscillator noise alone",
    "clean": "the loop's real estimate, no attack",
    "attacked": "error gained after the real alarm",
    "total": "the whole served error, which the paper does not claim to bound",
}
_MOST_POINTS = 12


@dataclass(frozen=True)
class Coverage:
    """The tables for one scenario."""

    coverage: pd.DataFrame
    needed: pd.DataFrame
    protection: pd.DataFrame
    counts: dict[str, int]
    whole_errors_ns: Floats  # as `error_curve` gives them


def sentences(points: Points, found: Sequence[Coverage], trials: int) -> list[str]:
    """The budget, then each case at the longest latency, and plainly where the bound fails."""
    lines = []
    for index, each in enumerate(found[:_MOST_POINTS]):
        lines += [f"For {points.label(index)}:"] if points.values.columns.size else []
        scenario = points.scenarios[index]
        lines.append(_budget_sentence(scenario, each, trials))
        lines += _paper_sentences(each, scenario.coverage.target)
        lines += _protection_sentences(each.protection)
    if len(found) > _MOST_POINTS:
        lines.append("The other points are in coverage.csv.")
    return lines


def _budget_sentence(scenario: Scenario, found: Coverage, trials: int) -> str:
    broken = words.with_interval(*proportion(found.counts["budget_broken"], trials), words.percent)
    return (
        f"The {units.say(scenario.budget_s)} budget broke in {broken} of trials, counting up to "
        f"{words.time(found.coverage['latency_s'].max())} after any alarm."
    )


def _paper_sentences(found: Coverage, target: float) -> list[str]:
    latency_s = found.coverage["latency_s"].max()
    rows = found.coverage.query("coverage_factor == 1 and latency_s == @latency_s")
    needed = found.needed[found.needed["latency_s"] == latency_s].set_index("case")
    lines = [
        f"The paper's TPL at {words.time(latency_s)} and K = 1 is "
        f"{words.error(rows['bound_ns'].iloc[0])}. Against a target of {words.percent(target)}:"
    ]
    for _, row in rows.iterrows():
        case, factor = row["case"], needed["needed_factor"][row["case"]]
        opening = f"{case} ({CASES[case]}):"
        if math.isnan(row["coverage"]):
            lines.append(f"{opening} not measured, since no alarm followed an attack.")
            continue
        verdict = "It holds" if row["low"] >= target else "That is too close to call"
        if row["high"] < target:
            verdict = f"It fails; it needs K = {words.number(factor)}"
        lines.append(f"{opening} covered in {_coverage(row)}. {verdict}.")
    quiet, early = found.counts["never_alarmed"], found.counts["false_alarms"]
    last = f"{words.counted(quiet, 'trial')} never alarmed" if quiet else "Every trial alarmed"
    return [*lines, f"{last}, and {early:,} alarmed before the attack." if early else f"{last}."]


def _coverage(row: "pd.Series[float]") -> str:
    return words.with_interval(row["coverage"], row["low"], row["high"], words.percent)


def _protection_sentences(table: pd.DataFrame) -> list[str]:
    longest = table[table["latency_s"] == table["latency_s"].max()]
    basis = longest["basis"].iloc[0]
    if np.isinf(longest["bound_ns"]).all():
        return [f"The end-to-end level is unbounded: {basis}."]
    return [f"The end-to-end level rests on {basis}.", _per_run(table)] + [
        f"At a risk of {row['risk']:g} it is {words.error(row['bound_ns'])}, exceeded in "
        f"{words.ranged(row, 'exceedance', words.percent)} of trials"
        + (": it fails." if row["exceedance_low"] > row["risk"] else ".")
        for _, row in longest.iterrows()
    ]


def _per_run(protection: pd.DataFrame) -> str:
    return risk_remark(float(protection["run_s"].iloc[0]))


def sections(points: Points, found: Sequence[Coverage]) -> list[Section]:
    """For each point: the budget, the paper's bound, and then the end-to-end one."""
    result = []
    for index, each in enumerate(found[:_MOST_POINTS]):
        swept = f": {points.label(index)}" if points.values.columns.size else ""
        number = f"-{index + 1}" if swept else ""
        target = points.scenarios[index].coverage.target
        caption = (
            "The share of trials whose whole error passed each size, up to the longest latency."
        )
        curves_ns = {"whole error": each.whole_errors_ns}
        draw = partial(ensemble.draw_errors, points.scenarios[index], curves_ns)
        result.append(
            Section("The budget" + swept, charts=[Chart("errors" + number, caption, draw)])
        )
        result.append(paper_section(each, target, "The paper's TPL" + swept, "coverage" + number))
        if np.isfinite(each.protection["bound_ns"]).any():
            title = "The end-to-end level" + swept
            result.append(protection_section(each.protection, title, "protection" + number))
    return result


def paper_section(found: Coverage, target: float, title: str, name: str) -> Section:
    """Coverage by case, latency and K."""
    coverage = found.coverage.assign(text=[_coverage(row) for _, row in found.coverage.iterrows()])
    keys = ["case", "latency_s"]
    table = found.needed[keys].assign(Latency=found.needed["latency_s"].map(words.time))
    for factor, rows in coverage.groupby("coverage_factor"):
        shown = rows["text"] if factor == 1 else rows["coverage"].map(words.percent)
        table[f"K = {factor:g}"] = shown.to_numpy()
    table[f"K for {words.percent(target)}"] = [
        words.ranged(row, "needed_factor", words.number) for _, row in found.needed.iterrows()
    ]
    cases = [f"{case}: {text}" for case, text in CASES.items() if case in set(table["case"])]
    return Section(
        title,
        f"The cases are {'; '.join(cases)}. Every coverage is predicted.",
        charts=[coverage_chart(found, target, name)],
        tables=[table.drop(columns="latency_s").rename(columns={"case": "Case"})],
    )


def coverage_chart(found: Coverage, target: float, name: str) -> Chart:
    """Each case against the latency."""
    caption = "How often the TPL holds at K = 1, with intervals. The dotted line is the target."
    return Chart(name, caption, partial(_draw_coverage, found.coverage, target))


def _draw_coverage(coverage: pd.DataFrame, target: float, figure: Figure) -> None:
    axes = figure.subplots()
    cases = coverage[coverage["coverage_factor"] == 1].groupby("case", sort=False)
    for (case, rows), dashes, marker in zip(cases, style.DASHES, "osD^", strict=False):
        (drawn,) = axes.plot(
            rows["latency_s"], 100 * rows["coverage"], ls=dashes, marker=marker, ms=4, label=case
        )
        axes.vlines(rows["latency_s"], 100 * rows["low"], 100 * rows["high"], drawn.get_color())
    axes.axhline(100 * target, color=style.INK, linestyle=":", linewidth=1)
    axes.set(xlabel="Latency (s)", ylabel="Coverage (%)", ylim=(-3, 103))
    style.legend_above(figure, axes)


def protection_section(protection: pd.DataFrame, title: str, name: str) -> Section:
    """The bound beside the measured quantile, at each risk."""
    rows = [row for _, row in protection.iterrows()]
    measured = np.isfinite(protection["quantile_ns_high"])
    table = pd.DataFrame(
        {
            "Latency": protection["latency_s"].map(words.time),
            "Risk per run": protection["risk"].map("{:g}".format),
            "Bound": protection["bound_ns"].map(words.error),
            "Exceeded in": [words.ranged(row, "exceedance", words.percent) for row in rows],
            "Measured quantile": [words.ranged(row, "quantile_ns", words.error) for row in rows],
            "Ratio": (protection["bound_ns"] / protection["quantile_ns"])
            .where(measured)
            .map(words.number),
        }
    )
    caption = "At the longest latency: the bound, and the error that is exceeded with each risk."
    text = (
        f"It bounds the whole served error, and rests on {protection['basis'].iloc[0]}. It covers "
        "any attack within that, so it comes close only to the worst one: search finds those. "
        + _per_run(protection)
    )
    longest = protection[protection["latency_s"] == protection["latency_s"].max()]
    return Section(
        title, text, charts=[Chart(name, caption, partial(_draw_level, longest))], tables=[table]
    )


def _draw_level(rows: pd.DataFrame, figure: Figure) -> None:
    axes, measured = figure.subplots(), rows[np.isfinite(rows["quantile_ns_high"])]
    axes.plot(rows["risk"], rows["bound_ns"], "o-", markersize=4, label="bound")
    ends = measured[["quantile_ns", "quantile_ns_low", "quantile_ns_high"]].T.to_numpy()
    axes.plot(measured["risk"], ends[0], "s--", markersize=4, label="measured quantile")
    axes.vlines(measured["risk"], ends[1], ends[2], color=style.RED)
    style.log_axis(axes, "x")
    style.log_axis(axes, "y", nanoseconds=True)
    axes.set(
        xlabel=f"Integrity risk per run of {words.time(rows['run_s'].iloc[0])}", ylabel="Time error"
    )
    style.legend_above(figure, axes)
