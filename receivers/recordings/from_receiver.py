"""Reads a receiver's file, with its navigation files, into a recording."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from receivers.recordings.builder import Builder
from receivers.recordings.formats.rinex import is_rinex
from receivers.recordings.formats.rinex_nav import read_navigation
from receivers.recordings.formats.rinex_obs import read_observations
from receivers.recordings.formats.stream import Stream, open_stream
from receivers.recordings.formats.ubx import is_ubx, read_ubx
from receivers.recordings.journal import Journal
from receivers.recordings.recording import Recording
from receivers.recordings.solving.cover import check_cover, is_covered
from receivers.recordings.solving.ephemeris import Navigation
from receivers.recordings.solving.method import covered_measurements
from receivers.tracking.solver import Solver
from sim.arrays import Floats

_NOTES_PER_NAV_FILE = 5


def is_from_receiver(stream: Stream) -> bool:
    """Whether a stream is RINEX or UBX."""
    return is_rinex(stream) or is_ubx(stream)


def read_from_receiver(
    stream: Stream,
    builder: Builder,
    nav_paths: Sequence[Path],
    position_m: Sequence[float] | Floats | None,
    solver: Solver,
) -> Recording:
    """The clock that its measurements give, or else the receiver's own."""
    journal = builder.journal
    if is_rinex(stream):
        capture = read_observations(stream, solver, journal)
    else:
        capture = read_ubx(stream, solver.systems, journal)
    navigation = Navigation()
    for found in [
        *(_read_nav(each, solver, journal.notes) for each in nav_paths),
        capture.navigation,
    ]:
        navigation.ephemerides += found.ephemerides
        navigation.klobuchar += found.klobuchar
    measurements, usable = covered_measurements(
        capture.tag_s, capture.observables, navigation, solver, journal
    )
    if np.isfinite(capture.own_clock_s).any() and not (nav_paths or is_covered(measurements)):
        return builder.from_own_clock(capture)
    check_cover(measurements, journal)
    return builder.from_pseudoranges(
        replace(capture, navigation=navigation), measurements, usable, position_m
    )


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
