"""The answer and the report of `coverage`."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from experiments.analysis.points import Points
from experiments.presentation import ensemble, style, words
from experiments.presentation.page import Chart, Section
from experiments.questions.coverage import level_report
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
    unsplit: str  # why splitting did not check the risks that needed it, or nothing


def sentences(points: Points, found: Sequence[Coverage], trials: int) -> list[str]:
    """The budget, then each case at the longest latency, and plainly where the bound fails."""
    lines = []
    for index, each in enumerate(found[:_MOST_POINTS]):
        lines += [f"For {points.label(index)}:"] if points.is_swept else []
        scenario = points.scenarios[index]
        lines.append(_budget_sentence(scenario, each, trials))
        lines += _paper_sentences(each, scenario.coverage.target)
        lines += level_report.sentences(each.protection, each.unsplit)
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
        f"The paper's protection level (TPL) is {words.error(rows['bound_ns'].iloc[0])} for a "
        f"coast of {words.time(latency_s)}, with a coverage factor K of 1. It should cover the "
        f"error in {words.percent(target)} of trials. We checked that in {len(rows)} cases:"
    ]
    for _, row in rows.iterrows():
        case, factor = row["case"], needed["needed_factor"][row["case"]]
        opening = f"In the case '{case}' ({CASES[case]}),"
        if math.isnan(row["coverage"]):
            lines.append(f"{opening} coverage was not measured: no alarm followed an attack.")
            continue
        verdict = "It holds" if row["low"] >= target else "That is too close to call"
        if row["high"] < target:
            verdict = f"It fails, and would need K = {words.number(factor)}"
        lines.append(f"{opening} the TPL covered {_coverage(row)} of trials. {verdict}.")
    quiet, early = found.counts["never_alarmed"], found.counts["false_alarms"]
    last = f"{words.counted(quiet, 'trial')} never alarmed" if quiet else "Every trial alarmed"
    return [*lines, f"{last}, and {early:,} alarmed before the attack." if early else f"{last}."]


def _coverage(row: "pd.Series[float]") -> str:
    return words.with_interval(row["coverage"], row["low"], row["high"], words.percent)


def sections(points: Points, found: Sequence[Coverage]) -> list[Section]:
    """For each point: the budget, the paper's bound, and then the end-to-end one."""
    result = []
    for index, each in enumerate(found[:_MOST_POINTS]):
        swept = f": {points.label(index)}" if points.is_swept else ""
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
            result.append(level_report.section(each.protection, title, "protection" + number))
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
