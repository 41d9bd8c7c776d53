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
        highs_s, lows_s, built = phase_s.copy(), phase_s.copy(), 0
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
    half, whole, widest_s = (window - built) // 2, window - built, 0.0
    middle_highs_s, last_highs_s = highs_s[half:], highs_s[whole:]
    middle_lows_s, last_lows_s = lows_s[half:], lows_s[whole:]
    for i in range(len(highs_s) - window):
        highs_s[i] = high_s = max(highs_s[i], middle_highs_s[i], last_highs_s[i])
        lows_s[i] = low_s = min(lows_s[i], middle_lows_s[i], last_lows_s[i])
        widest_s = max(widest_s, high_s - low_s)
    return widest_s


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
