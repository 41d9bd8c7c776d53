"""MTIE and TDEV (ITU-T G.810) of a phase record that arrives in pieces."""

import numpy as np

from sim.arrays import Floats
from sim.jit import kernel

WINDOWS = tuple(base * 10**decade for decade in range(6) for base in (1, 2, 5))[:-2]
"""In steps. The longest bounds the memory, whatever the record's length."""
_OVERLAP = 3 * WINDOWS[-1]
_PIECE = 2 * _OVERLAP


class Wander:
    """Accumulates both figures at each of the `WINDOWS`."""

    def __init__(self) -> None:
        self._pending: list[Floats] = []
        self._kept = 0  # leading samples whose windows have all been counted
        self._mtie_s, self._squares_s2, self._terms = np.zeros((3, len(WINDOWS)))
        self.samples = 0

    def extend(self, phase_s: Floats) -> None:
        """Take the next samples."""
        self._pending.append(phase_s)
        self.samples += len(phase_s)
        if sum(map(len, self._pending)) >= self._kept + _PIECE:
            self._digest()

    def figures_s(self) -> tuple[Floats, Floats]:
        """MTIE and TDEV at each window, NaN where the record is too short for it."""
        self._digest()
        windows = np.array(WINDOWS, float)
        terms = np.where(self._terms > 0, self._terms, np.nan)
        return (
            np.where(windows < self.samples, self._mtie_s, np.nan),
            np.sqrt(self._squares_s2 / (6 * windows**2 * terms)),
        )

    def _digest(self) -> None:
        phase_s = np.concatenate(self._pending)
        self._pending, kept = [phase_s[-_OVERLAP:].copy()], self._kept
        self._kept = len(self._pending[0])
        (highs_s, lows_s), built = np.tile(phase_s[max(0, kept - WINDOWS[-1]) :], (2, 1)), 0
        for index, window in enumerate(WINDOWS):
            if window >= len(phase_s):
                break
            widest_s, built = _widen(highs_s, lows_s, built, window), window
            self._mtie_s[index] = max(self._mtie_s[index], widest_s)
            new_s = phase_s[max(0, kept - 3 * window + 1) :]
            if len(new_s) >= 3 * window:
                self._squares_s2[index] += _squared_bends_s2(new_s, window)
                self._terms[index] += len(new_s) - 3 * window + 1


@kernel
def _widen(highs_s: Floats, lows_s: Floats, built: int, window: int) -> float:
    """Three overlapping windows cover the next, in place. Gives the widest range in any."""
    half, whole, count = (window - built) // 2, window - built, len(highs_s) - window
    strip = 512  # it is written apart and then copied back, so that the loops vectorise
    new_highs_s, new_lows_s, widest_s = np.zeros((3, strip))
    for begin in range(0, count, strip):
        width, own_highs_s, own_lows_s = min(strip, count - begin), highs_s[begin:], lows_s[begin:]
        middle_highs_s, last_highs_s = own_highs_s[half:], own_highs_s[whole:]
        middle_lows_s, last_lows_s = own_lows_s[half:], own_lows_s[whole:]
        for i in range(width):
            new_highs_s[i] = max(own_highs_s[i], middle_highs_s[i], last_highs_s[i])
        for i in range(width):
            new_lows_s[i] = min(own_lows_s[i], middle_lows_s[i], last_lows_s[i])
        for i in range(width):
            own_highs_s[i], own_lows_s[i] = new_highs_s[i], new_lows_s[i]
            widest_s[i] = np.maximum(widest_s[i], new_highs_s[i] - new_lows_s[i])
    return float(widest_s.max())


@kernel
def _squared_bends_s2(phase_s: Floats, window: int) -> float:
    """It slides a sum of second differences, which stay small however far the phase has gone."""
    second_s, third_s, fourth_s = phase_s[window:], phase_s[2 * window :], phase_s[3 * window :]
    sum_s = 0.0
    for i in range(window):
        sum_s += (third_s[i] - second_s[i]) - (second_s[i] - phase_s[i])
    squares_s2 = sum_s * sum_s
    for i in range(len(fourth_s)):
        middle_s = third_s[i] - second_s[i]
        entering_s = (fourth_s[i] - third_s[i]) - middle_s
        sum_s += entering_s - (middle_s - (second_s[i] - phase_s[i]))
        squares_s2 += sum_s * sum_s
    return squares_s2
