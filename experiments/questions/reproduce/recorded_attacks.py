"""The paper's table I and figures 1 to 3: the recorded attacks and the receiver's noise."""

from functools import partial

import numpy as np
from matplotlib.figure import Figure

from experiments.analysis.one_trial import Story, tell
from experiments.analysis.outcomes import onset_s
from experiments.execution.probes import ValuesAt
from experiments.presentation import style, trial
from experiments.presentation.page import Chart
from experiments.questions.reproduce.bench import Bench
from experiments.questions.reproduce.checks import Chapter, Check, between, near
from receivers.calibration.allan import allan_variance
from sim.arrays import Floats
from sim.results.intervals import Estimate, quantile

_CLEAN_EPOCHS = 720  # as in the recording
_WINDOWS = 2 ** np.arange(8)


def gap(bench: Bench) -> Chapter:
    """Claimed against actual integrity."""
    spoof, meacon = (bench.scenario(name) for name in ("jammertest-2.1.1", "meacon-3.1.1"))
    stories = [tell(scenario, 0, bench.session.progress) for scenario in (spoof, meacon)]
    claim_ns, meacon_claim_ns = (each.outline["claimed_accuracy_ns"].max() for each in stories)
    floor_ns, peak_ns, multiple = _spreads(bench, stories[0])
    meacon_floor_ns, meacon_peak_ns, meacon_multiple = _spreads(bench, stories[1])
    errors = bench.simulate(spoof, ValuesAt("error", range(spoof.timeline.epochs)))
    errors_ns, pulled_ns = errors["values_ns"], errors["final_error_ns"]

    def alarm_s(monitor: str) -> Floats:
        times_s: Floats = np.fmin(errors[f"alarm_{monitor}_s"], spoof.duration_s)
        return times_s

    def error_at_ns(monitor: str) -> Floats:
        return np.take_along_axis(errors_ns, alarm_s(monitor).astype(int)[:, None], axis=1).ravel()

    replay_delay_s = bench.simulate(meacon)["alarm_consistency_s"] - onset_s(meacon)
    checks = [
        Check("2.1.1: served error (ms)", quantile(pulled_ns / 1e6), near(1.01, 0.01), "input"),
        Check("2.1.1: claimed accuracy (ns)", claim_ns, between(most=51)),
        Check("2.1.1: error ÷ claim", quantile(pulled_ns / claim_ns), between(2e4, text="20,000")),
        Check("2.1.1: clean spread (ns)", floor_ns, near(22.1, 0.1), "fitted"),
        Check("2.1.1: peak spread (ns)", peak_ns, between(1e5, 1e7, "ms scale"), "fitted"),
        Check("2.1.1: peak ÷ clean spread", multiple, between(1e4), "fitted"),
        Check(
            "2.1.1: consistency alarm (min)",
            quantile(alarm_s("consistency") / 60),
            near(17, 0.1),
            "fitted",
        ),
        Check(
            "2.1.1: error then (ns)",
            quantile(error_at_ns("consistency")),
            between(310, 3700),
            "fitted",
        ),
        Check(
            "2.1.1: CUSUM alarm after onset (s)",
            quantile(alarm_s("cusum") - onset_s(spoof)),
            near(560, 0.01),
            "fitted",
        ),
        Check(
            "2.1.1: error then (µs)", quantile(error_at_ns("cusum") / 1e3), near(993, 0.01), "input"
        ),
        Check("3.1.1: claimed accuracy (ns)", meacon_claim_ns, between(most=27)),
        Check("3.1.1: clean spread (ns)", meacon_floor_ns, near(26, 0.1), "fitted"),
        Check("3.1.1: peak spread (ns)", meacon_peak_ns, near(1114, 0.1), "input"),
        Check("3.1.1: peak ÷ clean spread", meacon_multiple, near(43, 0.1), "fitted"),
        Check(
            "3.1.1: consistency alarm after onset (s)",
            quantile(replay_delay_s),
            between(0, 1, "at replay"),
        ),
    ]
    text = (
        "The paper's recordings are not replayed. Two scenarios are shaped to the "
        "paper's figures, so agreement here shows calibration, not prediction. The simulated "
        "receiver claims a tighter accuracy than the real one did, so its gap is wider."
    )
    charts = [
        Chart(
            "figure-1-pull",
            "Figure 1. The served error of the shaped spoof, and the accuracy that is claimed.",
            partial(trial.draw_error, stories[0]),
        ),
        Chart(
            "figure-2-monitor",
            "Figure 2. The satellites' spread under both shaped attacks.",
            partial(_draw_spreads, stories),
        ),
    ]
    return Chapter("Table I: claimed and actual integrity", text, "Paper", checks, charts)


def _spreads(bench: Bench, story: Story) -> tuple[Estimate, Estimate, Estimate]:
    """The clean median and the peak in ns, and their ratio."""
    scenario = story.scenario
    probe = ValuesAt("spread", range(0, scenario.timeline.epochs, 10))
    spreads_ns = bench.simulate(scenario, probe)["values_ns"]
    floors_ns = np.median(spreads_ns[:, : int(onset_s(scenario)) // 10], axis=1)
    peaks_ns = spreads_ns.max(axis=1)
    return quantile(floors_ns), quantile(peaks_ns), quantile(peaks_ns / floors_ns)


def _draw_spreads(stories: list[Story], figure: Figure) -> None:
    axes = figure.subplots()
    for story, label in zip(stories, ("spoof 2.1.1", "meacon 3.1.1"), strict=True):
        style.line(axes, story.outline["t_s"] / 60, story.outline["spread_ns"], label=label, lw=1.2)
    axes.axhline(5 * 22.1, color=style.INK, linestyle="--", linewidth=1.1, label="5σ alarm")
    axes.axhline(22.1, color=style.INK, linestyle=":", linewidth=1.1, label="clean")
    style.log_axis(axes, "y", nanoseconds=True)
    axes.set(xlabel="Time (min)", ylabel="Spread")
    style.legend_above(figure, axes)


def noise(bench: Bench) -> Chapter:
    """The solved clock's Allan deviation."""
    clean = bench.scenario("clean", {"duration": f"{_CLEAN_EPOCHS} s"})
    clocks_s = bench.simulate(clean, ValuesAt("clock", range(_CLEAN_EPOCHS)))["values_ns"] * 1e-9
    adev = np.sqrt([allan_variance([clock_s], 1.0, _WINDOWS)[0] for clock_s in clocks_s])
    slopes, lowest_s = np.log(adev[:, 2] / adev[:, 0]) / np.log(4), _WINDOWS[adev.argmin(axis=1)]
    checks = [
        Check("ADEV at 1 s (1e-9)", quantile(adev[:, 0] * 1e9), near(2.8, 0.1), "fitted"),
        Check("Slope from 1 s to 4 s", quantile(slopes), near(-0.9, 0.1), "fitted"),
        Check("Lowest at τ (s)", quantile(lowest_s.astype(float)), between(8, 32, "16"), "fitted"),
    ]
    text = (
        "The default sky and the tcxo preset are fitted to these figures. The paper's own noise "
        "levels, the preset tcxo-paper, are a pessimistic bound rather than this receiver."
    )
    caption = "Figure 3. The solved clock's Allan deviation over 12 clean minutes."
    chart = Chart("figure-3-adev", caption, partial(_draw_adev, adev))
    return Chapter("The receiver's noise", text, "Paper", checks, [chart])


def _draw_adev(adev: Floats, figure: Figure) -> None:
    axes, (low, middle, high) = figure.subplots(), np.quantile(adev, [0.025, 0.5, 0.975], axis=0)
    axes.plot(_WINDOWS, middle, "s-", markersize=4, label="median")
    axes.fill_between(_WINDOWS, low, high, alpha=0.2, linewidth=0, label="95 % of trials")
    axes.plot(_WINDOWS, 2.8e-9 / np.sqrt(_WINDOWS), "--", color=style.INK, label="paper's white FM")
    style.log_axis(axes, "x")
    style.log_axis(axes, "y")
    axes.set(xlabel="Averaging time τ (s)", ylabel="Allan deviation (s/s)")
    style.legend_above(figure, axes)
