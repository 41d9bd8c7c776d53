"""MTIE and TDEV (ITU-T G.810) of a phase record that arrives in pieces."""

import numpy as np

from sim.arrays import Floats, Ints
from sim.jit import STRIP, higher, inlined, kernel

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
        windows = np.array([each for each in WINDOWS if each < len(phase_s)], np.intp)
        _widen(phase_s[max(0, kept - WINDOWS[-1]) :], windows, self._mtie_s)
        for index, window in enumerate(windows):
            new_s = phase_s[max(0, kept - 3 * window + 1) :]
            if len(new_s) >= 3 * window:
                self._squares_s2[index] += _squared_bends_s2(new_s, window)
                self._terms[index] += len(new_s) - 3 * window + 1


@kernel
def _widen(phase_s: Floats, windows: Ints, widest_s: Floats) -> None:
    """Raise each window's widest range. Three overlapping windows cover the next, in place.

    One sweep serves them all, each window trailing the one before, so the samples stay in cache.
    """
    highs_s, lows_s = np.empty(len(phase_s)), np.empty(len(phase_s))
    ranges_s, new_s = np.zeros((len(windows), STRIP)), np.empty((2, STRIP))
    for front in range(0, len(phase_s), STRIP):
        stop, built = min(front + STRIP, len(phase_s)), 0
        for i in range(stop - front):
            highs_s[front:][i] = lows_s[front:][i] = phase_s[front:][i]
        for index, window in enumerate(windows):
            begin = max(front - window, 0)
            extremes_s = highs_s[begin:], lows_s[begin:]
            _join(extremes_s, stop - window - begin, window - built, new_s, ranges_s[index])
            built = window
    for index in range(len(windows)):
        widest_s[index] = max(widest_s[index], ranges_s[index].max())


@inlined
def _join(
    extremes_s: tuple[Floats, Floats], count: int, added: int, new_s: Floats, ranges_s: Floats
) -> None:
    """The new values are written apart and then copied back, so that the loops vectorise."""
    highs_s, lows_s = extremes_s
    middle_highs_s, last_highs_s = highs_s[added // 2 :], highs_s[added:]
    middle_lows_s, last_lows_s = lows_s[added // 2 :], lows_s[added:]
    for i in range(count):
        new_s[0, i] = max(highs_s[i], middle_highs_s[i], last_highs_s[i])
    for i in range(count):
        new_s[1, i] = min(lows_s[i], middle_lows_s[i], last_lows_s[i])
    for i in range(count):
        highs_s[i], lows_s[i] = new_s[0, i], new_s[1, i]
        ranges_s[i] = higher(ranges_s[i], new_s[0, i] - new_s[1, i])


@kernel
def _squared_bends_s2(phase_s: Floats, window: int) -> float:
    """It slides a sum of second differences, which stay small however far the phase has gone."""
    second_s, third_s, sum_s = phase_s[window:], phase_s[2 * window :], 0.0
    for i in range(window):
        sum_s += (third_s[i] - second_s[i]) - (second_s[i] - phase_s[i])
    squares_s2, moves_s, count = np.zeros(STRIP), np.empty(STRIP), len(phase_s) - 3 * window
    squares_s2[0] = sum_s * sum_s
    for begin in range(0, count, STRIP):
        width, first_s = min(STRIP, count - begin), phase_s[begin:]
        second_s, third_s, fourth_s = first_s[window:], first_s[2 * window :], first_s[3 * window :]
        for i in range(width):
            middle_s = third_s[i] - second_s[i]
            entering_s = (fourth_s[i] - third_s[i]) - middle_s
            moves_s[i] = entering_s - (middle_s - (second_s[i] - first_s[i]))
        moves_s[width:] = 0.0
        for pair in range(STRIP // 2):  # each addition to the sum must wait for the one before
            one_s, other_s = moves_s[2 * pair], moves_s[2 * pair + 1]
            moves_s[2 * pair] = sum_s + one_s
            moves_s[2 * pair + 1] = sum_s = sum_s + (one_s + other_s)
        for i in range(width):
            squares_s2[i] += moves_s[i] * moves_s[i]
    return float(squares_s2.sum())
