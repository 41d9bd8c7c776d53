"""The ephemerides that the nominal constellations would broadcast during a run."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from receivers.recordings.gps_time import WEEK_S, from_calendar
from receivers.recordings.solving.atmosphere import Klobuchar
from receivers.recordings.solving.ephemeris import Ephemeris
from sim.arrays import Ints
from sim.sky.constellation import NOMINAL_ORBITS
from sim.sky.orbits import EARTH_ROTATION_RAD_PER_S, Orbit, galileo_motion_offset_rad_per_s
from sim.sky.satellites import NUMBERS, System, system_of
from sim.timeline import Timeline

START_S = from_calendar("2023 1 2 0 0 0")
"""The GPS time of every run's first epoch. It is a Monday, so a short run stays in one week."""
IONOSPHERE = Klobuchar(
    (1.1176e-8, 7.4506e-9, -5.9605e-8, -5.9605e-8), (9.0112e4, 0.0, -1.9661e5, -6.5536e4)
)
"""Terms of a usual size, in the five figures that a header holds."""
# Galileo's I/NAV message has the clock of E5b, and it is the one that most solvers read.
BAND_NAMES: dict[System, str] = {"gps": "L2P", "galileo": "E5b"}
_RENEWAL_S = 7200


def nominal_orbit(system: System, satellites: Ints | int) -> Orbit:
    """Of some of a system's satellites. Its reference time is the run's start."""
    orbit, places = NOMINAL_ORBITS[system], satellites - NUMBERS[system].start
    return replace(
        orbit,
        node_longitude_rad=np.take(orbit.node_longitude_rad, places),
        mean_anomaly_rad=np.take(orbit.mean_anomaly_rad, places),
    )


def ephemerides(satellites: Sequence[int], timeline: Timeline) -> Iterator[Ephemeris]:
    """Sets two hours apart. Each epoch has the one before it, for Galileo, and the next."""
    epoch, written = 0, -math.inf
    while epoch < timeline.epochs:
        following = math.ceil(epoch * timeline.step_s / _RENEWAL_S)
        for turn in (following - 1, following):
            if turn > written:
                yield from (_ephemeris(each, turn * _RENEWAL_S) for each in satellites)
        written = following
        epoch = max(epoch + 1, math.floor(following * _RENEWAL_S / timeline.step_s))


def _ephemeris(satellite: int, since_start_s: float) -> Ephemeris:
    """Every set of a satellite describes the same orbit, so nothing steps between two."""
    system, of_week_s = system_of(satellite), (START_S + since_start_s) % WEEK_S
    orbit = nominal_orbit(system, satellite)
    anomaly_rad = orbit.mean_anomaly_rad + orbit.mean_motion_rad_per_s * since_start_s
    node_rad = orbit.node_longitude_rad + EARTH_ROTATION_RAD_PER_S * (of_week_s - since_start_s)
    added = galileo_motion_offset_rad_per_s(orbit.semi_major_axis_m)  # by whoever reads the set
    return Ephemeris(
        satellite=satellite,
        band=BAND_NAMES[system],
        healthy=True,
        clock_time_s=START_S + since_start_s,
        clock_bias_s=0.0,
        clock_rate=0.0,
        clock_acceleration_per_s=0.0,
        group_delay_s=0.0,
        orbit=replace(
            orbit,
            reference_time_of_week_s=of_week_s,
            mean_anomaly_rad=math.remainder(anomaly_rad, math.tau),
            node_longitude_rad=math.remainder(node_rad, math.tau),
            mean_motion_offset_rad_per_s=-added if system == "galileo" else 0.0,
        ),
    )
