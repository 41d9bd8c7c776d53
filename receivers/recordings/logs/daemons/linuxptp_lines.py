"""Picks the servos' lines out of a log of ptp4l, ts2phc and phc2sys, among any others."""

import re
from collections import Counter, defaultdict
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from receivers.recordings.formats.stream import Stream
from receivers.recordings.journal import Journal
from receivers.recordings.logs.daemons.linuxptp_scan import NO_STAMP, scan
from receivers.recordings.logs.text import limit_rows, whole_blocks
from sim.arrays import Ints

PROGRAMS = ("ts2phc", "ptp4l", "phc2sys")  # nearest to the reference first
STAMP = r"\[\d{1,10}\.\d{3}\]:?[ \t]+"
READING = re.compile(r"offset\s+-?\d+\s+s\d\s+freq|rms\s+\d+\s+max\s+\d+\s+freq")
_OPENING = re.compile(rf"(.*?)(\w*){STAMP}(?!.*{STAMP})(.*)")
_SENDER = re.compile(r"(?:^| )(?:([\w.-]+) )?([\w.-]+)(?:\[(\d+)\])?: $")  # host, tag, process
_MOST_SOURCES = 2000
ROW = np.dtype(
    [("at", "i4"), ("stamp_s", "f8"), ("offset_ns", "i8"), ("state", "i1"), ("ppb", "i4")]
)


class Writer(NamedTuple):
    """Who wrote a line. Any part but the program may be empty."""

    program: str
    clock: str
    host: str
    process: str


class Lines(NamedTuple):
    """What a log holds."""

    rows: dict[Writer, NDArray[np.void]]  # `at` orders the rows of all writers
    damaged: int
    others: Counter[str]  # where there is no row, the programs that did write


def find_lines(stream: Stream, journal: Journal) -> Lines:
    """Reads in blocks, so that only the numbers stay in memory."""
    parts: dict[Writer, list[NDArray[np.void]]] = defaultdict(list)
    count, damaged, others = 0, 0, Counter[str]()
    for block in whole_blocks(stream, journal):
        found, unread = scan(text := block.encode())
        damaged += unread
        if len(found):
            for writer, rows in _by_writer(text, found, count):
                parts[writer].append(rows)
        elif not count:
            others.update(
                re.findall(r"(?:^| )([\w.-]{2,30})(?:\[[\d.]+\])?: ", block[:100_000], re.M)
            )
        count += len(found)
        limit_rows(count, journal)
        if len(parts) > _MOST_SOURCES:
            raise journal.error(f"it names over {_MOST_SOURCES:,} clocks. Keep the lines of one.")
    return Lines({writer: np.concatenate(each) for writer, each in parts.items()}, damaged, others)


def _by_writer(text: bytes, found: Ints, first: int) -> list[tuple[Writer, NDArray[np.void]]]:
    starts, readings, hashes, stamp_ms, offset_ns, states, ppb = found.T
    rows = np.empty(len(found), ROW)
    rows["at"], rows["offset_ns"] = first + np.arange(len(found)), offset_ns
    rows["stamp_s"] = np.where(stamp_ms == NO_STAMP, np.nan, stamp_ms / 1000)
    rows["state"], rows["ppb"] = states, ppb.clip(-(10**9), 10**9)
    if np.all(hashes == hashes[0]):  # as is usual, and then nothing needs sorting
        return [(_writer(text[starts[0] : readings[0]]), rows)]
    _, firsts, of_row = np.unique(hashes, return_index=True, return_inverse=True)
    numbers: dict[Writer, int] = {}
    writers = (_writer(text[starts[at] : readings[at]]) for at in firsts.tolist())
    of_row = np.array([numbers.setdefault(each, len(numbers)) for each in writers])[of_row]
    return [(writer, rows.compress(of_row == number)) for writer, number in numbers.items()]


def _writer(line: bytes) -> Writer:
    """From a line, up to its reading."""
    stamped = _OPENING.match(opening := line.decode(errors="replace"))
    before, program, words = stamped.groups() if stamped else ("", "", opening)
    sender = _SENDER.search(before)
    host, tag, process = sender.groups("") if sender else ("", "", "")
    # A message's tag may end with its log level.
    names = [re.sub(r":\d\]$", "]", word) for word in words.split()[-6 if stamped else -2 :]]
    program = next((each for each in PROGRAMS if each in program + tag), "")
    if not program:
        untagged = {name for name in names if not name.startswith("[")}
        program = "ptp4l" if untagged <= {"master"} else "ts2phc"
        program = "phc2sys" if untagged & {"phc", "sys", "CLOCK_REALTIME"} else program
    clock = " ".join(name for name in names if name not in ("master", "phc", "sys", "pps"))
    return Writer(program, clock, host, process)
