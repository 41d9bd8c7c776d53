"""How much a clock's rate changes, on epochs that need not be even."""

import math

import numpy as np

from sim.arrays import Flags, Floats


def rate_changes(time_s: Floats, clock_s: Floats, breaks: Flags, rows: int) -> Floats:
    """At each row, the rate over so many rows after it less that before. NaN across a break."""
    changes = np.full(len(time_s), np.nan)
    if len(time_s) > 2 * rows:
        rates = (clock_s[rows:] - clock_s[:-rows]) / (time_s[rows:] - time_s[:-rows])
        stretch = np.cumsum(breaks)
        rates[stretch[rows:] != stretch[:-rows]] = np.nan
        changes[rows:-rows] = rates[rows:] - rates[:-rows]
    return changes


def rough_allan_deviation(time_s: Floats, clock_s: Floats, breaks: Flags, rows: int) -> float:
    """From the ninth decile, so that no burst moves it. NaN if it has no term."""
    sizes = np.abs(rate_changes(time_s, clock_s, breaks, rows))
    sizes = sizes[np.isfinite(sizes)]
    if not len(sizes):
        return math.nan
    # Where coarse readings seldom change, only their mean square shows any noise.
    return float(np.quantile(sizes, 0.9) / 1.645 or np.sqrt(np.mean(sizes**2))) / math.sqrt(2)
