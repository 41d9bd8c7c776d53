"""The records of an observation header that say what the numbers after them mean."""

from dataclasses import dataclass, field

from receivers.recordings.formats.rinex_labels import Entry, HeaderLines, contents, labelled
from receivers.recordings.gps_time import DAY_S, UTC_NAMES, WEEK_S, from_calendar, is_leap_second
from receivers.recordings.journal import Journal
from sim.sky.satellites import LETTERS

_BDT_LAG_S = 14
_LAGS_S = {"GPS": 0, "GAL": 0, "QZS": 0, "IRN": 0, "BDT": _BDT_LAG_S, "BDS": _BDT_LAG_S}
_FIRST_BDT_WEEK = 1356
_LEAP_ERA_S = 256 * WEEK_S  # a leap second's week is broadcast, and often written, in eight bits
_CORRECTIONS = {"SYS / DCBS APPLIED": "code biases", "SYS / PCVS APPLIED": "the phase centre"}
_EVERY_TYPE = ""


@dataclass
class Conventions:
    """As they stand at one place in a file. Systems go by their letters."""

    types: dict[str, list[str]] = field(default_factory=dict)
    applied_clock_line: int | None = None  # that says so, if the receiver's clock was taken out
    strength_is_dbhz: bool = True
    _factors: dict[tuple[str, str], int] = field(default_factory=dict)
    _time_system: str = "GPS"
    _leaps_s: tuple[float, float, float] | None = None  # before a UTC time, after it, and that time

    def update(self, lines: HeaderLines, letters: str, journal: Journal) -> None:
        """Take the lines of a header or of an event. Notes are for the systems that are read."""
        self.types |= _types_by_letter(lines, journal)
        self._update_factors(lines, journal)
        self._update_time(lines, journal)
        for entry in labelled(lines, "RCV CLOCK OFFS APPL"):
            if entry.content.strip() not in ("", "0", "1"):
                raise entry.unreadable(journal)
            self.applied_clock_line = entry.line_number if entry.content.strip() == "1" else None
        for content in contents(lines, "SIGNAL STRENGTH UNIT"):
            unit = "".join(filter(str.isalpha, content[:20])).upper()
            self.strength_is_dbhz = unit in ("", "DBHZ")
            if not self.strength_is_dbhz:
                journal.note_once(f"Signal strength is in {unit}, not DBHZ, so it is not used.")
        for label, what in _CORRECTIONS.items():
            if any(c[:1] in letters and c[1:].strip() for c in contents(lines, label)):
                journal.note_once(
                    f"The measurements are already corrected for {what} ({label}). The file does "
                    "not say by how much, so the clock includes those corrections."
                )

    def factor(self, letter: str, name: str) -> int:
        """What the stored values of a type were multiplied by."""
        return self._factors.get((letter, name)) or self._factors.get((letter, _EVERY_TYPE), 1)

    def gps_time_s(self, time: str) -> float:
        """An epoch's time, moved from the file's time system. Raises ValueError if damaged."""
        tag_s = from_calendar(time)
        if self._time_system in UTC_NAMES and self._leaps_s:
            before_s, after_s, change_s = self._leaps_s
            change_s += _LEAP_ERA_S * round((tag_s - change_s) / _LEAP_ERA_S)
            return tag_s + (before_s if tag_s - is_leap_second(time) < change_s else after_s)
        return tag_s + _LAGS_S[self._time_system]

    def _update_factors(self, lines: HeaderLines, journal: Journal) -> None:
        for label, shared in (("SYS / SCALE FACTOR", False), ("OBS SCALE FACTOR", True)):
            letters, factor = "", 0
            for entry in labelled(lines, label):
                words = entry.content[0 if shared else 1 :].split()
                names = [word for word in words if word[0].isalpha()]
                counts = [word for word in words if word not in names]
                if counts:  # or else it continues the line before
                    letters = "".join(LETTERS.values()) if shared else entry.content[0].strip()
                    factor = int(counts[0]) if counts[0].isdecimal() and len(counts[0]) < 7 else 0
                elif not names:
                    continue
                if not (factor and letters):
                    raise entry.unreadable(journal)
                if not names:
                    self._factors = {k: f for k, f in self._factors.items() if k[0] not in letters}
                for letter in letters:
                    self._factors |= {(letter, name): factor for name in names or [_EVERY_TYPE]}

    def _update_time(self, lines: HeaderLines, journal: Journal) -> None:
        named_at = None
        for entry in labelled(lines, "TIME OF LAST OBS") + labelled(lines, "TIME OF FIRST OBS"):
            if named := "".join(filter(str.isalpha, entry.content))[:3].upper():
                self._time_system, named_at = named, entry.line_number
        if self._time_system in UTC_NAMES:
            for entry in labelled(lines, "LEAP SECONDS"):
                if entry.content.strip():
                    self._leaps_s = _leaps_s(entry, journal)
            if not self._leaps_s:
                raise journal.error(
                    f"its epochs are in {self._time_system} time, which is UTC, and its header "
                    "has no LEAP SECONDS line. Add one, or export the recording again in GPS time.",
                    line=named_at,
                )
        elif self._time_system not in _LAGS_S:
            raise journal.error(
                f"its epochs are in {self._time_system} time. Export it again in GPS time.",
                line=named_at,
            )


def _leaps_s(entry: Entry, journal: Journal) -> tuple[float, float, float]:
    """GPS time's lead on UTC. The record may give BeiDou's instead, in its own weeks and days."""
    now_s, next_s, week, day = entry.numbers(4, 6, journal, entry.content[:24])
    next_s, lag_s = next_s if next_s and (week or day) else now_s, 0
    if entry.content[24:].split()[:1] in (["BDS"], ["BDT"]):
        lag_s, week, day = _BDT_LAG_S, week + _FIRST_BDT_WEEK, day + 1
    return now_s + lag_s, next_s + lag_s, week * WEEK_S + day * DAY_S


def _types_by_letter(lines: HeaderLines, journal: Journal) -> dict[str, list[str]]:
    """RINEX 2 has one list for every system."""
    types: dict[str, list[str]] = {}
    for label, shared in (("# / TYPES OF OBSERV", True), ("SYS / # / OBS TYPES", False)):
        lists: list[tuple[Entry, list[str]]] = []  # each with the line of its system and count
        for entry in labelled(lines, label):
            system, count = entry.content[:1], entry.content[1:6].strip()
            # A continuation line has no count, though some writers repeat the system on it.
            if count or not lists or system not in (" ", lists[-1][0].content[:1]):
                lists.append((entry, []))
            lists[-1][1].extend(entry.content[6:].split())
        for first, names in lists:
            count = "".join(filter(str.isdecimal, first.content[:6]))
            if len(names) < int(count or 0):  # the types after a lost one would shift
                raise journal.error(
                    f"its {label} line announces {count} types, and names {len(names)}. "
                    "Correct that line, or export the recording again.",
                    line=first.line_number,
                )
            types |= dict.fromkeys(LETTERS.values() if shared else first.content[:1], names)
    return types
