"""Reads GPS L1 pseudoranges from RINEX 2 and 3 observation files."""

import math
import re
from array import array
from collections.abc import Iterator

import numpy as np

from receivers.recordings.formats.capture import GPS_SATELLITES, Capture, limit_epochs
from receivers.recordings.formats.compact_rinex import expanded
from receivers.recordings.formats.rinex import Header, Record, labelled, read_header, records
from receivers.recordings.formats.stream import Stream
from receivers.recordings.gps_time import from_calendar
from receivers.recordings.journal import EventKind, Journal
from sim.arrays import Floats

_L1_CODES = ("C1C", "C1", "C1W", "C1P", "P1")  # best first
_GPS_ALIGNED_TIME_SYSTEMS = ("", "GPS", "GAL", "QZS")
_FIELD_WIDTH, _VALUE_WIDTH = 16, 14
_PSEUDORANGE = re.compile(r"(?=.{14}) *-?\d*\.\d{3}")
_V2_FIELDS_PER_LINE, _V2_SATELLITES_PER_LINE = 5, 12
_POWER_FAILURE, _ANTENNA_MOVES, _NEW_SITE = 1, 2, 3  # epoch flags; above 1, no measurements follow
_EPOCH_LINE = {
    2: re.compile(
        r"(?P<time>(?: [ \d]\d){6}[.,]\d{7}| {26})  (?P<flag>[0-6])(?P<count>[ \d]{2}\d)"
    ),
    3: re.compile(r">(?P<time>.{28})  (?P<flag>[0-6])(?P<count>[ \d]{2}\d)"),
}


def read_observations(stream: Stream, journal: Journal) -> Capture:
    """Every epoch that can be read. Those that cannot become events."""
    with expanded(stream, journal) as plain:
        lines = enumerate(plain.lines(), start=1)
        header = read_header(lines, journal)
        _check(header, journal)
        reader = _EpochReader(header, journal)
        for record in records(lines, _EPOCH_LINE[header.version].match):
            reader.read(record)
    absent = np.full(len(reader.tag_s), np.nan)
    return Capture(
        tag_s=np.asarray(reader.tag_s),
        pseudoranges_m=np.asarray(reader.pseudoranges_m).reshape(-1, GPS_SATELLITES),
        own_time_of_week_s=absent,
        own_clock_s=absent,
        claimed_accuracy_s=absent,
        ephemerides=[],
        header_position_m=_position_m(header),
    )


class _EpochReader:
    """Gathers epochs, under a list of observation types that the file may change on the way."""

    def __init__(self, header: Header, journal: Journal) -> None:
        self.tag_s = array("d")
        self.pseudoranges_m = array("d")
        self._version = header.version
        self._journal = journal
        self._use_types(_gps_types(header.lines))

    def read(self, record: Record) -> None:
        try:
            self._read(record)
        except ValueError:
            kind = EventKind.CUT_OFF if record.is_last else EventKind.INVALID
            self._event(kind, f"The epoch at line {record.line_number} is incomplete or damaged.")
        limit_epochs(len(self.tag_s), self._journal)

    def _read(self, record: Record) -> None:
        opening = _EPOCH_LINE[self._version].match(record.opening)
        if not opening:
            raise ValueError(record.opening)
        flag, count = int(opening["flag"]), int(opening["count"])
        if flag in (_ANTENNA_MOVES, _NEW_SITE):
            text = f"The antenna moves at line {record.line_number}, but its position is held."
            self._journal.event(len(self.tag_s), EventKind.RESTART, text, breaks=True)
        if flag > _POWER_FAILURE:
            self._use_types(_gps_types(record.body) or self._types)
            return
        tag_s = from_calendar(opening["time"])
        fields = self._v2_fields if self._version == 2 else self._v3_fields
        row = self._pseudoranges_m(fields(record, count), record)
        if flag == _POWER_FAILURE:
            text = f"The receiver lost power before line {record.line_number}."
            self._journal.event(len(self.tag_s), EventKind.RESTART, text, breaks=True)
        self.tag_s.append(tag_s)
        self.pseudoranges_m.extend(row)

    def _v2_fields(self, record: Record, count: int) -> Iterator[tuple[str, str]]:
        continuations = max(count - 1, 0) // _V2_SATELLITES_PER_LINE
        names = "".join(
            f"{line[32:68]:36}" for line in [record.opening, *record.body[:continuations]]
        )
        lines_each = math.ceil(len(self._types) / _V2_FIELDS_PER_LINE)
        lines = record.body[continuations:]
        if len(lines) < count * lines_each or any(map(str.strip, lines[count * lines_each :])):
            raise ValueError(count)
        line, field = divmod(self._l1_index, _V2_FIELDS_PER_LINE)
        for index in range(count):
            name = names[3 * index : 3 * index + 3]
            if name[0] in "G ":
                yield name, lines[index * lines_each + line][field * _FIELD_WIDTH :]

    def _v3_fields(self, record: Record, count: int) -> Iterator[tuple[str, str]]:
        lines = [line for line in record.body if line[2:3].isdigit()]
        if len(lines) != count:
            raise ValueError(count)
        start = 3 + self._l1_index * _FIELD_WIDTH
        return ((line[:3], line[start:]) for line in lines if line[0] == "G")

    def _pseudoranges_m(self, fields: Iterator[tuple[str, str]], record: Record) -> list[float]:
        row = [math.nan] * GPS_SATELLITES
        for name, rest in fields:
            prn, text = int(name[1:]), rest[:_VALUE_WIDTH].replace(",", ".")
            if not (text.strip() and 1 <= prn <= GPS_SATELLITES):
                continue
            # The fixed columns tell a whole value from a shifted or cut one.
            if _PSEUDORANGE.fullmatch(text):
                row[prn - 1] = float(text) or math.nan
            else:
                self._event(
                    EventKind.CUT_OFF if record.is_last else EventKind.INVALID,
                    f"G{prn:02} reads {text.strip()!r} in the epoch at line {record.line_number}.",
                )
        return row

    def _use_types(self, types: list[str]) -> None:
        code = next((code for code in _L1_CODES if code in types), None)
        if code is None:
            raise self._journal.error(
                "its observation types hold no GPS L1 pseudorange (C1C or C1). "
                "Export the recording again with GPS L1 C/A."
            )
        self._types, self._l1_index = types, types.index(code)

    def _event(self, kind: EventKind, text: str) -> None:
        self._journal.event(len(self.tag_s), kind, f"{text} It is left out.")


def _check(header: Header, journal: Journal) -> None:
    if header.file_type != "O":
        raise journal.error(
            "this RINEX file holds no observations. Name the observation file, "
            "and give a navigation file with --nav FILE."
        )
    for content in labelled(header.lines, "TIME OF FIRST OBS"):
        if (system := content[48:51].strip()) not in _GPS_ALIGNED_TIME_SYSTEMS:
            raise journal.error(f"its epochs are in {system} time. Export it again in GPS time.")


def _gps_types(lines: list[str]) -> list[str]:
    types = [
        code for content in labelled(lines, "# / TYPES OF OBSERV") for code in content[6:].split()
    ]
    system = ""
    for content in labelled(lines, "SYS / # / OBS TYPES"):
        system = content[:1].strip() or system
        if system == "G":
            types += content[6:].split()
    return types


def _position_m(header: Header) -> Floats | None:
    try:
        x, y, z = labelled(header.lines, "APPROX POSITION XYZ")[0].replace(",", ".").split()
        return np.array([float(x), float(y), float(z)])
    except (IndexError, ValueError):
        return None
