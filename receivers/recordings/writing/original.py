"""Reads a recording's measurements again, since solving its clock did not keep them."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from receivers.recordings.epochs.dates import close_date_jumps
from receivers.recordings.epochs.ordering import lay_out
from receivers.recordings.formats.capture import Capture
from receivers.recordings.formats.rinex_signals import choices_of
from receivers.recordings.formats.stream import open_stream
from receivers.recordings.from_receiver import read_capture, read_nav
from receivers.recordings.grid import Grid
from receivers.recordings.journal import Journal
from receivers.recordings.solving.ephemeris import Navigation
from receivers.recordings.solving.joining import joined
from receivers.recordings.solving.observables import Observables
from receivers.recordings.writing.obs_text import Types
from sim.arrays import Floats, Ints
from sim.sky.satellites import NUMBERS, System


@dataclass(frozen=True, eq=False)
class Original:
    """What the receiver measured, and what the satellites broadcast."""

    site_m: Floats
    types: Types
    navigation: Navigation
    columns: dict[str, NDArray[np.void]]  # as in `Observables`, each in order of its epochs
    epochs: Ints  # the file's own, for each row of the recording

    def tables(self, rows: Ints) -> dict[str, Floats]:
        """Each measurement at these rows, by satellite number. They must be in order."""
        epochs, pieces = self.epochs[rows], {}
        for name, column in self.columns.items():
            start, stop = (bisect_left(column["epoch"], at) for at in (epochs[0], epochs[-1] + 1))
            pieces[name] = column[start:stop].copy()
            pieces[name]["epoch"] -= epochs[0]
        part = Observables(epochs[-1] - epochs[0] + 1, pieces)
        return {name: part[name][epochs - epochs[0]] for name in pieces}


def read_original(grid: Grid, nav_paths: Sequence[Path]) -> Original:
    """Raises InputError if the recording cannot be written as RINEX."""
    recording = grid.recording
    journal, tracks = Journal(recording.path), recording.tracks
    if not (tracks and recording.position):
        raise journal.error(
            "it gives a clock alone, and RINEX needs each satellite's pseudorange. Give a "
            "receiver's raw measurements with their ephemeris, or calibrate this file and export "
            "a scenario that extends its receiver.yaml."
        )
    if pipe := next((each for each in (recording.path, *nav_paths) if not each.is_file()), None):
        raise Journal(pipe).error("export reads it twice, so it cannot be a pipe. Save it first.")
    solver = tracks.solver.model_copy(update={"ionosphere": "dual"})  # which keeps every band
    with open_stream(journal) as stream:
        capture = read_capture(stream, solver, journal)
    if capture.moved_m is not None:
        raise journal.error("its antenna moves, and an export has one position. Split it there.")
    given = [read_nav(path, solver, journal.notes) for path in nav_paths]
    navigation = joined([*given, capture.navigation], capture.tag_s)
    kept = lay_out(close_date_jumps(capture.scheduled_s, journal)[0], journal).kept
    types = {each: _types(capture, each, tracks.cn0_dbhz is not None) for each in solver.systems}
    columns = {n: capture.observables.columns[n] for each in types.values() for n in each.values()}
    return Original(
        recording.position.ecef_m,
        types,
        replace(navigation, ephemerides=list(dict.fromkeys(navigation.ephemerides))),
        {name: each[np.argsort(each["epoch"], kind="stable")] for name, each in columns.items()},
        np.flatnonzero(kept),
    )


def _types(capture: Capture, system: System, with_cn0: bool) -> dict[str, str]:
    """Version 3's names. Where the file does not name a tracking mode, the usual one stands in."""
    choices, columns = choices_of(system, dual=True), capture.observables.columns
    held = {n for n, each in columns.items() if np.isin(each["satellite"], NUMBERS[system]).any()}
    types: dict[str, str] = {}
    for name, usual in choices.items():
        kind, joint, band = name.partition("_")
        code = f"code{joint}{band}"
        if not {name, code} <= held or (kind == "cn0" and not with_cn0):
            continue
        own = capture.signals.get((system, code), "").replace("P1", "C1W")
        mode = own if len(own) == 3 and own in choices[code] else choices[code][0]
        types.setdefault(usual[0][0] + mode[1:], name)
    return types
