"""Continues a phase that a counter or a phase meter gives only within one period."""

import numpy as np

from receivers.recordings.journal import Journal
from receivers.recordings.logs.faults import scatter
from sim import units
from sim.arrays import Floats

USUAL_MHZ = (0.032768, 1, 2.048, 5, 10, 10.23, 12.8, 13, 16, 16.368, 19.2, 20, 25, 26, 50, 100)
_ROUND_PERIODS_S = [size * 10.0**power for power in range(-10, 1) for size in (1, 2, 2.5, 4, 5, 8)]
_CLEAREST_NOISE = 0.1  # of the period; with more, a wrap cannot be told from noise
_MOST_UNCLEAR = 0.01  # the share of steps that may be neither small nor a wrap


def unwrapped_s(phase_s: Floats, nominal_hz: float | None, journal: Journal) -> Floats:
    """The phase as it is, unless it stays within one period and jumps by just that much."""
    read = np.flatnonzero(np.isfinite(phase_s))
    changes_s = np.diff(phase_s[read])
    if len(read) < 4:
        return phase_s
    changes_s -= np.quantile(changes_s, 0.5, method="lower")
    period_s = _period_s(phase_s[read], changes_s, nominal_hz)
    if period_s is None:
        return phase_s
    turns = np.round(changes_s / period_s)
    count = int(np.count_nonzero(turns))
    journal.understood.kind += f" that wraps at {units.say(period_s)}"
    journal.notes.append(
        f"The phase wraps {count:,} time{'s' * (count != 1)}. Each wrap is undone."
    )
    if period_s == 1 and count == 1:
        journal.understood.warnings.append(
            "A jump of one second is taken for a wrap. "
            "If the clock really jumped, that jump is missing from this answer."
        )
    continued_s = phase_s.copy()
    continued_s[read[1:]] -= period_s * np.cumsum(turns)
    return continued_s


def _period_s(phase_s: Floats, changes_s: Floats, nominal_hz: float | None) -> float | None:
    lowest_s, highest_s = float(phase_s.min()), float(phase_s.max())
    span_s, noise_s = highest_s - lowest_s, scatter(changes_s, phase_s)
    wraps_s = changes_s[np.abs(changes_s) > span_s / 2]
    if not len(wraps_s):
        return None
    size_s = float(np.median(np.abs(wraps_s)))
    slack_s = 8 * noise_s + 1e-6 * size_s
    period_s = _known_period_s(size_s, slack_s, nominal_hz)
    # One step of a round size may be an attack. Only a phase that keeps coming round proves a wrap.
    comes_round = abs(np.sign(wraps_s).sum()) >= 2
    if period_s is None:
        period_s = float(np.abs(wraps_s).mean())
    elif period_s == 1 or _is_within(lowest_s / period_s, highest_s / period_s):
        comes_round = True
    unclear = np.abs(changes_s / period_s - np.round(changes_s / period_s)) > 0.35
    is_clear = noise_s < _CLEAREST_NOISE * period_s and unclear.mean() <= _MOST_UNCLEAR
    return period_s if comes_round and is_clear and span_s <= period_s + slack_s else None


def _known_period_s(size_s: float, slack_s: float, nominal_hz: float | None) -> float | None:
    """The first that fits: the stated carrier's, a round time, or that of a usual frequency."""
    stated, usual = [1 / nominal_hz] if nominal_hz else [], [1e-6 / mhz for mhz in USUAL_MHZ]
    for periods_s in (stated, _ROUND_PERIODS_S, usual):
        nearest_s = min(periods_s, key=lambda each_s: abs(each_s - size_s), default=np.inf)
        if abs(nearest_s - size_s) <= slack_s:
            return nearest_s
    return None


def _is_within(lowest: float, highest: float) -> bool:
    """Whether readings, in periods, keep to a range that an instrument would give."""
    return any(start - 1e-4 <= lowest and highest <= start + 1 + 1e-4 for start in (0, -0.5, -1))
