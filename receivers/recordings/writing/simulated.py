"""Puts the ranges, and the delays that the solver takes out, back under a simulated run."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from scipy.constants import speed_of_light

from receivers.recordings.solving.atmosphere import troposphere_s
from receivers.recordings.solving.measurements import Sightings
from receivers.recordings.solving.observables import L1_HZ, SECOND_BANDS
from receivers.recordings.writing import broadcast
from receivers.recordings.writing.header import comments, line
from receivers.recordings.writing.nav_text import BEST_ACCURACY_M, nav_header, nav_record
from receivers.recordings.writing.obs_text import EpochText, obs_header
from receivers.recordings.writing.source import Stretch
from receivers.tracking.solver import Solver
from sim.arrays import Floats, Ints
from sim.engine.simulation import Outcome
from sim.sky import orbits
from sim.sky.model import Sky
from sim.sky.satellites import NUMBERS, System
from sim.timeline import Timeline

_FIRST_TYPES = {"C1C": "code", "L1C": "carrier", "D1C": "doppler", "S1C": "cn0"}
_SECOND_MODES: dict[System, str] = {"gps": "2W", "galileo": "7Q"}
_USUAL_FLIGHT_S = 0.08  # two rounds from here find the range within 0.1 mm
_RATE_STEP_S = 0.01
_LOWEST_DEG = 1.0  # the troposphere's model has no value at the horizon


class SimulatedSource:
    """A sky states the errors that are left after the solver, so the file holds what that mends."""

    def __init__(self, sky: Sky, solver: Solver, timeline: Timeline) -> None:
        self._sky, self._solver, self._timeline = sky, solver, timeline
        self._site_m = orbits.site_position_m(sky.latitude_deg, sky.longitude_deg)
        self._ionosphere = None if solver.ionosphere == "none" else broadcast.IONOSPHERE
        self._types = {system: dict(_FIRST_TYPES) for system in solver.systems}
        for system in solver.systems if solver.ionosphere == "dual" else ():
            mode = _SECOND_MODES[system]
            self._types[system] |= {f"C{mode}": "code_second", f"L{mode}": "carrier_second"}
        self._text = EpochText(self._types)

    def take(self, outcome: Outcome) -> tuple[Floats, Floats, Floats]:
        """The receiver's clock by each code and by each carrier, and C/N₀."""
        signals = outcome.received
        assert signals.code_less_carrier is not None and signals.cn0_dbhz is not None
        code_s = signals.common_s + signals.errors_s
        return code_s, code_s - signals.code_less_carrier.summed_s(), signals.cn0_dbhz

    def tag_s(self, first_epoch: int, epochs: int) -> Floats:
        return broadcast.START_S + self._times_s(first_epoch, epochs)

    def obs_header(self, remarks: Sequence[str]) -> str:
        troposphere = "Saastamoinen, 70 % humidity" if self._solver.troposphere else "none"
        ionosphere = "the navigation file's model" if self._ionosphere else "none"
        records = [
            *comments([*remarks, f"Troposphere: {troposphere}.", f"Ionosphere: {ionosphere}."]),
            line("SIMULATED", "MARKER NAME"),
            line("NON_PHYSICAL", "MARKER TYPE"),
            line("", "OBSERVER / AGENCY"),
            line(f"{'':20}SIMULATED", "REC # / TYPE / VERS"),
            line("", "ANT # / TYPE"),
        ]
        step_s = self._timeline.step_s
        return obs_header(records, self._site_m, self._types, step_s, broadcast.START_S)

    def obs_epochs(self, stretch: Stretch) -> str:
        shape = stretch.code_s.shape
        tables = {
            name: np.full(shape, np.nan) for each in self._types.values() for name in each.values()
        }
        for system in self._types:
            is_own = np.isin(np.arange(shape[1]), NUMBERS[system])
            cells = np.nonzero(np.isfinite(stretch.code_s) & is_own)
            measured = self._measured(system, stretch, cells)
            for name, table in tables.items():
                table[cells] = measured[name]
        tag_s = self.tag_s(stretch.first_epoch, shape[0])
        return self._text.spell(tag_s, tables, np.zeros(shape[0], np.bool_))

    def navigation(self, remarks: Sequence[str]) -> Iterator[str]:
        yield nav_header(comments(remarks), self._ionosphere)
        # A solver that tests its residuals would refuse a sky that is worse than it says.
        error_m = speed_of_light * math.sqrt(self._sky.variance_s2(np.array([30.0]))[0])
        satellites = self._sky.site.slots(self._solver.systems)
        for each in broadcast.ephemerides(satellites, self._timeline):
            yield nav_record(each, max(round(error_m, 1), BEST_ACCURACY_M))

    def _times_s(self, first_epoch: int, epochs: int) -> Floats:
        return np.arange(first_epoch, first_epoch + epochs) * self._timeline.step_s

    def _measured(
        self, system: System, stretch: Stretch, cells: tuple[Ints, ...]
    ) -> dict[str, Floats]:
        orbit, code_s = broadcast.nominal_orbit(system, cells[1]), stretch.code_s[cells]
        # The receiver measures when its own clock reads the tag, and a spoofer's signal tells of
        # an earlier or later sky. Either way, the sky is that of the tag less the reading.
        sky_s = self._times_s(stretch.first_epoch, len(stretch.code_s))[cells[0]] - code_s
        path_s, charged_s = self._path_s(orbit, sky_s)
        later_s, later_charged_s = self._path_s(orbit, sky_s + _RATE_STEP_S)
        path_rate = (later_s - later_charged_s - path_s + charged_s) / _RATE_STEP_S
        carrier_s = path_s + code_s + (stretch.carrier_s[cells] - code_s) * (1 - path_rate)
        band = next(b for b in SECOND_BANDS[system] if b.name == broadcast.BAND_NAMES[system])
        return {
            "code": speed_of_light * (path_s + code_s + charged_s),
            "carrier": L1_HZ * (carrier_s - charged_s),
            "doppler": -L1_HZ * (path_rate + stretch.carrier_rate[cells] * (1 - path_rate)),
            "cn0": stretch.strength_db[cells],
            "code_second": speed_of_light * (path_s + code_s + band.delay_ratio * charged_s),
            "carrier_second": band.hertz * (carrier_s - band.delay_ratio * charged_s),
        }

    def _path_s(self, orbit: orbits.Orbit, arrival_s: Floats) -> tuple[Floats, Floats]:
        """The time of flight through the troposphere, and the ionosphere's delay on L1."""
        site_m, zeros = self._site_m, np.zeros(len(arrival_s))
        flight_s: Floats = zeros + _USUAL_FLIGHT_S
        for _ in range(2):
            satellite_m = orbit.position_m(arrival_s - flight_s)
            # A pseudorange of zero would put the clock behind by the time of flight.
            flight_s = -Sightings(satellite_m, zeros, zeros).clocks_s(site_m)
        up_deg = np.maximum(orbits.elevation_deg(site_m, satellite_m), _LOWEST_DEG)
        if self._solver.troposphere:
            flight_s += troposphere_s(site_m, up_deg)
        if not self._ionosphere:
            return flight_s, zeros
        bearing_deg = orbits.azimuth_deg(site_m, satellite_m)
        time_s = broadcast.START_S + arrival_s
        return flight_s, self._ionosphere.delay_s(site_m, time_s, up_deg, bearing_deg)
