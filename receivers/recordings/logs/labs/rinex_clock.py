"""Reads RINEX clock files, which give satellites' and stations' clocks against a time scale."""

import math
import re
from array import array
from bisect import bisect_left, bisect_right
from collections import defaultdict
from contextlib import suppress
from itertools import pairwise

import numpy as np

from receivers.recordings.formats.rinex_clock_header import ClockHeader, Reference
from receivers.recordings.formats.rinex_labels import ends_header
from receivers.recordings.formats.stream import Stream
from receivers.recordings.gps_time import UTC_NAMES, from_calendar, from_utc_calendar
from receivers.recordings.journal import EventKind, Journal
from receivers.recordings.logs.hints import Hints
from receivers.recordings.logs.labs.shared import note_unused_flags
from receivers.recordings.logs.phase import Readings
from receivers.recordings.logs.sources import choices
from receivers.recordings.logs.text import LONGEST_ROW, limit_rows, plain
from receivers.recordings.understood import RawColumn

_TITLE = re.compile(r"(\d\.\d+)\s+C(?:LOCK DATA)?\s.*RINEX VERSION */ *TYPE")
_OPENING = re.compile(r"\s*(AS|AR|CR|DR|MS)\s+(\S{1,9})\s+(?=\d{4}\s)")
_RECORD = re.compile(
    r"(\d{4}(?:\s+\d\d?){5}\.\d+)\s+[1-6]\s*([-+]?\d?\.\d+[DEde][-+]\d\d)(?![\d.])"
)
# Best first. The other types are a receiver's delay (CR) and the size of a step (DR).
_BIAS_TYPES, _STEP_TYPE = ("AS", "AR", "MS"), "DR"
_MOST_CLOCKS = 5000


class _Series:
    """One clock's records of one type. A damaged one is NaN."""

    def __init__(self) -> None:
        self.tag_s, self.bias_s, self.lines = array("d"), array("d"), array("q")
        self.references: list[tuple[int, Reference]] = []  # each with the row from which it holds

    def add(self, text: str, line: int, header: ClockHeader) -> None:
        tag_s = bias_s = math.nan
        if record := _RECORD.match(text):
            with suppress(ValueError):
                tag_s, bias_s = from_calendar(record[1]), float(record[2].upper().replace("D", "E"))
                reference = header.reference(tag_s)
                if reference.time_system in UTC_NAMES:
                    tag_s = from_utc_calendar(record[1])
                if not self.references or self.references[-1][1] != reference:
                    self.references.append((len(self.lines), reference))
        self.tag_s.append(tag_s)
        self.bias_s.append(bias_s)
        self.lines.append(line)


def is_rinex_clock(lines: list[str], _: Hints) -> bool:
    """Whether these lines open a RINEX clock file."""
    return any(_TITLE.match(line) for line in lines[:5])


def read_rinex_clock(stream: Stream, hints: Hints, journal: Journal) -> Readings:
    """One clock's bias. A file of many has no default, so it asks for `--column`."""
    note_unused_flags(hints, journal)
    asked, understood = str(hints.column or "").upper(), journal.understood
    clocks = _read_clocks(stream, asked, journal)
    names = sorted(name for name, types in clocks.items() if types.keys() & _BIAS_TYPES)
    if not names:
        held = " and ".join(sorted({each for types in clocks.values() for each in types}))
        raise journal.error(
            f"it holds no clock's bias, but only {held} records. Give a file with AS or AR records."
            if held
            else "this is a RINEX clock file with no record. Check that it is complete."
        )
    found = [n for n in names if n.upper() == asked] or [
        n for n in names if n.upper().startswith(asked)
    ]
    if len(found) != 1:
        holds = f"no single clock called '{hints.column}'" if asked else f"{len(names):,} clocks"
        raise journal.error(f"it holds {holds}. {choices(found or names)}")
    name, types = found[0], clocks[found[0]]
    best, *others = (each for each in _BIAS_TYPES if each in types)
    if others:
        journal.notes.append(f"{name}'s {best} records are read, and not its {others[0]} records.")
    _report(name, types[best], journal)
    _report_steps(types[best], types[_STEP_TYPE], journal)
    tag_s, bias_s = np.array(types[best].tag_s), np.array(types[best].bias_s)
    understood.column, understood.kind, understood.unit = f"bias of {name}", "phase", "s"
    understood.rows_read = len(tag_s)
    understood.raw = [RawColumn("bias (s)", tag_s - np.fmin.reduce(tag_s, initial=np.inf), bias_s)]
    return Readings(tag_s, bias_s)


def _read_clocks(stream: Stream, asked: str, journal: Journal) -> dict[str, dict[str, _Series]]:
    """By name and by type. Only the clocks that may be the one asked for are filled."""
    clocks: dict[str, dict[str, _Series]] = defaultdict(lambda: defaultdict(_Series))
    header, in_header, first = ClockHeader(), True, ""
    for number, line in enumerate(map(plain, stream.lines()), start=1):
        if in_header:
            in_header = not ends_header(line)
            header.take(number, line)
        elif opening := _OPENING.match(line):
            kind, name = opening.groups()
            series = clocks[name][kind]
            if len(clocks) > _MOST_CLOCKS:
                raise journal.error(
                    f"it names over {_MOST_CLOCKS:,} clocks. Keep the lines of one."
                )
            first = first or (name if kind in _BIAS_TYPES else "")
            if name.upper().startswith(asked) if asked else first in ("", name):
                limit_rows(len(series.lines), journal)
                series.add(line[opening.end() :], number, header)
        # It may share a line with the last record of the file before.
        if "RINEX VERSION" in line and (title := _TITLE.search(line[-LONGEST_ROW:])):
            journal.understood.format = f"RINEX {title[1]} clocks"
            header, in_header = ClockHeader(), True
    return clocks


def _report(name: str, series: _Series, journal: Journal) -> None:
    for row in np.flatnonzero(np.isnan(series.bias_s)).tolist():
        text = f"Line {series.lines[row]} is damaged. It is left out."
        journal.event(row, EventKind.INVALID, text)
    for (_, before), (row, after) in pairwise(series.references):
        text = f"The reference changes at line {series.lines[row]}, from {before} to {after}."
        journal.event(row, EventKind.RESTART, text, breaks=True)
    if any(name.upper() in each.clocks for _, each in series.references):
        journal.understood.warnings.append(
            f"{name} is a reference of this file (ANALYSIS CLK REF), so its bias may hide its own "
            "noise. Give --column another clock."
        )


def _report_steps(series: _Series, steps: _Series, journal: Journal) -> None:
    """A reading at the very time of a step may be from either side, so it is parted from both."""
    reached_s = np.maximum.accumulate(np.nan_to_num(series.tag_s, nan=-np.inf))
    for tag_s, line in zip(steps.tag_s, steps.lines, strict=True):
        if math.isnan(tag_s):
            rows = {bisect_left(series.lines, line)}
        else:
            rows = {bisect_left(reached_s, tag_s), bisect_right(reached_s, tag_s)}
        for row in sorted(rows - {0, len(reached_s)}):
            text = f"Line {line} marks a discontinuity."
            journal.event(row, EventKind.RESTART, text, breaks=True)
