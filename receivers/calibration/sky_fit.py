"""Fits the errors on each satellite, from the differences between satellites.

The receiver's clock cancels in those. The common clock could not tell them from its own noise.
"""

import itertools
import math
from typing import Any

import numpy as np

from receivers.oscillators.power_laws import fit_levels
from receivers.recordings.grid import Grid
from receivers.recordings.solving.measurements import MASK_DEG
from sim.arrays import Flags, Floats, Ints
from sim.sky.constellation import BASELINE_SLOTS, SIDEREAL_DAY_S, Site
from sim.sky.model import Sky, obliquity, slant
from sim.sky.orbits import site_place
from sim.sky.satellites import NUMBER_BY_NAME, NUMBERS, are_galileo

_LONGEST_LAG_S = 2 * 3600.0  # few satellites stay in view for longer
_MOST_ROWS = 4000  # at each lag
_FEWEST_VALUES = 30
_OUTLYING_SIGMAS = 6
_CYCLE_SHOWS_S = 3 * 3600.0
_SMOOTHING_S = 1200.0
_SLOW_TIMES_S = 3600.0 * 2.0 ** np.arange(-2, 4)
_ELEVATION_EDGES_DEG = (15, 20, 30, 45, 60)


def fit_sky(grid: Grid, clean: Flags) -> Sky | None:
    """The site and its satellites' own errors. None if no three satellites can be compared."""
    recording = grid.recording
    if not (recording.tracks and recording.position):
        return None
    epochs = np.flatnonzero((grid.rows >= 0) & clean[grid.rows])
    rows, galileo = (
        grid.rows[epochs],
        are_galileo([NUMBER_BY_NAME[n] for n in recording.satellites]),
    )
    errors_s, elevation_deg = recording.residuals_s[rows], recording.tracks.elevation_deg[rows]
    if not np.isfinite(_variances(errors_s, galileo)).any():
        return None
    latitude_deg, longitude_deg, _ = (round(x, 5) for x in site_place(recording.position.ecef_m))
    found: dict[str, Any] = {"latitude_deg": latitude_deg, "longitude_deg": longitude_deg}
    in_view = np.isfinite(errors_s[:, ~galileo]).sum(axis=1).mean()
    found["gps_satellites"] = _in_orbit(Site(latitude_deg, longitude_deg, MASK_DEG), in_view)
    errors_s = _clipped(errors_s)
    found["bias_s"] = _bias_s(errors_s, elevation_deg, galileo)
    errors_s -= found["bias_s"] * slant(elevation_deg)
    times_s = epochs * grid.step_s
    if np.ptp(times_s) >= _CYCLE_SHOWS_S:
        if recording.tracks.solver.ionosphere != "dual":
            found["ionosphere_s"] = _shared_s(errors_s, obliquity(elevation_deg), galileo, times_s)
        if galileo.any() and not galileo.all():
            pattern, as_one = np.broadcast_to(1.0 * galileo, errors_s.shape), galileo & False
            found["system_wander_s"] = _shared_s(errors_s, pattern, as_one, times_s)
    found |= _own_errors(errors_s, elevation_deg, galileo, epochs, grid.step_s, found)
    return Sky(system_bias_s=recording.tracks.system_bias_s, **found)


def _in_orbit(site: Site, in_view: float) -> int:
    """The size of constellation that puts so many GPS satellites over the site."""
    times_s = np.linspace(0, SIDEREAL_DAY_S, 240)
    usual = np.mean(site.elevation_deg(site.slots(["gps"]), times_s) > site.mask_deg)
    return int(np.clip(round(in_view / usual), BASELINE_SLOTS, len(NUMBERS["gps"])))


def _centred(values: Floats, galileo: Flags) -> Floats:
    """Less each epoch's mean over the same system."""
    centred = values.astype(np.float64)
    for system in (galileo, ~galileo):
        count = np.isfinite(values[:, system]).sum(axis=1, keepdims=True)
        centred[:, system] -= np.nansum(values[:, system], axis=1, keepdims=True) / np.maximum(
            count, 1
        )
    return centred


def _variances(values: Floats, galileo: Flags) -> Floats:
    """An unbiased square of each value. Taking out the mean had mixed the others' noise into it."""
    squares = _centred(values, galileo) ** 2
    for system in (galileo, ~galileo):
        count = np.isfinite(squares[:, system]).sum(axis=1, keepdims=True)
        count = np.where(count > 2, count, np.nan)
        others = np.nansum(squares[:, system], axis=1, keepdims=True) / (count * (count - 1))
        squares[:, system] = (squares[:, system] - others) * count / (count - 2)
    return squares


def _clipped(values: Floats) -> Floats:
    """So that a fault is no part of the noise."""
    sizes = np.abs(values[np.isfinite(values)])
    most = _OUTLYING_SIGMAS * np.quantile(sizes, 0.9) / 1.645 if sizes.size else 0.0
    clipped: Floats = np.clip(values, -most, most)
    return clipped


def _bias_s(errors_s: Floats, elevation_deg: Floats, galileo: Flags) -> float:
    """The slope against the slant, if it is twice what chance gives with so few satellites."""
    x = _centred(np.where(np.isfinite(errors_s), slant(elevation_deg), np.nan), galileo)
    weight = float(np.nansum(x**2)) or math.inf
    y = _centred(errors_s, galileo)
    slope_s = float(np.nansum(x * y)) / weight
    by_satellite_s = np.nansum(x * (y - slope_s * x), axis=0) / weight
    return slope_s if abs(slope_s) > 2 * np.linalg.norm(by_satellite_s) else 0.0


def _shared_s(errors_s: Floats, pattern: Floats, galileo: Flags, times_s: Floats) -> float:
    """The size of a slow error that has this pattern over the satellites.

    Two halves of the satellites each measure it. Their own errors drop out of the covariance.
    """
    bins = np.unique(times_s // _SMOOTHING_S, return_index=True)[1]
    covariances_s2, columns = [], np.arange(errors_s.shape[1])
    for run in (1, 2, 3, 5):
        slopes_s = []
        for half in (0, 1):
            own_s = np.where(columns // run % 2 == half, errors_s, np.nan)
            x = _centred(np.where(np.isfinite(own_s), pattern, np.nan), galileo)
            top, bottom = (np.add.reduceat(np.nansum(x * y, axis=1), bins) for y in (own_s, x))
            slopes_s.append((top, bottom))
        (_, first), (_, second) = slopes_s
        first_s, second_s = (
            top - bottom * top.sum() / (bottom.sum() or 1) for top, bottom in slopes_s
        )
        covariances_s2.append(first_s @ second_s / (first @ second or math.inf))
    return math.sqrt(max(float(np.mean(covariances_s2)), 0.0))


def _own_errors(
    errors_s: Floats,
    elevation_deg: Floats,
    galileo: Flags,
    epochs: Ints,
    step_s: float,
    found: dict[str, Any],
) -> dict[str, float]:
    """White, multipath and slow, from half the mean square change at each lag, and the variance."""
    lags = [
        n
        for n in 2 ** np.arange(20)
        if n == 1 or n <= min(_LONGEST_LAG_S / step_s, len(epochs) / 3)
    ]
    growth, lags_s, halves_s2, scales = None, [], [], []
    for lag in lags:
        _, early, late = np.intersect1d(epochs + lag, epochs, return_indices=True)
        early, late = (each[:: 1 + len(each) // _MOST_ROWS] for each in (early, late))
        squares_s2 = _variances(_clipped(errors_s[late] - errors_s[early]), galileo) / 2
        known = np.isfinite(squares_s2)
        if known.sum() >= _FEWEST_VALUES and squares_s2[known].mean() > 0:
            growth = (
                _growth(squares_s2[known], elevation_deg[late][known]) if growth is None else growth
            )
            lags_s.append(lag * step_s)
            halves_s2.append(squares_s2[known].mean())
            ends = (1 + slant(elevation_deg[[early, late]][:, known])) ** (2 * growth)
            scales.append(ends.mean())
    total_s2 = _variances(errors_s, galileo)
    known = np.isfinite(total_s2)
    shared = _variances(np.where(known, obliquity(elevation_deg), np.nan), galileo)[known].mean()
    variance_s2 = max(total_s2[known].mean() - found.get("ionosphere_s", 0.0) ** 2 * shared, 1e-26)
    if growth is None:
        return {"white_s": 0.0, "slow_s": math.sqrt(variance_s2)}
    scales.append(np.mean((1 + slant(elevation_deg[known])) ** (2 * growth)))
    return {"growth": growth} | _mix(
        np.append(lags_s, math.inf), np.append(halves_s2, variance_s2), np.array(scales)
    )


def _growth(squares_s2: Floats, elevation_deg: Floats) -> float:
    """The power of 1/sin(elevation) with which the quickest changes grow."""
    bands = np.digitize(elevation_deg, _ELEVATION_EDGES_DEG)
    counts = np.bincount(bands)
    sums_s2, logs = (np.bincount(bands, x) for x in (squares_s2, np.log(1 + slant(elevation_deg))))
    if (kept := (counts >= _FEWEST_VALUES) & (sums_s2 > 0)).sum() < 3:
        return 0.0
    slope = np.polyfit(logs[kept] / counts[kept], np.log(sums_s2[kept] / counts[kept]), 1)[0]
    return float(np.clip(slope / 2, 0.0, 1.5))


def _mix(lags_s: Floats, halves_s2: Floats, scales: Floats) -> dict[str, float]:
    """The best of some pairs of correlation times. The shortest lag and the variance count most."""
    weights, fits = np.ones(len(lags_s)), []
    weights[[0, -1]] = 3.0
    for quick_s, slow_s in itertools.product(lags_s[0] * 2.0 ** np.arange(1, 9), _SLOW_TIMES_S):
        if quick_s <= max(slow_s / 4, 2 * lags_s[0]):
            shapes = np.column_stack(
                [scales, -scales * np.expm1(-lags_s / quick_s), -np.expm1(-lags_s / slow_s)]
            )
            mix = fit_levels(shapes, halves_s2, weights)
            misfit = np.sum((weights * np.log(shapes @ mix / halves_s2)) ** 2)
            fits.append((float(misfit), *np.sqrt(mix).tolist(), float(quick_s), float(slow_s)))
    names = "white_s", "multipath_s", "slow_s", "multipath_time_s", "slow_time_s"
    return dict(zip(names, min(fits)[1:], strict=True))
