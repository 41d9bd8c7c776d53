"""The one way in: recognises a file by its content and reads it into a recording."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from receivers.recordings.builder import Builder
from receivers.recordings.formats.rinex import is_rinex
from receivers.recordings.formats.rinex_nav import read_navigation
from receivers.recordings.formats.rinex_obs import read_observations
from receivers.recordings.formats.stream import open_stream
from receivers.recordings.formats.ubx import is_ubx, read_ubx
from receivers.recordings.journal import Journal
from receivers.recordings.logs.hints import Hints
from receivers.recordings.logs.phase import read_phase
from receivers.recordings.recording import Recording
from receivers.recordings.solving.cover import check_cover, is_covered
from receivers.recordings.solving.ephemeris import Navigation
from receivers.recordings.solving.method import covered_measurements
from receivers.tracking.solver import Solver
from sim.arrays import Floats
from sim.errors import InputError
from sim.parts.parameters import first_fault

_Path = str | PathLike[str]
_NOTES_PER_NAV_FILE = 5


def read_recording(
    path: _Path,
    *,
    nav: _Path | Sequence[_Path] = (),
    position_m: Sequence[float] | Floats | None = None,
    clean_s: tuple[float, float] | None = None,
    kind: str | None = None,
    unit: str | None = None,
    interval_s: float | None = None,
    nominal_hz: float | None = None,
    column: int | str | None = None,
    keep_steps: bool = False,
    solver: str | Mapping[str, Any] | Solver = "paper",
) -> Recording:
    """Read RINEX observations, a UBX log, or a log of an oscillator's phase or frequency.

    Args:
        path: The file, plain or compressed.
        nav: RINEX navigation files, or UBX logs, that hold the ephemeris.
        position_m: The antenna's Earth-fixed position. Default: the header's, or a survey.
        clean_s: The start and end of the clean segment, since the first epoch.
        kind: Whether a log holds "phase" or "frequency".
        unit: The unit of a log's values.
        interval_s: The time between a log's rows.
        nominal_hz: The frequency that a log in hertz should have.
        column: A log's column of values, by name or by number from 1.
        keep_steps: Leave the receiver's whole-millisecond steps in the clock.
        solver: "paper", "timing", or the keys of a scenario's `receiver.solver`.

    Raises:
        InputError: The file cannot be used, or leaves a doubt that an argument would settle.
    """
    journal, wanted = Journal(Path(path)), _described(solver)
    builder = Builder(journal, clean_s, keep_steps)
    nav_paths = [Path(nav)] if isinstance(nav, str | PathLike) else [Path(each) for each in nav]
    hints = Hints(kind, unit, interval_s, nominal_hz, column)
    with open_stream(journal) as stream:
        if is_rinex(stream):
            capture = read_observations(stream, wanted, journal)
        elif is_ubx(stream):
            capture = read_ubx(stream, wanted.systems, journal)
        else:
            if nav_paths or position_m is not None:
                journal.notes.append("This is an oscillator log: --nav and --position are unused.")
            return builder.from_log(*read_phase(stream, hints, journal))
    if hints != Hints():
        journal.notes.append(
            "This is a receiver's file: --kind, --unit, --interval, --nominal and --column "
            "are unused."
        )
    navigation = Navigation()
    for found in [
        *(_read_nav(each, wanted, journal.notes) for each in nav_paths),
        capture.navigation,
    ]:
        navigation.ephemerides += found.ephemerides
        navigation.klobuchar += found.klobuchar
    measurements, usable = covered_measurements(
        capture.tag_s, capture.observables, navigation, wanted, journal
    )
    if np.isfinite(capture.own_clock_s).any() and not (nav_paths or is_covered(measurements)):
        return builder.from_own_clock(capture)
    check_cover(measurements, journal)
    return builder.from_pseudoranges(
        replace(capture, navigation=navigation), measurements, usable, position_m
    )


def _described(solver: str | Mapping[str, Any] | Solver) -> Solver:
    try:
        return Solver.model_validate(solver, context={})
    except ValueError as error:
        fault = first_fault(error)
        raise InputError(f"{'.'.join(map(str, ['solver', *fault.path]))}: {fault}") from None


def _read_nav(path: Path, solver: Solver, notes: list[str]) -> Navigation:
    journal = Journal(path)
    with open_stream(journal) as stream:
        if is_rinex(stream):
            navigation = read_navigation(stream, solver.systems, journal)
        elif is_ubx(stream):
            navigation = read_ubx(stream, solver.systems, journal).navigation
        else:
            raise journal.error("this is neither RINEX nor UBX. Give --nav a navigation file.")
    if not navigation.ephemerides and journal.notes:
        raise journal.error(
            f"no ephemeris can be read. {journal.notes[0]} Give --nav another file."
        )
    notes += [f"{path.name}: {note}" for note in journal.notes[:_NOTES_PER_NAV_FILE]]
    return navigation
