"""Draws curves over the false-alarm axis, in panels that share it."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from experiments.presentation import style, words
from experiments.questions.roc.curves import UNSEEN
from sim.arrays import Floats

_RATE = "false_alarms_per_day"
_COLOURS = (
    *(style.BLUE, style.RED, style.GREEN, style.PURPLE),
    *(style.AMBER, style.BROWN, style.GREY, style.INK),
)
_MARKERS = "os^vPX*h"  # so that curves part in grey print too
_BARS_A_CURVE = 6
_ROUND_TIMES_S = (0.01, 0.1, 1, 3, 10, 30, 120, 300, 600, 1800, 3600, 6 * 3600, 86400, 864000)


class Panel(NamedTuple):
    """A column of the table, and the label of its axis."""

    column: str
    label: str


PANELS = (
    Panel("detection_probability", "Caught (%)"),
    Panel("time_to_alarm_s", "Median delay"),
    Panel(UNSEEN, "Budget broken\nfirst (%)"),
    Panel("threshold", "Threshold"),
)


def draw(
    curves: dict[str, pd.DataFrame], panels: Sequence[Panel], figure: Figure, title: str = ""
) -> None:
    """A curve is one monitor's rows of the table, by its label. `title` heads the labels."""
    figure.set_figheight(1.7 + 1.5 * len(panels) + 0.1 * len(curves))
    stack = figure.subplots(len(panels), sharex=True, squeeze=False)[:, 0]
    every = pd.concat(curves.values())
    aside = _rate_axis(stack[-1], every, len(curves))
    unseen_up_to = every.loc[every["extrapolated"], f"{_RATE}_high"].max()
    for axes, panel in zip(stack, panels, strict=True):
        axes.axvspan(stack[-1].get_xlim()[0], unseen_up_to, color=style.GREY, alpha=0.13, lw=0)
        factor, top = _value_axis(axes, panel, every)
        for index, (label, rows) in enumerate(curves.items()):
            named = rows.filter([panel.column + end for end in ("", "_low", "_high")])
            values = np.clip(named.to_numpy(float).T * factor, 0, top)
            look = {"color": _COLOURS[index], "marker": _MARKERS[index], "label": label}
            _curve(axes, rows, aside[index], values, look)
            if panel is PANELS[0]:
                chance = factor * rows["chance_probability"]
                axes.plot(rows[_RATE], chance, ":", color=look["color"], lw=1.2)
    if panels[0] is PANELS[0]:
        stack[0].plot([], [], ":", color=style.INK, label="chance")
    stack[0].plot([], [], "--", color=style.INK, label="extrapolated")
    stack[0].plot([], [], "D", color=style.INK, mfc="white", label="own threshold")
    figure.align_ylabels()
    style.legend_above(figure, stack[0], title)


def _rate_axis(axes: Axes, rows: pd.DataFrame, curves: int) -> Floats:
    """Gives a place for each curve, left of all rates, for its rows without an estimate."""
    known = rows.filter(like=_RATE).to_numpy(float)
    decades = np.log10(known[(known > 0) & np.isfinite(known)])
    low, high = math.floor(decades.min()), decades.max() + 0.2
    width = (high - low) / 5
    ticks = 10.0 ** np.arange(math.floor(high), low - 0.5, -math.ceil(width))
    style.log_axis(axes, "x")
    labels = [*(f"{at:g}" for at in ticks), "none\nseen"]
    axes.set_xticks([*ticks, 10 ** (low - 0.8 * width)], labels)
    axes.set(xlabel="False alarms a day", xlim=(10 ** (low - 1.4 * width), 10**high))
    places: Floats = 10 ** (low - width * np.linspace(1.3, 0.3, curves + 2)[1:-1])
    return places


def _value_axis(axes: Axes, panel: Panel, rows: pd.DataFrame) -> tuple[float, float]:
    """Gives the factor from the column to the axis, and the height at which infinity is drawn."""
    axes.set_ylabel(panel.label)
    if panel.column == "threshold":
        style.log_axis(axes, "y", most=5)
        return 1.0, math.inf
    if panel.column.endswith("probability"):
        axes.set_ylim(-7, 107)
        return 100.0, 100.0
    delays_s = rows.filter(like=panel.column).to_numpy(float)
    delays_s = delays_s[(delays_s > 0) & np.isfinite(delays_s)]
    shortest_s, longest_s = (delays_s.min(), delays_s.max()) if len(delays_s) else (1.0, 1.0)
    ticks = [at for at in _ROUND_TIMES_S if shortest_s / 3 < at <= longest_s] or [longest_s]
    ticks = ticks[:: -(-len(ticks) // 4)]
    never = longest_s * max(3, (longest_s / ticks[0]) ** 0.2)
    axes.set_yscale("symlog", linthresh=ticks[0], linscale=0.6)
    axes.set_yticks([0, *ticks, never], ["0", *map(words.time, ticks), "never"])
    axes.set_yticks([], minor=True)
    axes.set_ylim(-0.4 * ticks[0], never * (never / ticks[0]) ** 0.08 * 1.15)
    return 1.0, never


def _curve(
    axes: Axes, rows: pd.DataFrame, aside: float, values: Floats, look: dict[str, Any]
) -> None:
    """`values` is one column, or that and its interval's ends."""
    colour, (value, *interval) = look["color"], values
    ends = rows[[f"{_RATE}_low", f"{_RATE}_high"]].to_numpy(float).clip(*axes.get_xlim())
    # Where every clean trial alarms, the rate is at least its interval's lower end.
    rates = np.where(np.isinf(rows[_RATE]), ends[:, 0], rows[_RATE])
    measured = int((~rows["extrapolated"]).sum())  # thresholds rise, so these come first
    marked = np.unique(np.linspace(0, measured - 1, _BARS_A_CURVE).astype(int))[:measured]
    axes.plot(rates[:measured], value[:measured], markevery=marked.tolist(), ms=4, **look)
    joint = max(measured - 1, 0)
    axes.plot(rates[joint:], value[joint:], "--", color=colour, lw=1.3)
    places, unknown = np.nan_to_num(rates, nan=aside), np.isnan(rates)
    axes.plot(places[unknown], value[unknown], look["marker"], color=colour, ms=3)
    own = np.flatnonzero(rows["own_threshold"])
    axes.plot(places[own], value[own], "D", color=colour, mfc="white", mew=1.6, ms=6, zorder=4)
    barred = np.union1d(marked, own[own < measured])
    axes.hlines(value[barred], *ends[barred].T, color=colour, lw=0.8)
    if interval:
        low, high = interval
        axes.fill_between(rates, low, high, color=colour, alpha=0.2, lw=0)
        axes.vlines(places[unknown], low[unknown], high[unknown], color=colour, lw=0.8)
