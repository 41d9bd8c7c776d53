"""Fits the antenna's position to pseudoranges."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.constants import speed_of_light

from receivers.recordings.solving.atmosphere import Klobuchar
from receivers.recordings.solving.measurements import Measurements, Sightings, epoch_mean
from sim.arrays import Flags, Floats
from sim.sky.satellites import are_galileo

_MISFIT_M = 100.0  # past this, a satellite is faulty
_GROUND_RADII_M = (6.35e6, 6.39e6)  # from below the poles to above the highest ground
_FEWEST_SATELLITES = 4
_ITERATIONS = 8  # Gauss-Newton needs five from the Earth's centre
# Without the broadcast model, a middling ionosphere: 3 m overhead, at all hours.
_TYPICAL_IONOSPHERE = Klobuchar((5e-9, 0.0, 0.0, 0.0), (9e6, 0.0, 0.0, 0.0))
_LEAST_BIAS_M = 1.5  # what orbits, models and multipath leave, even if a fit hides it
_ROUNDING_M = 0.05


@dataclass(frozen=True, eq=False)
class Survey:
    """A position, and how well it fits."""

    site_m: Floats
    bias_m: float  # the RMS of the satellites' mean misfits
    chance_bias_m: float  # what white noise alone would make that
    dilution: float  # of position, at a typical epoch

    @property
    def error_m(self) -> float:
        """Its likely error. A satellite's bias lasts, so more epochs do not lessen it."""
        return max(self.bias_m, _LEAST_BIAS_M) * self.dilution

    @property
    def leaves_only_noise(self) -> bool:
        """Whether no satellite shows a bias."""
        return self.bias_m < 2 * self.chance_bias_m + _ROUNDING_M


def as_solved(clean: Measurements) -> Survey | None:
    """With the solver's own models, which may be none."""
    return _with_models(clean, _survey(sightings := clean.sightings()), sightings)


def most_exact(clean: Measurements, klobuchar: Klobuchar | None) -> list[Survey]:
    """With the atmosphere taken out, whatever the solver: left in, it lifts a fit by 10 to 30 m.

    A simulator's signals may have crossed none. If noise hides which is so, both fits are given.
    """
    sightings = clean.sightings()
    # One system, where it is enough, leaves no bias between two to bend the fit.
    galileo = are_galileo(np.arange(sightings.range_m.shape[1]))
    gps = replace(sightings, range_m=np.where(galileo, np.nan, sightings.range_m))
    if np.isfinite(gps.range_m).sum(axis=1).mean() > _FEWEST_SATELLITES + 2:
        sightings = gps
    bare = _survey(sightings)
    models = replace(clean, troposphere=True, klobuchar=klobuchar or _TYPICAL_IONOSPHERE)
    modelled = _with_models(models, bare, sightings)
    if bare and bare.leaves_only_noise:
        return [each for each in (bare, modelled) if each and each.leaves_only_noise]
    return [modelled] if modelled else []


def _with_models(clean: Measurements, bare: Survey | None, sightings: Sightings) -> Survey | None:
    if bare is None or not (clean.troposphere or clean.klobuchar):
        return bare
    delay_s = sum(clean.delays_s(bare.site_m, sightings.satellite_m, clean.tag_s[:, None]))
    return _survey(replace(sightings, range_m=sightings.range_m - speed_of_light * delay_s))


def _survey(sightings: Sightings) -> Survey | None:
    """The position that fits best, without the one satellite that spoils the fit, if one does."""
    fits = [(*_fit_above_mask(sightings), sightings)]
    if fits[0][0] > _MISFIT_M:
        seen = np.flatnonzero(np.isfinite(sightings.range_m).any(axis=0))
        fits += [(*_fit_above_mask(rest), rest) for rest in map(sightings.without, seen.tolist())]
    _, site_m, used = min(fits, key=lambda fit: fit[0])
    return _judged(used.above_mask(site_m), site_m) if is_on_the_ground(site_m) else None


def _judged(sightings: Sightings, site_m: Floats) -> Survey:
    used = _usable(sightings)
    if not used.any():
        return Survey(site_m, math.inf, 0.0, math.inf)
    slope, miss_m = _linearised(sightings, used, site_m)
    columns = np.nonzero(used)[1]
    counts = np.bincount(columns)
    means_m = (np.bincount(columns, miss_m) / np.maximum(counts, 1))[columns]
    strengths = np.linalg.svdvals(slope) ** 2 / used.any(axis=1).sum()
    return Survey(
        site_m,
        bias_m=math.sqrt(np.mean(means_m**2)),
        chance_bias_m=float(np.std(miss_m - means_m)) / math.sqrt(counts[counts > 0].mean()),
        dilution=math.sqrt(np.sum(1 / np.maximum(strengths, 1e-12))),
    )


def _fit_above_mask(sightings: Sightings) -> tuple[float, Floats]:
    # The mask needs a horizon, so a first fit goes without it.
    _, rough_m = _fit(sightings, np.zeros(3))
    if not is_on_the_ground(rough_m):
        return math.inf, rough_m
    return _fit(sightings.above_mask(rough_m), rough_m)


def _fit(sightings: Sightings, site_m: Floats) -> tuple[float, Floats]:
    """The RMS misfit and the least-squares position, in metres, with a free clock at each epoch."""
    if not (used := _usable(sightings)).any():
        return math.inf, np.zeros(3)
    for _ in range(_ITERATIONS):
        slope, miss_m = _linearised(sightings, used, site_m)
        site_m = site_m - np.linalg.lstsq(slope, miss_m)[0]
    return math.sqrt(np.mean(miss_m**2)), site_m


def _usable(sightings: Sightings) -> Flags:
    seen = np.isfinite(sightings.range_m)
    used: Flags = seen & (seen.sum(axis=1, keepdims=True) >= _FEWEST_SATELLITES)
    return used


def _linearised(sightings: Sightings, used: Flags, site_m: Floats) -> tuple[Floats, Floats]:
    """Each signal's direction and misfit, less its epoch's means, which the clock takes up."""
    sight_m = np.where(used[..., None], sightings.satellite_m - site_m, np.nan)
    slope = sight_m / np.linalg.norm(sight_m, axis=-1, keepdims=True)
    miss_m = sightings.clocks_s(site_m) * speed_of_light
    return (slope - epoch_mean(slope))[used], (miss_m - epoch_mean(miss_m))[used]


def is_on_the_ground(position_m: Floats) -> bool:
    """Whether an antenna could stand there."""
    lowest_m, highest_m = _GROUND_RADII_M
    return position_m.shape == (3,) and lowest_m < math.hypot(*position_m) < highest_m
