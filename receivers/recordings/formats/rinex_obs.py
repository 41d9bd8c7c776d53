"""Reads GPS and Galileo measurements from RINEX 2, 3 and 4 observation files."""

import math
import re
from array import array
from collections.abc import Iterator

import numpy as np

from receivers.recordings.formats import rinex_fields as fields
from receivers.recordings.formats.capture import Capture, limit_epochs
from receivers.recordings.formats.compact_rinex import expanded
from receivers.recordings.formats.rinex import Header, Record, labelled, read_header, records
from receivers.recordings.formats.stream import Stream
from receivers.recordings.gps_time import from_calendar
from receivers.recordings.journal import EventKind, Journal
from receivers.recordings.solving.ephemeris import Navigation
from receivers.recordings.solving.observables import Gatherer, Observables
from receivers.tracking.solver import Solver
from sim.arrays import Floats
from sim.sky.satellites import LETTERS, NUMBER_BY_NAME, NUMBERS, TITLES, System, name_of

_GPS_ALIGNED_TIME_SYSTEMS = ("", "GPS", "GAL", "QZS")
_LINES_AT_ONCE = 20_000
_V2_FIELDS_PER_LINE, _V2_SATELLITES_PER_LINE = 5, 12
_POWER_FAILURE, _ANTENNA_MOVES, _NEW_SITE = 1, 2, 3  # epoch flags; above 1, no measurements follow
_EPOCH_LINE = {
    2: re.compile(
        r"(?P<time>(?: [ \d]\d){6}[.,]\d{7}| {26})  (?P<flag>[0-6])(?P<count>[ \d]{2}\d)"
    ),
    3: re.compile(r">(?P<time>.{28})  (?P<flag>[0-6])(?P<count>[ \d]{2}\d)"),
}


def read_observations(stream: Stream, solver: Solver, journal: Journal) -> Capture:
    """Every epoch that can be read, of the signals that the solver uses. Others become events."""
    with expanded(stream, journal) as plain:
        lines = enumerate(plain.lines(), start=1)
        header = read_header(lines, journal)
        _check(header, journal)
        reader = _EpochReader(header, solver, journal)
        for record in records(lines, reader.opens):
            reader.read(record)
    absent = np.full(len(reader.tag_s), np.nan)
    return Capture(
        tag_s=np.asarray(reader.tag_s),
        observables=reader.observables(),
        own_time_of_week_s=absent,
        own_clock_s=absent,
        claimed_accuracy_s=absent,
        navigation=Navigation(),
        header_position_m=_position_m(header),
    )


class _EpochReader:
    """Gathers epochs, under lists of observation types that the file may change on the way."""

    def __init__(self, header: Header, solver: Solver, journal: Journal) -> None:
        self.tag_s, self._line_numbers, self._last_epoch = array("d"), array("q"), -1
        self._version, self._solver, self._journal = min(header.version, 3), solver, journal
        self.opens = _EPOCH_LINE[self._version].match
        self._letters = "".join(LETTERS[each] for each in solver.systems)
        self._numbers = {name: n for name, n in NUMBER_BY_NAME.items() if name[0] in self._letters}
        self._gatherer = Gatherer()
        self._waiting: list[tuple[int, int, str]] = []  # epoch, satellite and its fields
        self._types: dict[str, list[str]] = {}
        self._use_types(_types_by_letter(header.lines))

    def observables(self) -> Observables:
        self._parse_waiting()
        return self._gatherer.observables(len(self.tag_s))

    def read(self, record: Record) -> None:
        try:
            self._read(record)
        except ValueError:
            kind = EventKind.CUT_OFF if record.is_last else EventKind.INVALID
            text = f"The epoch at line {record.line_number} is incomplete or damaged."
            self._journal.event(len(self.tag_s), kind, f"{text} It is left out.")
        limit_epochs(len(self.tag_s), self._journal)

    def _read(self, record: Record) -> None:
        opening = self.opens(record.opening)
        if not opening:
            raise ValueError(record.opening)
        flag, count = int(opening["flag"]), int(opening["count"])
        if flag in (_ANTENNA_MOVES, _NEW_SITE):
            text = f"The antenna moves at line {record.line_number}, but its position is held."
            self._journal.event(len(self.tag_s), EventKind.RESTART, text, breaks=True)
        if flag > _POWER_FAILURE:
            self._use_types(_types_by_letter(record.body))
            return
        tag_s = from_calendar(opening["time"])
        lines = (self._v2_lines if self._version == 2 else self._v3_lines)(record, count)
        found = [(self._numbers.get(name) or self._number(name), line) for name, line in lines]
        if flag == _POWER_FAILURE:
            text = f"The receiver lost power before line {record.line_number}."
            self._journal.event(len(self.tag_s), EventKind.RESTART, text, breaks=True)
        epoch = len(self.tag_s)
        self._waiting += [(epoch, number, line) for number, line in found if number]
        self.tag_s.append(tag_s)
        self._line_numbers.append(record.line_number)
        self._last_epoch = epoch if record.is_last else -1
        if len(self._waiting) > _LINES_AT_ONCE:
            self._parse_waiting()

    def _v2_lines(self, record: Record, count: int) -> Iterator[tuple[str, str]]:
        continuations = max(count - 1, 0) // _V2_SATELLITES_PER_LINE
        names = "".join(
            f"{line[32:68]:36}" for line in [record.opening, *record.body[:continuations]]
        )
        each = math.ceil(max(map(len, self._types.values())) / _V2_FIELDS_PER_LINE)
        lines = record.body[continuations:]
        if len(lines) < count * each or any(map(str.strip, lines[count * each :])):
            raise ValueError(count)
        for index in range(count):
            name = (names[3 * index].strip() or "G") + names[3 * index + 1 : 3 * index + 3]
            if name[0] in self._letters:
                yield name, "".join(f"{part:80.80}" for part in lines[index * each :][:each])

    def _v3_lines(self, record: Record, count: int) -> Iterator[tuple[str, str]]:
        lines = [line for line in record.body if line[2:3].isdigit()]
        if len(lines) != count:
            raise ValueError(count)
        return ((line[:3], line[3:]) for line in lines if line[0] in self._letters)

    def _number(self, name: str) -> int:
        """Of a name in another spelling, such as 'G 5'. Zero if there is no such satellite."""
        return self._numbers.get(f"{name[0]}{int(name[1:]):02}", 0)

    def _parse_waiting(self) -> None:
        waiting, self._waiting = self._waiting, []
        for system, places in self._places.items() if waiting else ():
            if not (rows := [row for row in waiting if row[1] in NUMBERS[system]]):
                continue
            epochs, satellites = (np.array([row[part] for row in rows]) for part in (0, 1))
            letters = fields.as_letters([row[2] for row in rows], max(places.values()) + 1)
            for name, place in places.items():
                values = fields.values_at(letters, place)
                for at in np.flatnonzero(np.isinf(values)).tolist():
                    self._report(*rows[at], place)
                if name.startswith("carrier"):
                    values[fields.lost_lock(letters, place) == 1] = np.nan
                self._gatherer.add(name, epochs, satellites, values)

    def _report(self, epoch: int, satellite: int, line: str, place: int) -> None:
        text = line[place * fields.FIELD_WIDTH :][: fields.VALUE_WIDTH].strip()
        self._journal.event(
            epoch,
            EventKind.CUT_OFF if epoch == self._last_epoch else EventKind.INVALID,
            f"{name_of(satellite)} reads {text!r} in the epoch at line "
            f"{self._line_numbers[epoch]}. It is left out.",
        )

    def _use_types(self, types: dict[str, list[str]]) -> None:
        self._parse_waiting()
        self._types |= types
        dual, systems = self._solver.ionosphere == "dual", self._solver.systems
        places = {
            s: fields.places_of(self._types.get(LETTERS[s], []), s, dual=dual) for s in systems
        }
        self._places: dict[System, dict[str, int]] = {
            s: p for s, p in places.items() if "code" in p
        }
        if not self._places:
            wanted = " or ".join(TITLES[each] for each in systems)
            raise self._journal.error(
                f"its observation types hold no {wanted} L1 pseudorange (C1C or C1). "
                f"Export the recording again with {wanted} L1 C/A."
            )


def _check(header: Header, journal: Journal) -> None:
    if header.file_type != "O":
        raise journal.error(
            "this RINEX file holds no observations. Name the observation file, "
            "and give a navigation file with --nav FILE."
        )
    for content in labelled(header.lines, "TIME OF FIRST OBS"):
        if (system := content[48:51].strip()) not in _GPS_ALIGNED_TIME_SYSTEMS:
            raise journal.error(f"its epochs are in {system} time. Export it again in GPS time.")


def _types_by_letter(lines: list[str]) -> dict[str, list[str]]:
    """RINEX 2 has one list for every system."""
    types: dict[str, list[str]] = {}
    for content in labelled(lines, "# / TYPES OF OBSERV"):
        for letter in LETTERS.values():
            types.setdefault(letter, []).extend(content[6:].split())
    letter = ""
    for content in labelled(lines, "SYS / # / OBS TYPES"):
        letter = content[:1].strip() or letter
        types.setdefault(letter, []).extend(content[6:].split())
    return types


def _position_m(header: Header) -> Floats | None:
    try:
        x, y, z = labelled(header.lines, "APPROX POSITION XYZ")[0].replace(",", ".").split()
        return np.array([float(x), float(y), float(z)])
    except (IndexError, ValueError):
        return None
