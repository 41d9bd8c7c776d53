"""The satellites' broadcast orbits and clocks, and the choice of one for each measurement."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field, fields

import numpy as np
from scipy.constants import speed_of_light

from receivers.recordings.gps_time import from_time_of_week
from receivers.recordings.solving.atmosphere import Klobuchar
from sim.arrays import Flags, Floats, Ints
from sim.sky.orbits import EARTH_GM_M3_PER_S2, Orbit, galileo_motion_offset_rad_per_s
from sim.sky.satellites import System, are_galileo, name_of, system_of

_VALID_S = 7201  # half of the four-hour fit interval, and a second for the receiver's clock
# Galileo's orbits are fitted to the hours after their reference time, and not to those before.
_CENTRE_S: dict[System, float] = {"gps": 0.0, "galileo": 5400.0}
_RELATIVITY_S_PER_ROOT_M = -2 * np.sqrt(EARTH_GM_M3_PER_S2) / speed_of_light**2
_ORBIT_TERMS = [each.name for each in fields(Orbit)]


@dataclass(frozen=True, kw_only=True)
class Ephemeris:
    """One broadcast set (IS-GPS-200, 20.3.3.3). Raises ValueError if no satellite fits it."""

    satellite: int
    band: str  # its clock is that of L1 combined with this one
    healthy: bool
    clock_time_s: float
    clock_bias_s: float
    clock_rate: float
    clock_acceleration_per_s: float
    group_delay_s: float  # of L1 alone, against that clock
    orbit: Orbit

    def __post_init__(self) -> None:
        clock = (self.clock_bias_s, self.clock_rate, self.clock_acceleration_per_s)
        if not (
            all(abs(term) < 0.07 for term in (*clock, self.group_delay_s))
            and all(abs(element) < 1e8 for element in vars(self.orbit).values())
            and 2e7 < self.orbit.semi_major_axis_m < 3.1e7
            and 0 <= self.orbit.eccentricity < 0.2
        ):
            raise ValueError(f"{name_of(self.satellite)} is given no orbit or clock")

    @property
    def orbit_time_s(self) -> float:
        """The orbit's reference time. Files disagree on week numbers, so the clock's is used."""
        return from_time_of_week(float(self.orbit.reference_time_of_week_s), self.clock_time_s)


@dataclass
class Navigation:
    """What the satellites broadcast."""

    ephemerides: list[Ephemeris] = field(default_factory=list)
    klobuchar: list[Klobuchar] = field(default_factory=list)
    undated: list[Ephemeris] = field(default_factory=list)  # short by a multiple of 1024 weeks
    contents: str = ""  # all that its file holds, in words, for a refusal

    @property
    def ionosphere(self) -> Klobuchar | None:
        """The set to use. It is held for the whole file, since a change would step the clock."""
        return next(iter(self.klobuchar), None)

    @property
    def is_empty(self) -> bool:
        """Whether it has no ephemeris."""
        return not (self.ephemerides or self.undated)


class Ephemerides:
    """Many sets as arrays, so that all measurements are traced at once."""

    def __init__(self, sets: list[Ephemeris], bands: Mapping[System, str]) -> None:
        """Where a satellite has sets for its system's band, only those are used.

        Of those with one reference time, an unhealthy one counts, or else the first.
        """
        by_satellite: dict[int, list[int]] = defaultdict(list)
        for index, each in enumerate(sets):
            by_satellite[each.satellite].append(index)
        self._terms = {
            name: np.array([getattr(each, name) for each in sets])
            for name in (*(f.name for f in fields(Ephemeris) if f.name != "orbit"), "orbit_time_s")
        } | {name: np.array([getattr(each.orbit, name) for each in sets]) for name in _ORBIT_TERMS}
        self.orbit_time_s, self._choices = self._terms["orbit_time_s"], {}
        for number, indices in by_satellite.items():
            fitting = [
                i for i in indices if sets[i].band == bands.get(system_of(number))
            ] or indices
            fitting = sorted(fitting, key=lambda index: sets[index].healthy)
            reference_s, firsts = np.unique(self.orbit_time_s[fitting], return_index=True)
            self._choices[number] = reference_s, np.array(fitting)[firsts]

    def chosen(self, tag_s: Floats, measured: Flags) -> Ints:
        """For each measurement (epochs × satellite numbers), the index of its set, or -1.

        GPS takes the nearest, and the later of two. Galileo takes the latest that has begun.
        """
        chosen = np.full(measured.shape, -1, np.int32)
        for number, (reference_s, indices) in self._choices.items():
            centre_s = _CENTRE_S[system_of(number)]
            edges_s = reference_s[1:] if centre_s else (reference_s[:-1] + reference_s[1:]) / 2
            place = np.searchsorted(edges_s, tag_s, side="right")
            valid = np.abs(tag_s - centre_s - reference_s[place]) <= _VALID_S
            chosen[:, number] = np.where(valid & measured[:, number], indices[place], -1)
        return chosen

    def healthy(self, indices: Ints) -> Flags:
        """False for -1 too."""
        flags: Flags = np.append(self._terms["healthy"], False).astype(np.bool_)[indices]
        return flags

    def state(self, indices: Ints, satellite_time_s: Floats) -> tuple[Floats, Floats, Floats]:
        """When each satellite's clock reads so: its position, that clock's lead, and L1's delay."""
        terms = {name: values[indices] for name, values in self._terms.items() if name != "band"}
        axis_m = terms["semi_major_axis_m"]
        slower = galileo_motion_offset_rad_per_s(axis_m)
        motion = "mean_motion_offset_rad_per_s"
        terms[motion] = terms[motion] + are_galileo(terms["satellite"]) * slower
        orbit = Orbit(**{name: terms[name] for name in _ORBIT_TERMS})
        age_s = satellite_time_s - terms["clock_time_s"]
        lead_s = terms["clock_bias_s"] + age_s * (
            terms["clock_rate"] + age_s * terms["clock_acceleration_per_s"]
        )
        since_s = satellite_time_s - terms["orbit_time_s"] - lead_s
        swing_s = _RELATIVITY_S_PER_ROOT_M * orbit.eccentricity * np.sqrt(axis_m)
        relativity_s = swing_s * np.sin(orbit.eccentric_anomaly_rad(since_s))
        return orbit.position_m(since_s), lead_s + relativity_s, terms["group_delay_s"]
