"""Recognises a log by its content, and reads it."""

from collections.abc import Callable

from receivers.recordings.epochs.ordering import Ordering
from receivers.recordings.formats.stream import Stream
from receivers.recordings.journal import Journal
from receivers.recordings.logs.daemons import chrony, linuxptp, ntpd
from receivers.recordings.logs.foreign import refuse_foreign
from receivers.recordings.logs.hints import Hints
from receivers.recordings.logs.labs import cggtts, rinex_clock
from receivers.recordings.logs.phase import Readings, to_phase
from receivers.recordings.logs.tables.readings import read_table
from receivers.recordings.logs.text import opening_lines
from sim.arrays import Floats

# How each format is told from its opening lines, and how it is read.
_FORMATS: tuple[
    tuple[Callable[[list[str], Hints], bool], Callable[[Stream, Hints, Journal], Readings]], ...
] = (
    (rinex_clock.is_rinex_clock, rinex_clock.read_rinex_clock),
    (cggtts.is_cggtts, cggtts.read_cggtts),
    (linuxptp.is_linuxptp, linuxptp.read_linuxptp),
    (chrony.is_tracking, chrony.read_tracking),
    (chrony.is_refclocks, chrony.read_refclocks),
    (ntpd.is_loopstats, ntpd.read_loopstats),
)


def is_clock_rinex(stream: Stream) -> bool:
    """Whether a RINEX file holds clocks, and so is a log rather than a receiver's file."""
    return rinex_clock.is_rinex_clock(opening_lines(stream), Hints())


def read_log(stream: Stream, hints: Hints, journal: Journal) -> tuple[Ordering, Floats]:
    """The log's times, and the phase in seconds at each."""
    lines = opening_lines(stream)
    reader = next((read for is_one, read in _FORMATS if is_one(lines, hints)), None)
    if reader is None:
        refuse_foreign(stream.head, lines, hints, journal)
    return to_phase((reader or read_table)(stream, hints, journal), journal)
