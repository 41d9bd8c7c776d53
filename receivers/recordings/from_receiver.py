"""Reads a receiver's file, with its navigation files, into a recording."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from receivers.recordings.builder import Builder
from receivers.recordings.epochs.dates import close_date_jumps
from receivers.recordings.formats.capture import Capture
from receivers.recordings.formats.rinex import is_rinex
from receivers.recordings.formats.rinex_nav import read_navigation
from receivers.recordings.formats.rinex_obs import read_observations
from receivers.recordings.formats.stream import Stream, open_stream
from receivers.recordings.formats.ubx import is_ubx, read_ubx
from receivers.recordings.journal import Journal
from receivers.recordings.recording import Recording
from receivers.recordings.solving.cover import check_cover, is_covered
from receivers.recordings.solving.ephemeris import Navigation
from receivers.recordings.solving.joining import joined
from receivers.recordings.solving.method import covered_measurements
from receivers.tracking.solver import Solver
from sim.arrays import Floats
from sim.errors import InputError
from sim.sky.satellites import TITLES

_NOTES_PER_NAV_FILE = 5


def is_from_receiver(stream: Stream) -> bool:
    """Whether a stream is RINEX or UBX."""
    return is_rinex(stream) or is_ubx(stream)


def read_capture(stream: Stream, solver: Solver, journal: Journal) -> Capture:
    """What the receiver wrote down, of the signals that the solver uses."""
    if is_rinex(stream):
        return read_observations(stream, solver, journal)
    return read_ubx(stream, solver.systems, journal)


def read_from_receiver(
    stream: Stream,
    builder: Builder,
    nav_paths: Sequence[Path],
    position_m: Sequence[float] | Floats | None,
    solver: Solver,
) -> Recording:
    """The clock that its measurements give, or else the receiver's own."""
    journal = builder.journal
    capture = read_capture(stream, solver, journal)
    given = {path: read_nav(path, solver, journal.notes) for path in nav_paths}
    navigation = joined([*given.values(), capture.navigation], capture.tag_s)
    scheduled_s, before_jump = close_date_jumps(capture.scheduled_s, journal)
    capture = replace(capture, navigation=navigation, scheduled_s=scheduled_s)
    measurements, usable = covered_measurements(
        capture.tag_s, capture.observables, navigation, solver, journal
    )
    has_own_clock = np.isfinite(capture.own_clock_s).any()
    if has_own_clock and not (nav_paths or is_covered(measurements, before_jump)):
        return builder.from_own_clock(capture)
    if not np.isfinite(measurements.pseudoranges_m).any():
        raise _no_pseudoranges(capture, solver, journal, from_rinex=is_rinex(stream))
    useless = [
        f"{path.name} holds {each.contents}." for path, each in given.items() if each.is_empty
    ]
    check_cover(measurements, before_jump, usable.systems, useless, journal)
    if capture.position_doubt and position_m is None:
        raise journal.error(
            f"{capture.position_doubt}, or give --position X Y Z if the antenna stood still."
        )
    return builder.from_pseudoranges(
        capture, replace(measurements, moved_m=capture.moved_m), usable, position_m
    )


def _no_pseudoranges(
    capture: Capture, solver: Solver, journal: Journal, *, from_rinex: bool
) -> InputError:
    wanted = " or ".join(TITLES[each] for each in solver.systems)
    mend = f"Export the recording again with {wanted} L1."
    if np.isfinite(capture.own_clock_s).any():
        mend = "Leave out --nav, and the receiver's own clock (NAV-CLOCK) is read."
    elif "galileo" not in solver.systems and "Galileo" in capture.contents:
        mend += " Galileo E1 is read with calibrate --solver timing, or replay --scenario hardened."
    elif not from_rinex:
        mend = f"On the receiver, turn on NAV-CLOCK, or {wanted} with RXM-RAWX and RXM-SFRBX."
    return journal.error(
        f"it holds no {wanted} L1 pseudoranges to solve a clock from. It does hold "
        f"{capture.contents}.{journal.first_fault()} {mend}"
    )


def read_nav(path: Path, solver: Solver, notes: list[str]) -> Navigation:
    """What one navigation file holds of the solver's systems. Its first faults join the notes."""
    journal = Journal(path)
    with open_stream(journal) as stream:
        if is_rinex(stream):
            navigation = read_navigation(stream, solver.systems, journal)
        elif is_ubx(stream):
            navigation = read_ubx(stream, solver.systems, journal).navigation
        else:
            start = " ".join(stream.opening_text.strip().partition("\n")[0].split())[:40]
            found = f"It begins {start!r}" if start.isprintable() else "It is binary"
            raise journal.error(
                f"this is neither RINEX nor UBX. {found if start else 'It is empty'}. "
                "Give --nav a navigation file."
            )
    if navigation.is_empty and journal.notes:
        raise journal.error(
            f"no ephemeris can be read. {journal.notes[0]} Give --nav another file."
        )
    notes += [f"{path.name}: {note}" for note in journal.notes[:_NOTES_PER_NAV_FILE]]
    return navigation
