"""Reads RINEX clock files, which give satellites' and stations' clocks against a time scale."""

import re
from array import array
from collections import defaultdict
from datetime import datetime

import numpy as np

from receivers.recordings.formats.stream import Stream
from receivers.recordings.journal import EventKind, Journal
from receivers.recordings.logs.hints import Hints
from receivers.recordings.logs.labs.shared import note_unused_flags
from receivers.recordings.logs.phase import Readings
from receivers.recordings.logs.sources import choices
from receivers.recordings.logs.text import limit_rows, plain
from receivers.recordings.understood import RawColumn

_TITLE = re.compile(r"(\d\.\d+)\s+C(?:LOCK DATA)?\s.*RINEX VERSION */ *TYPE")
_OPENING = re.compile(r"\s*(AS|AR|CR|DR|MS)\s+(\S{1,9})\s+(?=\d{4}\s)")
_RECORD = re.compile(
    r"(\d{4})\s+(\d\d?)\s+(\d\d?)\s+(\d\d?)\s+(\d\d?)\s+(\d\d?\.\d+)\s+[1-6]"
    r"\s*([-+]?\d?\.\d+[DEde][-+]\d\d)(?![\d.])"
)
_ORIGIN = datetime(2000, 1, 1)
_MOST_CLOCKS = 5000


def is_rinex_clock(lines: list[str], _: Hints) -> bool:
    """Whether these lines open a RINEX clock file."""
    return any(_TITLE.match(line) for line in lines[:5])


def read_rinex_clock(stream: Stream, hints: Hints, journal: Journal) -> Readings:
    """One clock's bias. A file of many has no default, so it asks for `--column`."""
    note_unused_flags(hints, journal)
    asked, understood, in_header = str(hints.column or "").upper(), journal.understood, True
    records: dict[str, array[float]] = defaultdict(lambda: array("d"))
    for number, line in enumerate(map(plain, stream.lines()), start=1):
        if "RINEX VERSION" in line and (title := _TITLE.match(line.strip())):
            understood.format, in_header = f"RINEX {title[1]} clocks", True
        elif in_header:
            in_header = "END OF HEADER" not in line
        elif opening := _OPENING.match(line):
            own = records[opening[2]]
            if len(records) > _MOST_CLOCKS:
                raise journal.error(
                    f"it names over {_MOST_CLOCKS:,} clocks. Keep the lines of one."
                )
            if opening[2].upper().startswith(asked) if asked else len(records) == 1:
                _add(opening[1], line[opening.end() :], number, own, journal)
    names = sorted(records)
    found = [n for n in names if n.upper() == asked] or [
        n for n in names if n.upper().startswith(asked)
    ]
    if not names:
        raise journal.error("this is a RINEX clock file with no record. Check that it is complete.")
    if len(found) != 1:
        holds = f"no one clock called '{hints.column}'" if asked else f"{len(names):,} clocks"
        raise journal.error(f"it holds {holds}. {choices(found or names)}")
    tag_s, bias_s = np.array(records[found[0]]).reshape(-1, 2).T
    understood.column, understood.kind, understood.unit = f"bias of {found[0]}", "phase", "s"
    understood.rows_read = len(tag_s)
    understood.raw = [RawColumn("bias (s)", tag_s - np.fmin.reduce(tag_s, initial=np.inf), bias_s)]
    return Readings(tag_s, bias_s)


def _add(kind: str, text: str, line: int, own: "array[float]", journal: Journal) -> None:
    row = len(own) // 2
    limit_rows(row, journal)
    if kind == "DR":  # its value is the size of a step, not a bias
        journal.event(row, EventKind.RESTART, "The file marks a discontinuity.", breaks=True)
    elif kind != "CR":  # a receiver's calibration is no clock either
        try:
            *whole, second, bias = _RECORD.match(text).groups()  # type: ignore[union-attr]
            year, month, day, hour, minute = map(int, whole)
            tag_s = (datetime(year, month, day, hour, minute) - _ORIGIN).total_seconds()
            own.extend((tag_s + float(second), float(bias.upper().replace("D", "E"))))
        except (AttributeError, ValueError):
            own.extend((np.nan, np.nan))
            journal.event(row, EventKind.INVALID, f"Line {line} is damaged: left out.")
