"""Reads GPS and Galileo measurements from RINEX 2, 3 and 4 observation files."""

from array import array
from collections import Counter
from collections.abc import Iterator

import numpy as np

from receivers.recordings.formats import rinex_epochs as epochs
from receivers.recordings.formats import rinex_fields as fields
from receivers.recordings.formats.capture import Capture, limit_epochs
from receivers.recordings.formats.compact_rinex import expanded
from receivers.recordings.formats.rinex import SYSTEM_TITLES, Header, Record, records, sections
from receivers.recordings.formats.rinex_antenna import Antenna
from receivers.recordings.formats.rinex_conventions import Conventions
from receivers.recordings.formats.rinex_equipment import Equipment
from receivers.recordings.formats.rinex_labels import HeaderLines, has_label
from receivers.recordings.formats.rinex_signals import choices_of, choose_signals, restore_clock
from receivers.recordings.formats.stream import Stream
from receivers.recordings.journal import EventKind, Journal
from receivers.recordings.solving.ephemeris import Navigation
from receivers.recordings.solving.observables import Gatherer
from receivers.tracking.solver import Solver
from sim.arrays import Floats
from sim.errors import InputError
from sim.sky.satellites import LETTERS, NUMBER_BY_NAME, NUMBERS, System, name_of

_LINES_AT_ONCE = 20_000
_POWER_FAILURE, _ANTENNA_MOVES, _NEW_SITE, _CYCLE_SLIPS = 1, 2, 3, 6  # epoch flags
_TYPES_SHOWN, _EPOCHS_SURVEYED = 8, 100


def read_observations(stream: Stream, solver: Solver, journal: Journal) -> Capture:
    """Every epoch that can be read, of the signals that the solver uses. Others become events."""
    reader = _EpochReader(solver, journal)
    with expanded(stream, journal) as plain:
        for header, lines in sections(plain.lines(), journal):
            reader.begin(header)
            for record in records(lines, epochs.starts_epoch(header.version)):
                reader.read(record)
    return reader.capture()


class _EpochReader:
    """Gathers epochs, under header records that the file may change on the way."""

    def __init__(self, solver: Solver, journal: Journal) -> None:
        self._tag_s, self._applied_s, self._line_numbers = array("d"), array("d"), array("q")
        self._version, self._last_epoch, self._damaged = 0, -1, 0
        self._without_offset: Counter[int] = Counter()  # epochs, by the line that promised one
        self._systems, self._dual = solver.systems, solver.ionosphere == "dual"
        self._journal, self._conventions, self._antenna = journal, Conventions(), Antenna(journal)
        self._letters = "".join(LETTERS[each] for each in solver.systems)
        self._numbers = {name: n for name, n in NUMBER_BY_NAME.items() if name[0] in self._letters}
        self._gatherer, self._equipment = Gatherer(), Equipment(journal)
        self._waiting: list[tuple[int, int, str]] = []  # epoch, satellite and its fields
        self._letters_seen: set[str] = set()

    def begin(self, header: Header) -> None:
        """Start a file, or one that was joined to its end."""
        if header.file_type != "O":
            raise self._journal.error(
                f"this RINEX file holds no observations, but {header.contents}. Name the "
                "observation file alone, and give a navigation file with --nav FILE.",
                line=header.line_number if self._version else None,
            )
        understood = self._journal.understood
        understood.format = understood.format or f"RINEX {header.version_text} observations"
        self._parse_waiting()
        self._version = header.version
        if header.is_whole:
            self._conventions = Conventions()
            self._antenna.forget_offsets()
        self._update(header.lines, header.line_number, is_new_site=False)

    def read(self, record: Record) -> None:
        try:
            self._read(record)
        except InputError:
            raise
        except (ValueError, OverflowError):
            self._damaged += bool(record.opening)
            kind = EventKind.CUT_OFF if record.is_last else EventKind.INVALID
            text = f"The epoch at line {record.line_number} is incomplete or damaged."
            self._journal.event(len(self._tag_s), kind, f"{text} It is left out.")
            # It may have been an event, whose records hold for all that follows.
            if lines := [each for each in record.numbered_body if has_label(each[1])]:
                self._parse_waiting()
                self._update(lines, record.line_number, is_new_site=False)
        limit_epochs(len(self._tag_s), self._journal)

    def capture(self) -> Capture:
        self._parse_waiting()
        count, applied_s = len(self._tag_s), np.asarray(self._applied_s)
        if self._without_offset.total() > count / 2:
            raise self._journal.error(
                "the receiver's clock was taken out of the measurements (RCV CLOCK OFFS APPL is "
                "1), and most epochs do not state it. Export it again without that correction, "
                "or with the clock offsets.",
                line=min(self._without_offset),
            )
        observables, signals = choose_signals(
            self._gatherer.observables(count), self._systems, self._journal, dual=self._dual
        )
        absent, written_s = np.full(count, np.nan), np.asarray(self._tag_s)
        return Capture(
            tag_s=written_s + applied_s,
            scheduled_s=min(written_s, written_s + applied_s, key=_off_milliseconds),
            observables=restore_clock(observables, applied_s),
            signals=signals,
            contents=self._contents(),
            epochs_met=count + self._damaged,
            own_time_of_week_s=absent,
            own_clock_s=absent,
            claimed_accuracy_s=absent,
            resets=np.zeros(count, np.bool_),
            navigation=Navigation(),
            header_position_m=self._antenna.position_m,
            moved_m=self._antenna.moved_m(count),
            position_doubt=self._antenna.doubt,
        )

    def _read(self, record: Record) -> None:
        time, flag, count = epochs.opening_of(record, self._version)
        if flag > _POWER_FAILURE:
            self._read_event(record, flag)
            return
        epoch, tag_s = len(self._tag_s), self._conventions.gps_time_s(time)
        found = [
            (self._numbers.get(name) or self._number(name), line)
            for name, line in self._satellites(record, count)
        ]
        applied_s = self._offset_s(record)
        if flag == _POWER_FAILURE:
            text = f"The receiver lost power before line {record.line_number}."
            self._journal.event(epoch, EventKind.RESTART, text, breaks=True)
        if applied_s is not None:
            self._waiting += [(epoch, number, line) for number, line in found if number]
        self._tag_s.append(tag_s)
        self._applied_s.append(applied_s or 0.0)
        self._line_numbers.append(record.line_number)
        self._last_epoch = epoch if record.is_last else -1
        if len(self._waiting) > _LINES_AT_ONCE:
            self._parse_waiting()

    def _read_event(self, record: Record, flag: int) -> None:
        if flag == _ANTENNA_MOVES or (flag == _NEW_SITE and self._tag_s):
            is_placed = flag == _NEW_SITE and self._antenna.can_follow(record.numbered_body)
            text = f"The antenna moves at line {record.line_number}"
            text += "." if is_placed else ", but its position is held."
            self._journal.event(len(self._tag_s), EventKind.RESTART, text, breaks=True)
            warnings = self._journal.understood.warnings
            if not (is_placed or warnings):
                warnings.append(f"{text} From there on, the clock is wrong if it really moved.")
        if flag != _CYCLE_SLIPS and record.body:
            self._parse_waiting()
            self._update(record.numbered_body, record.line_number, is_new_site=flag == _NEW_SITE)

    def _update(self, lines: HeaderLines, line_number: int, *, is_new_site: bool) -> None:
        self._conventions.update(lines, self._letters, self._journal)
        if not any(self._conventions.types.values()):
            raise self._journal.error(
                "the header lists no observation types. Export the recording again.",
                line=line_number,
            )
        self._equipment.update(lines, len(self._tag_s), line_number)
        self._antenna.update(lines, len(self._tag_s), line_number, is_new_site=is_new_site)

    def _offset_s(self, record: Record) -> float | None:
        """What was taken out of an epoch, or None if that is unknown."""
        if (promised_at := self._conventions.applied_clock_line) is None:
            return 0.0
        if (offset_s := epochs.clock_offset_s(record, self._version)) is None:
            text = f"The epoch at line {record.line_number} lacks its clock offset. It is left out."
            self._journal.event(len(self._tag_s), EventKind.INVALID, text)
            self._without_offset[promised_at] += 1
        return offset_s

    def _satellites(self, record: Record, count: int) -> Iterator[tuple[str, str]]:
        """The name and the fields of each that belongs to a system that is read."""
        if self._version == 2:
            types = max(map(len, self._conventions.types.values()))
            every = list(epochs.v2_satellites(record, count, types))
            self._letters_seen.update(name[0] for name, _ in every)
            return (each for each in every if each[0][0] in self._letters)
        lines = epochs.v3_satellites(record, count)
        if len(self._tag_s) < _EPOCHS_SURVEYED:
            self._letters_seen.update(line[0] for line in lines)
        return ((line[:3], line[3:]) for line in lines if line[0] in self._letters)

    def _number(self, name: str) -> int:
        """Of a name in another spelling, such as 'G 5'. Zero if there is no such satellite."""
        return self._numbers.get(f"{name[0]}{int(name[1:]):02}", 0)

    def _parse_waiting(self) -> None:
        waiting, self._waiting = self._waiting, []
        for system in self._systems if waiting else ():
            rows, places = [r for r in waiting if r[1] in NUMBERS[system]], self._places(system)
            if not (rows and places):
                continue
            at_epochs, satellites = (np.array([row[part] for row in rows]) for part in (0, 1))
            letters = fields.as_letters([row[2] for row in rows], max(places.values()) + 1)
            for name, place in places.items():
                values = fields.values_at(letters, place)
                for at in np.flatnonzero(np.isinf(values)).tolist():
                    self._report(*rows[at], place)
                if name[0] == "L":
                    values[fields.lost_lock(letters, place) == 1] = np.nan
                values /= self._conventions.factor(LETTERS[system], name)
                self._gatherer.add(LETTERS[system] + name, at_epochs, satellites, values)

    def _places(self, system: System) -> dict[str, int]:
        """Where each type of use stands among a satellite's fields."""
        choices = choices_of(system, dual=self._dual)
        if not self._conventions.strength_is_dbhz:
            del choices["cn0"]
        wanted = {name for names in choices.values() for name in names}
        listed = self._conventions.types.get(LETTERS[system], [])
        return {name: listed.index(name) for name in listed if name in wanted}

    def _report(self, epoch: int, satellite: int, line: str, place: int) -> None:
        text = line[place * fields.FIELD_WIDTH :][: fields.VALUE_WIDTH].strip()
        self._journal.event(
            epoch,
            EventKind.CUT_OFF if epoch == self._last_epoch else EventKind.INVALID,
            f"{name_of(satellite)} reads {text!r} in the epoch at line "
            f"{self._line_numbers[epoch]}. It is left out.",
        )

    def _contents(self) -> str:
        systems = []
        for letter in (each for each in SYSTEM_TITLES if each in self._letters_seen):
            types = self._conventions.types.get("G" if self._version == 2 else letter, [])
            more = " …" * (len(types) > _TYPES_SHOWN)
            systems.append(f"{SYSTEM_TITLES[letter]} ({' '.join(types[:_TYPES_SHOWN])}{more})")
        if not systems:
            return "a header, and no satellite that can be read"
        return f"{len(self._tag_s):,} epochs of {', '.join(systems)}"


def _off_milliseconds(tag_s: Floats) -> float:
    """Writers correct the tags too or leave them, so either may be the receiver's even schedule."""
    return float(np.abs(tag_s - tag_s.round(3)).sum())
