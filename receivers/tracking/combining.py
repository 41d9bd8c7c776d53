"""Solves the clock at a fixed position."""

import numpy as np

from sim.arrays import Floats
from sim.jit import kernel


def solve(common_s: Floats, errors_s: Floats) -> tuple[Floats, Floats]:
    """The mean of the per-satellite clocks, and their sample standard deviation."""
    clock_s, spread_s = np.empty(common_s.shape), np.empty(common_s.shape)
    flat_s = errors_s.reshape(len(errors_s), common_s.size)
    _solve(common_s.ravel(), flat_s, clock_s.ravel(), spread_s.ravel())
    return clock_s, spread_s


@kernel
def _solve(common_s: Floats, errors_s: Floats, clock_s: Floats, spread_s: Floats) -> None:
    count, cells = errors_s.shape
    share, freedom = 1 / max(count, 1), 1 / max(count - 1, 1)
    strip = 512  # so that the sums stay in the first-level cache
    sums_s, squares_s2 = np.empty(strip), np.empty(strip)
    for begin in range(0, cells, strip):
        end = min(begin + strip, cells)
        sums_s[:] = 0.0
        squares_s2[:] = 0.0
        for satellite in range(count):
            row_s = errors_s[satellite, begin:end]
            for i in range(len(row_s)):
                error_s = np.float64(row_s[i])
                sums_s[i] += error_s
                squares_s2[i] += error_s * error_s
        offset_s, mean_s, deviation_s = common_s[begin:end], clock_s[begin:end], spread_s[begin:end]
        for i in range(len(offset_s)):
            mean_s[i] = offset_s[i] + share * sums_s[i]
            deviation_s[i] = np.sqrt(freedom * max(squares_s2[i] - share * sums_s[i] ** 2, 0.0))
