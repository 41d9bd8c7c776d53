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
        phase_s -= phase_s[0]
        # Highs, lows and sums over one window give those over a multiple of it.
        highs_s = np.maximum(phase_s[:-1], phase_s[1:])
        lows_s = np.minimum(phase_s[:-1], phase_s[1:])
        sums_s, built = phase_s, 1
        for index, window in enumerate(WINDOWS):
            if window >= len(phase_s):
                break
            arrays = highs_s, lows_s, sums_s
            if window > built:
                arrays = _widened(highs_s, lows_s, sums_s, built, window // built)
            if str(window)[0] != "2":  # five is built from one, not from two
                (highs_s, lows_s, sums_s), built = arrays, window
            self._mtie_s[index] = max(self._mtie_s[index], (arrays[0] - arrays[1]).max())
            new_s = arrays[2][max(0, kept - 3 * window + 1) :]
            if len(new_s) > 2 * window:
                bends_s = new_s[2 * window :] - 2 * new_s[window:-window] + new_s[: -2 * window]
                self._squares_s2[index] += np.einsum("i,i", bends_s, bends_s)
                self._terms[index] += len(bends_s)


@kernel
def _widened(
    highs_s: Floats, lows_s: Floats, sums_s: Floats, window: int, times: int
) -> tuple[Floats, Floats, Floats]:
    reach = (times - 1) * window
    high_s, low_s, sum_s = highs_s[:-reach].copy(), lows_s[:-reach].copy(), sums_s[:-reach].copy()
    for shift in range(window, reach + 1, window):
        later_highs_s, later_lows_s, later_sums_s = highs_s[shift:], lows_s[shift:], sums_s[shift:]
        for i in range(len(high_s)):
            high_s[i] = max(high_s[i], later_highs_s[i])
            low_s[i] = min(low_s[i], later_lows_s[i])
        for i in range(len(sum_s)):
            sum_s[i] += later_sums_s[i]
    return high_s, low_s, sum_s
