"""The nominal 24-slot GPS constellation, and when each satellite is in view of a site."""

import itertools
import math
from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from sim.arrays import Floats
from sim.sky import orbits

SIDEREAL_DAY_S = 2 * math.pi / orbits.EARTH_ROTATION_RAD_PER_S
SATELLITES = range(1, 25)
MEAN_IN_VIEW, CHANGES_PER_S = 7.8, 96 / SIDEREAL_DAY_S
"""At the default site and mask: the satellites in view, and how often one rises or sets."""

# The baseline slots of the GPS SPS Performance Standard (second-hand): each plane's right
# ascension, and the arguments of latitude of its four satellites.
_PLANES_DEG = {
    272.847: (268.126, 161.786, 11.676, 41.806),
    332.847: (80.956, 173.336, 309.976, 204.376),
    32.847: (111.876, 11.796, 339.666, 241.556),
    92.847: (135.226, 265.446, 35.156, 167.356),
    152.847: (197.046, 302.596, 66.066, 333.686),
    212.847: (238.886, 345.226, 105.206, 135.346),
}
_GREENWICH_DEG = 279.0555
_SAMPLES_A_DAY = 1440

# Two orbits take exactly one sidereal day, so one day's passes repeat for ever.
NOMINAL_ORBITS = orbits.Orbit(
    semi_major_axis_m=math.cbrt(orbits.EARTH_GM_M3_PER_S2 * (SIDEREAL_DAY_S / 4 / math.pi) ** 2),
    inclination_rad=math.radians(55),
    node_longitude_rad=np.radians(np.repeat(list(_PLANES_DEG), 4) - _GREENWICH_DEG),
    mean_anomaly_rad=np.radians(np.ravel(list(_PLANES_DEG.values()))),
)


@lru_cache(maxsize=32)
def _heights_over_mask_deg(latitude_deg: float, longitude_deg: float, mask_deg: float) -> Floats:
    """Shape (samples, satellites), over one sidereal day, without its repeated last sample."""
    times_s = np.arange(_SAMPLES_A_DAY)[:, None] * (SIDEREAL_DAY_S / _SAMPLES_A_DAY)
    site_m = orbits.site_position_m(latitude_deg, longitude_deg)
    return orbits.elevation_deg(site_m, NOMINAL_ORBITS.position_m(times_s)) - mask_deg


@lru_cache(maxsize=1024)
def _daily_passes_s(satellite: int, *site: float) -> list[tuple[float, float]]:
    before = _heights_over_mask_deg(*site)[:, SATELLITES.index(satellite)]
    after = np.roll(before, -1)
    crossings = np.flatnonzero((before > 0) != (after > 0))
    samples = crossings + before[crossings] / (before[crossings] - after[crossings])
    times_s = (samples * (SIDEREAL_DAY_S / _SAMPLES_A_DAY)).tolist()
    if before[0] > 0:  # the day's last rise belongs to the pass that is under way at its start
        times_s.insert(0, times_s.pop() - SIDEREAL_DAY_S)
    return list(zip(times_s[::2], times_s[1::2], strict=True))


@lru_cache(maxsize=32)
def in_view_at_start(latitude_deg: float, longitude_deg: float, mask_deg: float) -> tuple[int, ...]:
    """The satellites above the mask at time zero."""
    heights_deg = _heights_over_mask_deg(latitude_deg, longitude_deg, mask_deg)[0]
    return tuple(s for s, height_deg in zip(SATELLITES, heights_deg, strict=True) if height_deg > 0)


def passes_s(
    satellite: int, latitude_deg: float, longitude_deg: float, mask_deg: float
) -> Iterator[tuple[float, float]]:
    """The times at which a satellite rises and sets, for ever. The first rise may be negative."""
    daily_s = _daily_passes_s(satellite, latitude_deg, longitude_deg, mask_deg)
    for day in itertools.count() if daily_s else ():
        for rise_s, set_s in daily_s:
            yield rise_s + day * SIDEREAL_DAY_S, set_s + day * SIDEREAL_DAY_S
