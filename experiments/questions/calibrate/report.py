"""The answer and the report of `calibrate`."""

from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from experiments.presentation import style, words
from experiments.presentation.page import Chart, Fact, Section
from receivers.calibration.fit import FEWEST_POINTS, Calibration
from sim import units
from sim.sky.model import Sky

_NOTABLE_SHARE = 0.3  # of the first Allan deviation
_CLOSE = 0.1  # so near a measured τ is no extrapolation


def sentences(
    fit: Calibration, spread_s: float, offset_ns_per_s: float, levels: pd.DataFrame
) -> list[str]:
    """What was measured, what was fitted, and what the record cannot show."""
    points = fit.fitted_points
    first, lowest = points.iloc[0], points.iloc[int(points["adev"].argmin())]
    minute = levels[levels["latency_s"] == 60].iloc[0]
    drift = f", and it drifts by {fit.ageing_per_s * 86400:.2g} a day{_mark(fit, 86400.0)}"
    later = "It is no lower at the longer times that were fitted."
    if lowest["tau_s"] > first["tau_s"]:
        later = f"It falls to {lowest['adev']:.3g} at {words.time(lowest['tau_s'])}."
    lines = [
        f"The Allan deviation is {first['adev']:.3g} at {words.time(first['tau_s'])}. {later}",
        *_hidden_sentences(fit),
        f"The frequency offset is {words.rate(offset_ns_per_s)}{drift * bool(fit.ageing_per_s)}.",
    ]
    if spread_s >= 0:
        lines += _sky_sentences(fit.sky, spread_s)
    if fitted := [f"{n} {each.value:.3g}" for n, each in fit.levels.items() if each.value]:
        where = f"as Allan deviations at 1 s{_mark(fit, 1.0)}"
        lines.append(f"The best fit has these levels, {where}: {words.listed(fitted)}.")
    if unseen := [f"{n} (under {v.high:.2g})" for n, v in fit.levels.items() if not v.shown]:
        lines.append(f"The record is too short or too noisy to pin down {words.listed(unseen)}.")
    lines.append(
        f"This receiver's TPL at 60 s is {words.error(minute['tpl_ns'])}, in a band of "
        f"{words.error(minute['low_ns'])} to {words.error(minute['high_ns'])}."
    )
    if not _is_measured(fit, 60.0):
        shortest, longest = (words.time(tau_s) for tau_s in points["tau_s"].iloc[[0, -1]])
        lines[-1] += f" That is extrapolated: the record shows only τ from {shortest} to {longest}."
    return lines


def how_to_simulate(fit: Calibration, has_satellites: bool) -> list[str]:
    """What receiver.yaml holds, and what it leaves out."""
    if has_satellites:
        return [
            "To simulate this receiver, give the path of receiver.yaml in a scenario's 'extends:'."
        ]
    lines = [
        "The file shows no satellites, so receiver.yaml holds only the oscillator. Simulated "
        "alone, and in the TPL above, it runs in the default receiver under the paper's sky.",
        "To put the oscillator in your own receiver, list its file after the receiver's: "
        "'extends: [site/receiver.yaml, oscillator/receiver.yaml]'.",
    ]
    sky, first = fit.sky, fit.fitted_points.iloc[0]
    if (white_pm := 3**0.5 * sky.common_white_s) > _NOTABLE_SHARE * first["adev"] * first["tau_s"]:
        lines.append(
            f"{units.say(sky.common_white_s)} of white phase noise counts as the measurement's, "
            f"and is left out. If it is the oscillator's, add 'white_pm: {white_pm:.3g}'."
        )
    if sky.common_slow_s:
        lines.append(
            f"{units.say(sky.common_slow_s)} of phase wander over "
            f"{words.time(sky.common_slow_time_s)} counts as the measurement's, and is left out."
        )
    return lines


def _is_measured(fit: Calibration, tau_s: float) -> bool:
    shortest_s, longest_s = fit.fitted_points["tau_s"].iloc[[0, -1]]
    return bool(shortest_s * (1 - _CLOSE) <= tau_s <= longest_s * (1 + _CLOSE))


def _mark(fit: Calibration, tau_s: float) -> str:
    return "" if _is_measured(fit, tau_s) else " (extrapolated)"


def _hidden_sentences(fit: Calibration) -> list[str]:
    if fit.uses_hidden_points:
        return [
            f"The servo hides the oscillator at nearly every τ of so short a record. The fit uses "
            f"the longest {FEWEST_POINTS} all the same, so it may be far off. Record for longer."
        ]
    if fit.adev["hidden"].any():
        shortest = words.time(fit.fitted_points["tau_s"].iloc[0])
        return [f"The fit leaves out τ under {shortest}, where the servo hides the oscillator."]
    return []


def _sky_sentences(sky: Sky, spread_s: float) -> list[str]:
    parts = [f"{units.say(sky.white_s)} of white noise"]
    for size_s, kind, time_s in (
        (sky.multipath_s, "multipath", sky.multipath_time_s),
        (sky.slow_s, "slow error", sky.slow_time_s),
    ):
        parts += [f"{units.say(size_s)} of {kind} over {words.time(time_s)}"] if size_s else []
    lines = [
        f"The site is at latitude {sky.latitude_deg:.2f}° and longitude {sky.longitude_deg:.2f}°.",
        f"The satellites spread by {units.say(spread_s)}. "
        f"A satellite overhead has {words.listed(parts)}.",
    ]
    if (low := float(sky.scale_at(np.array([15.0]))[0])) > 1.05:
        lines.append(f"A satellite at 15° is {low:.1f} times as noisy.")
    if sky.bias_s:
        lines.append(f"A satellite at 30° reads {units.say(sky.bias_s)} more than one overhead.")
    if sky.ionosphere_s:
        lines.append(f"The ionosphere's vertical delay varies by {units.say(sky.ionosphere_s)}.")
    return lines


def sections(fit: Calibration, levels: pd.DataFrame) -> list[Section]:
    """The noise, and the TPL that follows from it."""
    facts = [
        Fact(
            name,
            f"{each.value:.3g} ({each.low:.3g} to {each.high:.3g})"
            if each.shown
            else f"{each.value:.3g}, but only known to be under {each.high:.2g}",
            "fitted",
        )
        for name, each in fit.levels.items()
    ]
    caption = "The overlapping Allan deviation with its intervals, and the fitted receiver's."
    table = pd.DataFrame(
        {
            "Latency": levels["latency_s"].map(words.time),
            **{t: levels[f"{t.lower()}_ns"].map(words.error) for t in ("TPL", "Low", "High")},
            "Basis": ["predicted" + _mark(fit, each_s) for each_s in levels["latency_s"]],
        }
    )
    text = "The band spans the range that the record allows each noise level."
    return [
        Section("Noise", facts=facts, charts=[Chart("adev", caption, partial(_draw, fit.adev))]),
        Section("This receiver's TPL", text, tables=[table]),
    ]


def steered_sections(adev: pd.DataFrame) -> list[Section]:
    """The noise of a clock whose oscillator is hidden."""
    caption = "The steered clock's overlapping Allan deviation, with its intervals."
    return [Section("Noise", charts=[Chart("adev", caption, partial(_draw, adev))])]


def _draw(adev: pd.DataFrame, figure: Figure) -> None:
    axes = figure.subplots()
    for hidden, points in adev.groupby("hidden"):
        axes.plot(
            points["tau_s"],
            points["adev"],
            "o",
            color=style.BLUE,
            markerfacecolor="white" if hidden else style.BLUE,
            markeredgecolor=style.BLUE,
            markeredgewidth=1,
            markersize=4,
            label="hidden by the servo" if hidden else "measured",
            zorder=3,
        )
    axes.vlines(adev["tau_s"], adev["low"], adev["high"], color=style.BLUE)
    if adev["model"].notna().any():
        style.line(axes, adev["tau_s"], adev["model"], color=style.RED, label="fitted model")
    style.log_axis(axes, "x")
    style.log_axis(axes, "y")
    axes.set(xlabel="Averaging time τ (s)", ylabel="Allan deviation (s/s)")
    style.legend_above(figure, axes)
