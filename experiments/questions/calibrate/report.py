"""The answer and the report of `calibrate`."""

from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from experiments.presentation import style, words
from experiments.presentation.page import Chart, Fact, Section
from receivers.calibration.fit import Calibration
from sim import units
from sim.sky.model import Sky


def sentences(
    fit: Calibration, spread_s: float, offset_ns_per_s: float, levels: pd.DataFrame
) -> list[str]:
    """What was measured, what was fitted, and what the record cannot show."""
    first, lowest = fit.adev.iloc[0], fit.adev.iloc[int(fit.adev["adev"].argmin())]
    minute = levels[levels["latency_s"] == 60].iloc[0]
    lines = [
        f"The Allan deviation is {first['adev']:.3g} at {words.time(first['tau_s'])}, and lowest, "
        f"{lowest['adev']:.3g}, at {words.time(lowest['tau_s'])}.",
        f"The frequency offset is {words.rate(offset_ns_per_s)}"
        + (
            f", and it drifts by {fit.ageing_per_s * 86400:.2g} a day." if fit.ageing_per_s else "."
        ),
    ]
    if spread_s >= 0:
        lines += _sky_sentences(fit.sky, spread_s)
    if fitted := [f"{n} {each.value:.3g}" for n, each in fit.levels.items() if each.value]:
        lines.append(f"The best fit has, as Allan deviations at 1 s, {words.listed(fitted)}.")
    hidden = [f"{n} (under {each.high:.2g})" for n, each in fit.levels.items() if not each.shown]
    return [
        *lines,
        f"The record is too short or too noisy to pin down {words.listed(hidden)}.",
        f"This receiver's TPL at 60 s is {words.error(minute['tpl_ns'])}, in a band of "
        f"{words.error(minute['low_ns'])} to {words.error(minute['high_ns'])}.",
        "To simulate it, start a scenario with 'extends:' and the path of receiver.yaml.",
    ]


def _sky_sentences(sky: Sky, spread_s: float) -> list[str]:
    parts = [f"{units.say(sky.white_s)} of white noise"]
    for size_s, kind, time_s in (
        (sky.multipath_s, "multipath", sky.multipath_time_s),
        (sky.slow_s, "slow error", sky.slow_time_s),
    ):
        parts += [f"{units.say(size_s)} of {kind} over {words.time(time_s)}"] if size_s else []
    lines = [
        f"The site is at latitude {sky.latitude_deg:.2f}° and longitude {sky.longitude_deg:.2f}°.",
        f"The satellites spread by {units.say(spread_s)}. One overhead has {words.listed(parts)}.",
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
            "Basis": "predicted",
        }
    )
    text = "The band spans the range that the record allows each noise level."
    return [
        Section("Noise", facts=facts, charts=[Chart("adev", caption, partial(_draw, fit.adev))]),
        Section("This receiver's TPL", text, tables=[table]),
    ]


def _draw(adev: pd.DataFrame, figure: Figure) -> None:
    axes = figure.subplots()
    axes.plot(adev["tau_s"], adev["adev"], "o", markersize=4, label="measured", zorder=3)
    axes.vlines(adev["tau_s"], adev["low"], adev["high"], color=style.BLUE)
    style.line(axes, adev["tau_s"], adev["model"], color=style.RED, label="fitted model")
    style.log_axis(axes, "x")
    style.log_axis(axes, "y")
    axes.set(xlabel="τ (s)", ylabel="Allan deviation (s/s)")
    style.legend_above(figure, axes)
