"""Splits the satellites' spread into its white and its slow part."""

import math
from typing import NamedTuple

import numpy as np

from receivers.calibration.trust import typical_spread_s
from receivers.recordings.grid import Grid
from sim.arrays import Flags

_SLOW_TIMES_S = 10.0, 1e6


class Ranging(NamedTuple):
    """The errors on one satellite."""

    spread_s: float
    white_s: float
    slow_s: float
    slow_time_s: float
    satellites: float


def fit_ranging(grid: Grid, clean: Flags) -> Ranging | None:
    """None if the recording has no per-satellite clocks.

    Half the mean square change over a lag is white² + slow² × lag / slow time, for short lags.
    """
    recording = grid.recording
    spread_s = typical_spread_s(recording, clean)
    if math.isnan(spread_s):
        return None
    count = np.median(recording.satellite_count[clean])
    residuals_s, times_s = recording.residuals_s[clean], recording.time_s[clean]
    lags_s, halves_s2 = [], []
    for lag in (1, 2, 8):
        changes_s = residuals_s[lag:] - residuals_s[:-lag]
        seen = np.isfinite(changes_s).sum(axis=1)
        if (usable := seen > 1).any():
            variances_s2 = np.nanvar(changes_s[usable], axis=1, ddof=1)
            typical = variances_s2 <= 25 * np.median(variances_s2)
            lags_s.append(float(np.median(times_s[lag:] - times_s[:-lag])))
            halves_s2.append(float(variances_s2[typical].mean()) / 2)
    slope, white_s2 = np.polyfit(lags_s, halves_s2, 1) if len(lags_s) > 1 else (0.0, 0.0)
    white_s2 = min(max(white_s2, 0.0), spread_s**2)
    slow_s2 = spread_s**2 - white_s2
    slow_time_s = float(np.clip(slow_s2 / max(slope, 1e-40), *_SLOW_TIMES_S))
    return Ranging(spread_s, math.sqrt(white_s2), math.sqrt(slow_s2), slow_time_s, float(count))
