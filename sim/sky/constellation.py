"""The nominal GPS and Galileo constellations, and where their satellites stand over a site."""

import itertools
import math
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from sim.arrays import Floats
from sim.sky import orbits
from sim.sky.satellites import NUMBERS, System, system_of

SIDEREAL_DAY_S = 2 * math.pi / orbits.EARTH_ROTATION_RAD_PER_S
BASELINE_SLOTS = 24  # in each system
_SAMPLE_S = SIDEREAL_DAY_S / 1440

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


def _axis_m(orbits_a_day: float) -> float:
    return math.cbrt(
        orbits.EARTH_GM_M3_PER_S2 * (SIDEREAL_DAY_S / (2 * orbits_a_day) / math.pi) ** 2
    )


def _gps_slots_deg() -> Floats:
    """Nodes and latitudes of the baseline, and then of spares in each plane's widest gap."""
    planes = {node: list(slots) for node, slots in _PLANES_DEG.items()}
    slots = [(node, slot) for node, own in planes.items() for slot in own]
    for node in itertools.islice(itertools.cycle(planes), len(NUMBERS["gps"]) - BASELINE_SLOTS):
        ordered = np.sort(planes[node])
        gaps = np.diff(ordered, append=ordered[0] + 360)
        planes[node].append((ordered + gaps / 2)[gaps.argmax()] % 360)
        slots.append((node, planes[node][-1]))
    return np.array(slots).T


NOMINAL_ORBITS: dict[System, orbits.Orbit] = {
    "gps": orbits.Orbit(
        semi_major_axis_m=_axis_m(2),
        inclination_rad=math.radians(55),
        node_longitude_rad=np.radians(_gps_slots_deg()[0] - _GREENWICH_DEG),
        mean_anomaly_rad=np.radians(_gps_slots_deg()[1]),
    ),
    # A Walker 24/3/1 pattern. Its place among the GPS planes is arbitrary.
    "galileo": orbits.Orbit(
        semi_major_axis_m=_axis_m(1.7),
        inclination_rad=math.radians(56),
        node_longitude_rad=np.radians(np.repeat([0.0, 120.0, 240.0], 8)),
        mean_anomaly_rad=np.radians(np.add.outer([0.0, 15.0, 30.0], 45 * np.arange(8)).ravel()),
    ),
}
REPEAT_DAYS: dict[System, int] = {"gps": 1, "galileo": 10}
"""The sidereal days that hold a whole number of orbits, after which the passes repeat."""


class Site(NamedTuple):
    """A place, the elevation above which it uses a satellite, and how many GPS has."""

    latitude_deg: float
    longitude_deg: float
    mask_deg: float
    gps_satellites: int = BASELINE_SLOTS

    def slots(self, systems: Sequence[System]) -> list[int]:
        """The numbers of the simulated satellites."""
        counts = {"gps": self.gps_satellites, "galileo": BASELINE_SLOTS}
        return [number for system in systems for number in NUMBERS[system][: counts[system]]]

    def elevation_deg(self, satellites: Sequence[int], times_s: Floats) -> Floats:
        """Shape (satellites, times), interpolated between minutes."""
        samples, share = np.divmod(times_s / _SAMPLE_S, 1)
        table = _track_table_deg(self, tuple(sorted({system_of(each) for each in satellites})))
        rows, columns = np.array(satellites, np.intp)[:, None], samples.astype(np.intp)
        before, after = (table[rows, (columns + later) % table.shape[1]] for later in (0, 1))
        elevation_deg: Floats = before + share * (after - before)
        return elevation_deg

    def in_view_at_start(self, systems: Sequence[System]) -> tuple[int, ...]:
        """The satellites above the mask at time zero."""
        return tuple(s for s in self.slots(systems) if _track_deg(self, s)[0] > self.mask_deg)

    def passes_s(self, satellite: int) -> Iterator[tuple[float, float]]:
        """The times at which a satellite rises and sets, for ever. The first may be negative."""
        first_s = _first_passes_s(self, satellite)
        period_s = REPEAT_DAYS[system_of(satellite)] * SIDEREAL_DAY_S
        for turn in itertools.count() if first_s else ():
            for rise_s, set_s in first_s:
                yield rise_s + turn * period_s, set_s + turn * period_s


@lru_cache(maxsize=32)
def _tracks_deg(site: Site, system: System) -> Floats:
    """Elevations of shape (slots, samples), until the system's passes repeat."""
    times_s = np.arange(1440 * REPEAT_DAYS[system])[:, None] * _SAMPLE_S
    site_m = orbits.site_position_m(site.latitude_deg, site.longitude_deg)
    return orbits.elevation_deg(site_m, NOMINAL_ORBITS[system].position_m(times_s)).T


def _track_deg(site: Site, satellite: int) -> Floats:
    system = system_of(satellite)
    track_deg: Floats = _tracks_deg(site, system)[NUMBERS[system].index(satellite)]
    return track_deg


@lru_cache(maxsize=4)
def _track_table_deg(site: Site, systems: tuple[System, ...]) -> Floats:
    """The same by satellite number, until all these systems repeat."""
    slots, days = site.slots(systems), max((REPEAT_DAYS[each] for each in systems), default=1)
    table = np.zeros((max(slots, default=0) + 1, 1440 * days))
    for satellite in slots:
        table[satellite] = np.resize(_track_deg(site, satellite), table.shape[1])
    return table


@lru_cache(maxsize=1024)
def _first_passes_s(site: Site, satellite: int) -> list[tuple[float, float]]:
    before = _track_deg(site, satellite) - site.mask_deg
    after = np.roll(before, -1)
    crossings = np.flatnonzero((before > 0) != (after > 0))
    samples = crossings + before[crossings] / (before[crossings] - after[crossings])
    times_s = (samples * _SAMPLE_S).tolist()
    if before[0] > 0:  # the last rise belongs to the pass that is under way at the start
        times_s.insert(0, times_s.pop() - REPEAT_DAYS[system_of(satellite)] * SIDEREAL_DAY_S)
    return list(zip(times_s[::2], times_s[1::2], strict=True))
