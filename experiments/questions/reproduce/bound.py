"""The paper's table II and figures 4 and 5, and how often that bound holds."""

import math

import numpy as np
from matplotlib.figure import Figure

from experiments.presentation import style, words
from experiments.presentation.page import Chart
from experiments.questions.coverage.report import coverage_chart
from experiments.questions.coverage.study import measure_coverage
from experiments.questions.reproduce.bench import Bench
from experiments.questions.reproduce.checks import Chapter, Check, Target, formula, printed
from receivers.paper import PAPER_PULL_S
from receivers.protection.tpl import coast_sigma_s, tpl_band_s, tpl_s
from sim.results.intervals import Estimate

# By latency in s: the TPL, its band in ns, and the margin, as the paper prints them.
_TABLE_II = {
    1: (114, 114, 115, 8849),
    5: (119, 118, 128, 8468),
    10: (128, 121, 158, 7886),
    30: (200, 143, 389, 5048),
    60: (458, 223, 1205, 2208),
}
_LATENCIES_S = np.geomspace(1, 300, 60)
_COVERAGE_TRIALS = 50  # times the usual number


def table_ii() -> Chapter:
    """Closed forms from the paper's inputs."""
    checks = []
    for latency_s, targets in _TABLE_II.items():
        level_s, band_s = tpl_s(latency_s), tpl_band_s(latency_s)
        ours = (level_s * 1e9, band_s[0] * 1e9, band_s[1] * 1e9, PAPER_PULL_S / level_s)
        names = ("TPL (ns)", "band, low (ns)", "band, high (ns)", "margin")
        for name, value, target in zip(names, ours, targets, strict=True):
            checks.append(formula(f"{latency_s} s: {name}", value, target))
    wide_s = tpl_s(60, coverage_factor=5)
    checks += [
        formula("60 s, K = 5: TPL (ns)", wide_s * 1e9, 1844),
        formula("60 s, K = 5: margin", PAPER_PULL_S / wide_s, 548),
        formula("60 s, band high: margin", PAPER_PULL_S / tpl_band_s(60)[1], 839),
        Check("300 s, OCXO (ns)", tpl_s(300, "ocxo-paper") * 1e9, printed(266), "fitted"),
        Check("300 s, rubidium (ns)", tpl_s(300, "rubidium-paper") * 1e9, printed(126), "fitted"),
    ]
    text = (
        "The paper prints one of its three noise levels; the others are those of its author's "
        "published example. Its OCXO and rubidium have no published inputs, so ours are fitted."
    )
    charts = [
        Chart("figure-4-latency", "Figure 4. The TPL of three oscillators.", _draw_oscillators),
        Chart(
            "figure-5-band", "Figure 5. The TPL, with its long-term noise ± a decade.", _draw_band
        ),
    ]
    matched = all(check.passed for check in checks)
    follows = "follows" if matched else "does not follow"
    verdicts = [f"The paper's table II {follows} from its equations, to the printed digit."]
    return Chapter("Table II: the TPL", text, "Paper", checks, charts, verdicts)


def _draw_oscillators(figure: Figure) -> None:
    axes = figure.subplots()
    for name in ("TCXO", "OCXO", "rubidium"):
        levels_ns = [1e9 * tpl_s(each_s, f"{name}-paper") for each_s in _LATENCIES_S]
        style.line(axes, _LATENCIES_S, levels_ns, label=name)
    axes.axhline(PAPER_PULL_S * 1e9, color=style.INK, ls="--", linewidth=1.1, label="recorded pull")
    axes.axhline(51, color=style.INK, linestyle=":", linewidth=1.1, label="claimed accuracy")
    style.log_axis(axes, "x")
    style.log_axis(axes, "y", nanoseconds=True)
    axes.set(xlabel="Latency (s)", ylabel="TPL")
    style.legend_above(figure, axes)


def _draw_band(figure: Figure) -> None:
    axes, band_ns = figure.subplots(), 1e9 * np.array([tpl_band_s(s) for s in _LATENCIES_S])
    style.line(axes, _LATENCIES_S, [1e9 * tpl_s(s) for s in _LATENCIES_S], label="nominal")
    axes.fill_between(_LATENCIES_S, *band_ns.T, alpha=0.2, linewidth=0, label="band")
    style.log_axis(axes, "x")
    style.log_axis(axes, "y", nanoseconds=True)
    axes.set(xlabel="Latency (s)", ylabel="TPL")
    style.legend_above(figure, axes)


def coverage(bench: Bench) -> Chapter:
    """What the paper leaves open."""
    scenario, trials = bench.scenario("coverage"), _COVERAGE_TRIALS * bench.trials
    found = measure_coverage(scenario, trials, bench.session)
    rows = found.coverage[found.coverage["coverage_factor"] == 1].set_index(["case", "latency_s"])
    needed = found.needed[found.needed["latency_s"] == 60].set_index("case")

    def covered(case: str, latency_s: float) -> Estimate:
        return Estimate(*rows.loc[(case, latency_s), ["coverage", "low", "high"]].to_numpy(float))

    def said(case: str) -> str:
        factor = words.ranged(needed.loc[case], "needed_factor", words.number)
        return (
            f"{words.with_interval(*covered(case, 60), words.percent)} of trials. To reach "
            f"{words.percent(scenario.coverage.target)}, its coverage factor K must be {factor}."
        )

    checks = []
    for latency_s in (30, 60):
        share = math.erf(tpl_s(latency_s) / coast_sigma_s(latency_s) / math.sqrt(2))
        margin = 4 * math.sqrt(share * (1 - share) / trials)
        target = Target(f"{share:.4f}", share - margin, share + margin, "4 standard errors")
        checks.append(
            Check(f"Ideal coverage at {latency_s} s", covered("ideal", latency_s), target)
        )

    verdicts = [
        "The paper's protection level (TPL) bounds the error of a clock that coasts. For a coast "
        f"of 60 s from a perfectly known state, with K = 1, it holds in {said('ideal')}",
        f"If that coast starts from the loop's real estimate, the TPL holds in {said('clean')}",
        "After a real alarm, the clock coasts at the frequency that the spoofer taught it. "
        f"The TPL then holds in {said('attacked')}",
        "The paper does not claim that the TPL covers the error made before the alarm. With that "
        f"error counted, it holds in {said('total')}",
    ]
    text = (
        f"These are {trials:,} trials of the scenario coverage: the paper's oscillator, a Kalman "
        f"loop and a leaky 10 ns/s ramp. Nothing alarmed in {found.counts['never_alarmed']}."
    )
    chart = coverage_chart(found, scenario.coverage.target, "coverage")
    return Chapter("How often the TPL holds", text, "Closed form", checks, [chart], verdicts)
