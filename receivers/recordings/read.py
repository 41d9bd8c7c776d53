"""The one way in: recognises a file by its content and reads it into a recording."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path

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
from receivers.recordings.solving.ephemeris import Ephemeris
from receivers.recordings.solving.measurements import Measurements
from sim.arrays import Floats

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
) -> Recording:
    """Read RINEX observations, a UBX log, or a log of an oscillator's phase or frequency.

    Args:
        path: The file, plain or compressed.
        nav: RINEX navigation files, or UBX logs, that hold the GPS ephemeris.
        position_m: The antenna's Earth-fixed position. Default: the header's, or a survey.
        clean_s: The start and end of the clean segment, since the first epoch.
        kind: Whether a log holds "phase" or "frequency".
        unit: The unit of a log's values.
        interval_s: The time between a log's rows.
        nominal_hz: The frequency that a log in hertz should have.
        column: A log's column of values, by name or by number from 1.
        keep_steps: Leave the receiver's whole-millisecond steps in the clock.

    Raises:
        InputError: The file cannot be used, or leaves a doubt that an argument would settle.
    """
    journal = Journal(Path(path))
    builder = Builder(journal, clean_s, keep_steps)
    nav_paths = [Path(nav)] if isinstance(nav, str | PathLike) else [Path(each) for each in nav]
    hints = Hints(kind, unit, interval_s, nominal_hz, column)
    with open_stream(journal) as stream:
        if is_rinex(stream):
            capture = read_observations(stream, journal)
        elif is_ubx(stream):
            capture = read_ubx(stream, journal)
        else:
            if nav_paths or position_m is not None:
                journal.notes.append("This is an oscillator log: --nav and --position are unused.")
            return builder.from_log(*read_phase(stream, hints, journal))
    if hints != Hints():
        journal.notes.append(
            "This is a receiver's file: --kind, --unit, --interval, --nominal and --column "
            "are unused."
        )
    ephemerides = [each for nav_path in nav_paths for each in _read_nav(nav_path, journal.notes)]
    measurements = Measurements(
        capture.tag_s, capture.pseudoranges_m, ephemerides + capture.ephemerides
    )
    if np.isfinite(capture.own_clock_s).any() and not (nav_paths or is_covered(measurements)):
        return builder.from_own_clock(capture)
    check_cover(measurements, journal)
    return builder.from_pseudoranges(capture, measurements, position_m)


def _read_nav(path: Path, notes: list[str]) -> list[Ephemeris]:
    journal = Journal(path)
    with open_stream(journal) as stream:
        if is_rinex(stream):
            ephemerides = read_navigation(stream, journal)
        elif is_ubx(stream):
            ephemerides = read_ubx(stream, journal).ephemerides
        else:
            raise journal.error("this is neither RINEX nor UBX. Give --nav a navigation file.")
    if not ephemerides and journal.notes:
        raise journal.error(
            f"no ephemeris can be read. {journal.notes[0]} Give --nav another file."
        )
    notes += [f"{path.name}: {note}" for note in journal.notes[:_NOTES_PER_NAV_FILE]]
    return ephemerides
