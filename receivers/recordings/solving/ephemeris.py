"""A satellite's broadcast orbit and clock, and the choice of one for each epoch."""

from dataclasses import dataclass

import numpy as np
from scipy.constants import speed_of_light

from receivers.recordings.gps_time import from_time_of_week
from sim.arrays import Floats, Ints
from sim.sky.orbits import EARTH_GM_M3_PER_S2, Orbit

_VALID_S = 7201  # half of the four-hour fit interval, and a second for the receiver's clock
_RELATIVITY_S_PER_ROOT_M = -2 * np.sqrt(EARTH_GM_M3_PER_S2) / speed_of_light**2


@dataclass(frozen=True, kw_only=True)
class Ephemeris:
    """One broadcast set (IS-GPS-200, 20.3.3.3). Raises ValueError if no GPS satellite fits it."""

    prn: int
    healthy: bool
    clock_time_s: float
    clock_bias_s: float
    clock_rate: float
    clock_acceleration_per_s: float
    group_delay_s: float
    orbit: Orbit

    def __post_init__(self) -> None:
        clock = (self.clock_bias_s, self.clock_rate, self.clock_acceleration_per_s)
        if not (
            all(abs(term) < 0.01 for term in (*clock, self.group_delay_s))
            and all(abs(element) < 1e8 for element in vars(self.orbit).values())
            and 2e7 < self.orbit.semi_major_axis_m < 3e7
            and 0 <= self.orbit.eccentricity < 0.1
        ):
            raise ValueError(f"G{self.prn:02} is given no GPS orbit or clock")

    @property
    def orbit_time_s(self) -> float:
        """The orbit's reference time. Files disagree on week numbers, so the clock's is used."""
        return from_time_of_week(float(self.orbit.reference_time_of_week_s), self.clock_time_s)

    def state(self, satellite_time_s: Floats) -> tuple[Floats, Floats]:
        """The position, and the L1 C/A clock's lead on GPS time, when that clock reads so."""
        age_s = satellite_time_s - self.clock_time_s
        lead_s = self.clock_bias_s + age_s * (
            self.clock_rate + age_s * self.clock_acceleration_per_s
        )
        since_s = satellite_time_s - self.orbit_time_s - lead_s
        orbit = self.orbit
        swing_s = _RELATIVITY_S_PER_ROOT_M * orbit.eccentricity * np.sqrt(orbit.semi_major_axis_m)
        relativity_s = swing_s * np.sin(orbit.eccentric_anomaly_rad(since_s))
        return orbit.position_m(since_s), lead_s + relativity_s - self.group_delay_s


def nearest(ephemerides: list[Ephemeris], tag_s: Floats) -> Ints:
    """For each time, the index of the nearest valid ephemeris (the later of two), or -1."""
    if not ephemerides:
        return np.full(len(tag_s), -1)
    reference_s, indices = np.unique([each.orbit_time_s for each in ephemerides], return_index=True)
    place = np.searchsorted((reference_s[:-1] + reference_s[1:]) / 2, tag_s, side="right")
    return np.where(np.abs(tag_s - reference_s[place]) <= _VALID_S, indices[place], -1)
