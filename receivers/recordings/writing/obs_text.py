"""Spells measurements as a RINEX 3 observation file, a stretch of epochs at a time."""

from collections.abc import Iterable, Mapping

import numpy as np

from receivers.recordings.formats.rinex_fields import FIELD_WIDTH, VALUE_WIDTH
from receivers.recordings.gps_time import to_datetime
from receivers.recordings.writing.header import header, line
from sim.arrays import Flags, Floats, Ints
from sim.sky.satellites import LETTERS, NUMBER_BY_NAME, NUMBERS, SATELLITE_NUMBERS, System

Types = Mapping[System, Mapping[str, str]]
"""Each system's RINEX types in order, each with the name that `Observables` has for it."""

_SPAN = 1e9  # a field holds this much below zero, and ten times as much above
_PLACES = 10 ** np.arange(VALUE_WIDTH - 2, -1, -1)
_SPACE, _MINUS, _ZERO, _ONE, _LINE_END = b" -01\n"
_NAMES = np.frombuffer("".join(["   ", *NUMBER_BY_NAME]).encode(), np.uint8).reshape(-1, 3)
_TYPES_A_LINE = 13


class TooFarError(ValueError):
    """A pseudorange does not fit in its field."""

    def __init__(self, tag_s: float) -> None:
        self.tag_s = tag_s


def obs_header(
    records: Iterable[str], site_m: Floats, types: Types, step_s: float, first_tag_s: float
) -> str:
    """The position is the antenna's own, so it has no offset."""
    own = [
        line("".join(f"{each:14.4f}" for each in site_m), "APPROX POSITION XYZ"),
        line(f"{0:14.4f}" * 3, "ANTENNA: DELTA H/E/N"),
    ]
    for system, names in types.items():
        assert len(names) <= _TYPES_A_LINE
        own.append(
            line(f"{LETTERS[system]}  {len(names):3} {' '.join(names)}", "SYS / # / OBS TYPES")
        )
    first = to_datetime(first_tag_s)
    date = "".join(f"{each:6}" for each in first.timetuple()[:5])
    own += [
        line("DBHZ", "SIGNAL STRENGTH UNIT"),
        line(f"{step_s:10.3f}", "INTERVAL"),
        line(f"{date}{first.second:5}.{first.microsecond:06}0     GPS", "TIME OF FIRST OBS"),
        *(
            line(f"{LETTERS[system]} {name}", "SYS / PHASE SHIFT")
            for system, names in types.items()
            for name in names
            if name[0] == "L"
        ),
    ]
    return header("OBSERVATION DATA", [*records, *own])


class EpochText:
    """Remembers each carrier from one stretch to the next, to mark where it lost lock."""

    def __init__(self, types: Types) -> None:
        self._types = types
        self._last_turns: dict[str, Floats] = {}

    def spell(self, tag_s: Floats, tables: Mapping[str, Floats], restarts: Flags) -> str:
        """From tables of epochs × satellite numbers. An epoch without any code is written empty."""
        seen = np.isfinite(tables["code"])
        too_far = (seen & ~_fits(tables["code"])).any(axis=1)
        if too_far.any():
            raise TooFarError(tag_s[too_far.argmax()])
        rows, numbers = np.nonzero(seen)
        width = 3 + FIELD_WIDTH * max(map(len, self._types.values())) + 1
        letters = np.full((len(rows), width), _SPACE, np.uint8)
        letters[:, :3], letters[:, -1] = _NAMES[numbers], _LINE_END
        fields = {name: self._fields(name, table, seen) for name, table in tables.items()}
        for system, names in self._types.items():
            own = np.isin(numbers, NUMBERS[system])
            for place, name in enumerate(names.values()):
                start = 3 + place * FIELD_WIDTH
                letters[own, start : start + FIELD_WIDTH] = fields[name][own]
        text, counts, parts = letters.tobytes().decode(), seen.sum(axis=1).tolist(), []
        start = 0
        for each_s, flag, count in zip(tag_s.tolist(), restarts.tolist(), counts, strict=True):
            parts.append(f"> {to_datetime(each_s):%Y %m %d %H %M %S.%f}0  {flag:d}{count:3}\n")
            parts.append(text[start : (start := start + count * width)])
        return "".join(parts)

    def _fields(self, name: str, table: Floats, seen: Flags) -> Ints:
        if not name.startswith("carrier"):
            return _spelled(table[seen])
        # RINEX takes whole billions of cycles off a carrier that overflows, and calls that a slip.
        turns = np.where(seen, 0.0, np.nan)
        turns[seen] = np.where(_fits(table[seen]), 0.0, np.floor(table[seen] / _SPAN))
        before = np.vstack([self._last_turns.get(name, np.zeros(SATELLITE_NUMBERS)), turns[:-1]])
        self._last_turns[name] = turns[-1]
        letters = _spelled((table - turns * _SPAN)[seen])
        letters[((turns != before) & np.isfinite(turns))[seen], VALUE_WIDTH] = _ONE
        return letters


def _fits(values: Floats) -> Flags:
    return (values > 1 - _SPAN) & (values < 10 * _SPAN - 1)


def _spelled(values: Floats) -> Ints:
    """A row of letters for each, as F14.3 and two blanks. It is all blank if none can be given."""
    known = _fits(values)
    thousandths = np.rint(1e3 * np.where(known, values, 0.0)).astype(np.int64)
    leading = np.abs(thousandths)[:, None] // _PLACES
    shown = (leading > 0) | (_PLACES <= 1000)
    digits = np.where(shown, _ZERO + (leading % 10).astype(np.uint8), np.uint8(_SPACE))
    negative = np.flatnonzero(thousandths < 0)
    digits[negative, shown[negative].argmax(axis=1) - 1] = _MINUS
    letters = np.insert(digits, [VALUE_WIDTH - 4, *[VALUE_WIDTH - 1] * 2], list(b".  "), axis=1)
    letters[~known] = _SPACE
    return letters
