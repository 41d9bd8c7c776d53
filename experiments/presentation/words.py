"""Figures in words."""

import math
from collections.abc import Callable
from typing import Any

from sim import units


def error(value_ns: float) -> str:
    """A time error."""
    return "–" if math.isnan(value_ns) else units.say(value_ns * 1e-9)


def time(value_s: float) -> str:
    """A time or a length of time. Infinity stands for after the run's end."""
    if math.isnan(value_s):
        return "–"
    return "never" if value_s == math.inf else units.say(max(value_s, 0.0), units.TIME)


def rate(value_ns_per_s: float) -> str:
    """A ramp rate, to four figures."""
    if not math.isfinite(value_ns_per_s):
        return "–" if math.isnan(value_ns_per_s) else "none"
    return f"{value_ns_per_s:.4g} ns/s"


def number(value: float) -> str:
    """A plain number, to three figures."""
    if not math.isfinite(value):
        return "–" if math.isnan(value) else "∞"
    return f"{value:,.0f}" if 1000 <= abs(value) < 1e9 else f"{value:.3g}"


def percent(share: float) -> str:
    """A probability, with enough figures that it never rounds to certainty."""
    if math.isnan(share):
        return "–"
    nines = max(0, math.ceil(-math.log10(1 - share)) - 2) if share < 1 else 0
    return f"{float(f'{100 * share:.{3 + nines}g}'):.9f}".rstrip("0").rstrip(".") + " %"


def ranged(row: Any, name: str, say: Callable[[float], str]) -> str:
    """A figure of a summary or a table's row, with its interval."""
    return with_interval(row[name], row[f"{name}_low"], row[f"{name}_high"], say)


def with_interval(value: float, low: float, high: float, say: Callable[[float], str]) -> str:
    """As in "25 % (21 % to 29 %)". An interval that rounds to nothing is left out."""
    if math.isnan(value) or say(low) == say(high):
        return say(value)
    if low == -math.inf or (low == 0 and high == math.inf):
        return f"{say(value)} (too few trials for an interval)"
    if high == math.inf:
        return f"{say(value)} (at least {say(low)})"
    first, unit = say(low), say(high).partition(" ")[2]
    first = first.removesuffix(f" {unit}") if first.count(" ") == 1 else first
    return f"{say(value)} ({first} to {say(high)})"


def counted(count: float, noun: str) -> str:
    """As in "1 trial" and "2,000 trials"."""
    return f"{count:,.0f} {noun}{'' if count == 1 else 's'}"


def listed(words: list[str]) -> str:
    """As in "a, b and c"."""
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))
