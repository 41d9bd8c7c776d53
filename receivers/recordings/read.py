"""The one way in: recognises a file by its content and reads it into a recording."""

from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

from receivers.recordings.builder import Builder
from receivers.recordings.formats.stream import open_stream
from receivers.recordings.from_receiver import is_from_receiver, read_from_receiver
from receivers.recordings.journal import Journal
from receivers.recordings.logs.hints import Hints
from receivers.recordings.logs.read import is_clock_rinex, read_log
from receivers.recordings.recording import Recording
from receivers.tracking.solver import Solver
from sim.arrays import Floats
from sim.errors import InputError
from sim.parts.parameters import first_fault

_Path = str | PathLike[str]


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
    """Read RINEX observations, a UBX log, or a log of a daemon, counter or laboratory.

    Args:
        path: The file, plain or compressed.
        nav: RINEX navigation files, or UBX logs, that hold the ephemeris.
        position_m: The antenna's Earth-fixed position. Default: the header's, or a survey.
        clean_s: The start and end of the clean segment, since the first epoch.
        kind: What a log holds: "phase", "frequency", "timestamps" or "period".
        unit: The unit of a log's values.
        interval_s: The time between a log's rows.
        nominal_hz: The frequency of a log's signal, for readings in hertz, cycles or angles.
        column: A log's column of values, by name or by number from 1, or one clock of several.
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
        if is_from_receiver(stream) and not is_clock_rinex(stream):
            if hints != Hints():
                journal.notes.append(
                    "This is a receiver's file, so --kind, --unit, --interval, --nominal and "
                    "--column are unused."
                )
            return read_from_receiver(stream, builder, nav_paths, position_m, wanted)
        if nav_paths or position_m is not None:
            journal.notes.append("This is a log of a clock, so --nav and --position are unused.")
        return builder.from_log(*read_log(stream, hints, journal))


def _described(solver: str | Mapping[str, Any] | Solver) -> Solver:
    try:
        return Solver.model_validate(solver, context={})
    except ValueError as error:
        fault = first_fault(error)
        raise InputError(f"{'.'.join(map(str, ['solver', *fault.path]))}: {fault}") from None
