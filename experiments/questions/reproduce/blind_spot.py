"""The paper's 11 ns/s, what moves it, and what passes under it."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from experiments.analysis.outcomes import outcomes
from experiments.presentation import style, words
from experiments.presentation.page import Chart
from experiments.questions.reproduce.bench import Bench
from experiments.questions.reproduce.checks import Chapter, Check, between, formula, near
from experiments.questions.threshold.study import find_threshold
from receivers.protection.tpl import min_detectable_ramp_s_per_s
from sim.results.intervals import Estimate, quantile

_CUSUM = "receiver.monitors.cusum."
_QUIET = {"receiver.oscillator": "rubidium"}
_VARIANTS: dict[str, dict[str, Any]] = {
    "fixed reference, rubidium": _QUIET,
    "the same, 1 h of attack": _QUIET | {"duration": "1 h"},
    "the same, σ doubled": _QUIET | {_CUSUM + "sigma": "44.2 ns"},
    "the same, k_ref halved": _QUIET | {_CUSUM + "k_ref": 0.25},
    "the same, step 10 s": _QUIET | {"step": "10 s"},
    "memory 1000 s, tcxo": {_CUSUM + "frequency_memory": "1000 s"},
    "memory 100 s, tcxo (default)": {_CUSUM + "frequency_memory": "100 s"},
    "memory 30 s, tcxo": {_CUSUM + "frequency_memory": "30 s"},
}
_DAYS = (1 / 24, 1.0, 7.0, 30.0)
_LONG_TRIALS = 32
_RATES_NS_PER_S = (0.1, 0.3, 1, 3, 6, 10, 13, 15, 16, 17, 18, 20, 25, 40, 100)


def _threshold(bench: Bench, changes: dict[str, Any]) -> tuple[Estimate, float]:
    found = find_threshold(
        bench.scenario("threshold", changes), bench.trials, bench.session
    ).figures
    simulated = Estimate(*(found[f"threshold_ns_per_s{end}"] for end in ("", "_low", "_high")))
    return simulated, found["closed_form_ns_per_s"]


def the_limit(bench: Bench) -> Chapter:
    """Against the paper's own figures."""
    rate_s_per_s, (simulated, _) = min_detectable_ramp_s_per_s(), _threshold(bench, {})
    checks = [
        formula("k_ref·σ/Δt (ns/s)", rate_s_per_s * 1e9, 11),
        formula("That rate for a day (µs)", rate_s_per_s * 86400e6, 955),
        Check("Ramp caught half the time (ns/s)", simulated, between(10, 11.5, "11")),
    ]
    table = pd.DataFrame(
        outcomes(scenario, bench.simulate(scenario))
        for rate in _RATES_NS_PER_S
        for scenario in [
            bench.scenario("slow-ramp", {"adversary.rate": f"{rate} ns/s", "adversary.start": 0})
        ]
    )
    accelerating = bench.scenario("accelerating")
    unseen = outcomes(accelerating, bench.simulate(accelerating))
    caption = "What the default receiver serves before any alarm, in one hour of a coherent ramp."
    verdicts = [
        "The paper assumes that its monitor knows the clock's true frequency. That monitor misses "
        f"ramps under {words.with_interval(*simulated, words.rate)}.",
        "The paper does not try a pull that speeds up. Against a monitor that learns the "
        "frequency, a pull of 0.08 ns/s² gains "
        f"{words.ranged(unseen, 'max_undetected_error_ns', words.error)} in an hour. It is caught "
        f"in {words.ranged(unseen, 'detection_probability', words.percent)} of trials.",
    ]
    text = (
        "This is the scenario threshold: a TCXO, a fixed reference frequency and 600 s of attack."
    )
    chart = Chart("blind-spot", caption, partial(_draw_blind_spot, table))
    return Chapter("The blind spot", text, "Paper", checks, [chart], verdicts)


def _draw_blind_spot(table: pd.DataFrame, figure: Figure) -> None:
    axes, rates = figure.subplots(), np.array(_RATES_NS_PER_S)
    errors_ns, caught = table["max_undetected_error_ns"], table["detection_probability"] >= 0.5
    style.line(axes, rates, errors_ns, color=style.GREY, linewidth=1)
    axes.plot(rates[~caught], errors_ns[~caught], "o", color=style.RED, label="mostly unseen")
    axes.plot(rates[caught], errors_ns[caught], "s", color=style.BLUE, ms=5, label="mostly caught")
    axes.axhline(1000, color=style.INK, linestyle="--", linewidth=1.1, label="1 µs budget")
    limit = min_detectable_ramp_s_per_s() * 1e9
    axes.axvline(limit, color=style.INK, linestyle=":", linewidth=1.1, label="the paper's 11 ns/s")
    style.log_axis(axes, "x")
    style.log_axis(axes, "y", nanoseconds=True)
    axes.set(xlabel="The spoofer's ramp rate (ns/s)", ylabel="Median undetected error")
    style.legend_above(figure, axes)


def what_moves_it(bench: Bench) -> Chapter:
    """Against the closed forms."""
    found = {label: _threshold(bench, changes) for label, changes in _VARIANTS.items()}
    checks = [
        Check(f"Threshold: {label} (ns/s)", simulated, near(closed_form, 0.05))
        for label, (simulated, closed_form) in found.items()
    ]
    errors_ns, alarms = [], []
    for days in _DAYS:
        scenario = bench.scenario("long-ramp", {"duration": f"{days * 86400:.0f} s"})
        trials = bench.simulate(scenario, trials=_LONG_TRIALS)
        errors_ns.append(trials["max_undetected_error_ns"])
        alarms.append(int(np.isfinite(trials["alarm_s"]).sum()))
        label = f"10 ns/s for {words.time(scenario.duration_s)}: undetected (µs)"
        checks.append(Check(label, quantile(errors_ns[-1] / 1e3), near(864 * days, 0.01)))
    clean = bench.scenario("clean")
    quiet = outcomes(clean, bench.simulate(clean))
    learned = words.with_interval(*found["memory 100 s, tcxo (default)"][0], words.rate)
    verdicts = [
        f"A monitor that must learn the frequency, over 100 s, misses ramps under {learned}.",
        "The error of an unseen ramp keeps growing. A ramp of 10 ns/s gains "
        f"{words.error(float(np.median(errors_ns[-1])))} in 30 days, and {_LONG_TRIALS} such "
        f"trials raised {alarms[-1]} alarms.",
    ]
    text = (
        "Each row changes the scenario threshold. On clean sky the default monitors raised "
        f"{quiet['false_alarms']} alarms in {bench.trials:,} hours: "
        f"{words.ranged(quiet, 'false_alarms_per_day', words.number)} a day."
    )
    caption = "Under the threshold, the undetected error grows in proportion to the run's length."
    chart = Chart("growth", caption, partial(_draw_growth, np.median(errors_ns, axis=1).tolist()))
    return Chapter("What moves the threshold", text, "Closed form", checks, [chart], verdicts)


def _draw_growth(errors_ns: list[float], figure: Figure) -> None:
    axes = figure.subplots()
    axes.plot(_DAYS, errors_ns, "o", label="simulated", zorder=3)
    axes.plot(_DAYS, 864e3 * np.array(_DAYS), "--", color=style.INK, label="10 ns/s × time")
    style.log_axis(axes, "x")
    style.log_axis(axes, "y", nanoseconds=True)
    axes.set(xlabel="Length of the attack (d)", ylabel="Undetected error")
    style.legend_above(figure, axes)
