"""Draws the lessons' figures as inline SVG, on linear axes.

The reports' Matplotlib figures would not do here. Their text shrinks with the picture on a phone,
and hundreds of them are too slow and too large for one page. Here the data stretch to any width,
and the text keeps its size.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from html import escape
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from sim.arrays import Floats

_ACROSS, _DOWN = 1000, 400  # the grid to which points are rounded
_MOST_POINTS = 240
_TIME_UNITS = ((3 * 3600, 3600, "hours"), (300, 60, "minutes"), (0, 1, "seconds"))
_ERROR_UNITS = ((2e6, 1e6, "ms"), (2e3, 1e3, "µs"), (0, 1, "ns"))


class Series(NamedTuple):
    """Points in time. `look` names classes of `lab.css`, and a gap is NaN."""

    label: str
    look: str
    times_s: Floats
    values_ns: Floats
    bases_ns: Floats | None = None  # if given, each point is a bar that rises from its base


class Rule(NamedTuple):
    """A straight line across a panel."""

    label: str
    look: str
    at: float


@dataclass(frozen=True)
class Panel:
    """One pair of axes. `alt` says in words what it shows."""

    title: str
    alt: str
    span_s: tuple[float, float]
    series: Sequence[Series]
    levels_ns: Sequence[Rule] = ()
    moments_s: Sequence[Rule] = ()
    band_ns: Rule | None = None  # shaded from minus its value to plus its value
    reach_ns: Sequence[float] = ()  # values that the axis must include
    time_name: str = "since the attack began"


def line(label: str, look: str, times_s: ArrayLike, values_ns: ArrayLike) -> Series:
    """A long line keeps the lowest and highest point of each stretch, so no peak is lost."""
    times, values = np.asarray(times_s, float), np.asarray(values_ns, float)
    if len(times) > _MOST_POINTS:
        length = -(-2 * len(times) // _MOST_POINTS)
        stretches = np.pad(values, (0, -len(times) % length), "edge").reshape(-1, length)
        starts = np.arange(0, len(times), length)
        extremes = (starts + stretches.argmin(axis=1), starts + stretches.argmax(axis=1))
        kept = np.unique(np.concatenate([[0, len(times) - 1], *extremes]))
        times, values = times[kept], values[kept]
    return Series(label, look, times, values)


class _Axis(NamedTuple):
    low: float
    high: float
    size: float  # of its unit
    unit: str

    def share(self, values: ArrayLike) -> Floats:
        shares: Floats = (np.asarray(values, float) - self.low) / (self.high - self.low)
        return shares

    def ticks(self, most: int) -> list[tuple[float, str]]:
        """Round values, each with its share of the axis."""
        low, high = self.low / self.size, self.high / self.size
        decade = 10 ** math.floor(math.log10((high - low) / most))
        step = next(m * decade for m in (1, 2, 5, 10) if m * decade * most >= high - low)
        counts = range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)
        return [
            (float(self.share(n * step * self.size)), f"{n * step:g}".replace("-", "−"))
            for n in counts
        ]


def _axis(low: float, high: float, units: Sequence[tuple[float, float, str]]) -> _Axis:
    size, unit = next((size, unit) for least, size, unit in units if max(high, -low) >= least)
    return _Axis(low, high, size, unit)


def _axes(panel: Panel) -> tuple[_Axis, _Axis]:
    shown = [0.0, *panel.reach_ns, *(rule.at for rule in panel.levels_ns)]
    shown += [-panel.band_ns.at, panel.band_ns.at] if panel.band_ns else []
    values_ns = np.concatenate([shown, *(each.values_ns for each in panel.series)])
    low_ns, high_ns = 1.1 * np.nanmin(values_ns), 1.1 * np.nanmax(values_ns)
    return _axis(*panel.span_s, _TIME_UNITS), _axis(low_ns, high_ns or 1.0, _ERROR_UNITS)


def draw(panel: Panel) -> str:
    """The panel as HTML: its title, its key and its axes."""
    time, value = _axes(panel)
    moments = [rule for rule in panel.moments_s if time.low <= rule.at <= time.high]
    grid = "".join(f"M0 {_DOWN * (1 - share):.0f}h{_ACROSS}" for share, _ in value.ticks(5))
    paths = [("grid", grid)]
    if band := panel.band_ns:
        top, bottom = _DOWN * (1 - value.share([band.at, -band.at]))
        paths.append((band.look, f"M0 {top:.0f}h{_ACROSS}V{bottom:.0f}H0z"))
    paths += [(each.look, _path(each, time, value)) for each in panel.series]
    paths += [
        (rule.look, f"M0 {_DOWN * (1 - value.share(rule.at)):.0f}h{_ACROSS}")
        for rule in panel.levels_ns
    ]
    paths += [(rule.look, f"M{_ACROSS * time.share(rule.at):.0f} 0v{_DOWN}") for rule in moments]
    labels = [
        *(f"<text class='y' x='-6' y='{1 - at:.1%}'>{text}</text>" for at, text in value.ticks(5)),
        *(f"<text x='{at:.1%}' y='100%' dy='17'>{text}</text>" for at, text in time.ticks(7)),
    ]
    key = {each.label: each.look for each in panel.series}
    key |= {rule.label: rule.look for rule in (band, *panel.levels_ns, *moments) if rule}
    return (
        f"<div class='panel' role='img' aria-label='{escape(panel.alt)}'>"
        f"<b>{escape(panel.title)} ({value.unit})</b><div class='key'>"
        + "".join(f"<span><i class='{look}'></i>{escape(k)}</span>" for k, look in key.items())
        + "</div><svg class='axes' aria-hidden='true'>"
        f"<svg viewBox='0 0 {_ACROSS} {_DOWN}' preserveAspectRatio='none'>"
        + "".join(f"<path class='{look}' d='{path}'/>" for look, path in paths)
        + f"</svg>{''.join(labels)}</svg>"
        f"<div class='time'>{time.unit.capitalize()} {escape(panel.time_name)}</div></div>"
    )


def _path(series: Series, time: _Axis, value: _Axis) -> str:
    across, down = _ACROSS * time.share(series.times_s), _DOWN * (1 - value.share(series.values_ns))
    if series.bases_ns is not None:
        width = 0.75 * float(np.diff(across).min())
        bases = _DOWN * (1 - value.share(series.bases_ns))
        return "".join(
            f"M{x - width / 2:.0f} {base:.0f}V{y:.0f}h{width:.0f}V{base:.0f}z"
            for x, y, base in zip(across, down, bases, strict=True)
            if round(y) != round(base)
        )
    parts, is_broken = [], True
    for x, y in zip(across.tolist(), down.tolist(), strict=True):
        if not math.isnan(y):
            parts.append(f"{'M' if is_broken else ' '}{x:.0f} {y:.0f}")
        is_broken = math.isnan(y)
    return "".join(parts)
