"""Lays what the adversary did in the engine on a recording's own measurements."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.constants import speed_of_light

from receivers.recordings.grid import Grid
from receivers.recordings.solving.ephemeris import Ephemerides
from receivers.recordings.solving.measurements import Measurements
from receivers.recordings.solving.observables import HERTZ_BY_BAND, L1_HZ
from receivers.recordings.writing.credit import credit
from receivers.recordings.writing.header import comments
from receivers.recordings.writing.nav_text import BEST_ACCURACY_M, nav_header, nav_record
from receivers.recordings.writing.obs_text import EpochText, obs_header
from receivers.recordings.writing.original import read_original
from receivers.recordings.writing.source import Stretch
from sim.arrays import Floats
from sim.engine.simulation import Outcome

_SHORTEST_PROBE_S = 1e-3


class AttackedSource:
    """The engine attacks only the satellites that the solver uses, so only those are written."""

    def __init__(self, grid: Grid, nav_paths: Sequence[Path]) -> None:
        self._grid, self._nav_paths = grid, nav_paths
        self._original = read_original(grid, nav_paths)
        self._ephemerides = Ephemerides(self._original.navigation.ephemerides, {})
        self._text = EpochText(self._original.types)

    def take(self, outcome: Outcome) -> tuple[Floats, Floats, Floats]:
        """How far the adversary moved each code, each carrier and each C/N₀."""
        before, after = outcome.authentic, outcome.received
        code_s = (after.common_s - before.common_s) + (after.errors_s - before.errors_s)
        louder_db = np.zeros(code_s.shape)
        if after.cn0_dbhz is not None and before.cn0_dbhz is not None:
            louder_db += after.cn0_dbhz - before.cn0_dbhz
        return code_s, code_s * outcome.hold.carrier_follows, louder_db

    def tag_s(self, first_epoch: int, epochs: int) -> Floats:
        rows = self._grid.rows[first_epoch : first_epoch + epochs]
        return np.where(rows >= 0, self._grid.recording.gps_time_s[rows], np.nan)

    def obs_header(self, remarks: Sequence[str]) -> str:
        recording, original = self._grid.recording, self._original
        kept = "Only the satellites that the scenario's solver used are kept."
        records = [*comments([*remarks, kept]), *credit(recording.path, with_station=True)]
        first_s = recording.gps_time_s[0]
        return obs_header(records, original.site_m, original.types, self._grid.step_s, first_s)

    def obs_epochs(self, stretch: Stretch) -> str:
        recording = self._grid.recording
        rows = self._grid.rows[stretch.first_epoch :][: len(stretch.code_s)]
        held, rows = rows >= 0, rows[rows >= 0]
        if not len(rows):
            return ""
        tag_s, tables = recording.gps_time_s[rows], self._original.tables(rows)
        code_s, carrier_s = stretch.code_s[held], stretch.carrier_s[held]
        stretching = self._stretching(tag_s, tables["code"], code_s)
        # With no step before it, an untouched carrier still has its own Doppler.
        rate = stretch.carrier_rate[held]
        rate[np.isnan(rate) & (carrier_s == 0)] = 0.0
        moves: Mapping[str, Floats] = {
            "code": speed_of_light * code_s * stretching,
            "carrier": carrier_s * stretching,
            "doppler": -L1_HZ * rate,
            "cn0": stretch.strength_db[held],
        }
        for name, table in tables.items():
            kind, _, band = name.partition("_")
            table += moves[kind] * (HERTZ_BY_BAND[band] if kind == "carrier" else 1.0)
        return self._text.spell(tag_s, tables, recording.breaks[rows])

    def navigation(self, remarks: Sequence[str]) -> Iterator[str]:
        navigation = self._original.navigation
        made_up = "The orbits and clocks are real. Issues, accuracies and times of sending are not."
        records = comments([*remarks, made_up])
        for path in self._nav_paths:
            records += credit(path, with_station=False)
        yield nav_header(records, navigation.ionosphere)
        yield from (nav_record(each, BEST_ACCURACY_M) for each in navigation.ephemerides)

    def _stretching(self, tag_s: Floats, code_m: Floats, shift_s: Floats) -> Floats:
        """A range's change over its clock's: a delayed signal tells of an earlier orbit."""
        site_m, real = self._original.site_m, Measurements(tag_s, code_m, self._ephemerides)
        # Over a shorter shift the orbit is as straight, and the ratio would be lost in rounding.
        probe_s = np.where(np.abs(shift_s) < _SHORTEST_PROBE_S, _SHORTEST_PROBE_S, shift_s)
        probed = replace(real, pseudoranges_m=code_m + speed_of_light * probe_s)
        gained_s = probed.sightings().clocks_s(site_m) - real.sightings().clocks_s(site_m)
        return np.where(np.isnan(gained_s), 1.0, probe_s / gained_s)
