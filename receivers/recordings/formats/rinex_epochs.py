"""Splits an observation file's epoch records into a time, a flag and each satellite's fields."""

import math
import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

from receivers.recordings.formats.rinex import Record

_V2_FIELDS_PER_LINE, _V2_SATELLITES_PER_LINE = 5, 12
# An event's count may be blank, which in Fortran is zero.
_FLAG_AND_COUNT = r"(?P<flag>[0-6](?=[ \d]{2}\d)|[2-5](?= *$))(?P<count>.{3})?"
_V2_OPENING = re.compile(r"(?P<time>(?: [ \d]\d){6}[.,]\d{7}| {26})  " + _FLAG_AND_COUNT)
_V3_OPENING = re.compile(r">(?P<time>.{28})  " + _FLAG_AND_COUNT)
_V3_LOOSE_EVENT = re.compile(r">(?P<time>) +(?P<flag>[2-5])(?P<count> +\d{1,3})? *$")
# What only an epoch's line looks like. A damaged one must not spoil the epoch before it.
_V2_START = re.compile(r"(?: [ \d]\d){5}[ \d]{3}[.,](?!.*COMMENT)| {28}[2-6](?:[ \d]{2}\d| *$)")
_V3_START = re.compile(r">(?!.*COMMENT)")
_OFFSET = re.compile(r"[-+]?\d{0,2}[.,]\d+")


class Opening(NamedTuple):
    """An epoch's first line."""

    time: str
    flag: int
    satellites: int


def starts_epoch(version: int) -> Callable[[str], object]:
    """The test of whether a line opens a record."""
    return (_V2_START if version == 2 else _V3_START).match


def opening_of(record: Record, version: int) -> Opening:
    """Raises ValueError if the line is damaged."""
    line = record.opening
    if version == 2:
        found = _V2_OPENING.match(line)
    else:
        found = _V3_OPENING.match(line) or _V3_LOOSE_EVENT.match(line)
    if not found:
        raise ValueError(line)
    return Opening(found["time"], int(found["flag"]), int((found["count"] or "").strip() or 0))


def clock_offset_s(record: Record, version: int) -> float | None:
    """The receiver's offset, if the line states one. Raises ValueError if it is damaged."""
    text = record.opening[68:80].strip() if version == 2 else record.opening[35:56].strip()
    if text and not _OFFSET.fullmatch(text):
        raise ValueError(text)
    return float(text.replace(",", ".")) if text else None


def v2_satellites(record: Record, count: int, types: int) -> Iterator[tuple[str, str]]:
    """Each name with its fields on one line. Raises ValueError unless there are so many."""
    continuations = max(count - 1, 0) // _V2_SATELLITES_PER_LINE
    names = "".join(f"{line[32:68]:36}" for line in [record.opening, *record.body[:continuations]])
    each = math.ceil(types / _V2_FIELDS_PER_LINE)
    lines = record.body[continuations:]
    rest = [line for line in lines[count * each :] if line.strip() and "COMMENT" not in line]
    if len(lines) < count * each or rest:
        raise ValueError(count)
    for index in range(count):
        name = (names[3 * index].strip() or "G") + names[3 * index + 1 : 3 * index + 3]
        yield name, "".join([f"{part:80.80}" for part in lines[index * each : (index + 1) * each]])


def v3_satellites(record: Record, count: int) -> list[str]:
    """Each line, which starts with a name. Raises ValueError unless there are so many."""
    lines = [line for line in record.body if line[2:3].isdigit()]
    if len(lines) != count:
        lines = [line for line in lines if "COMMENT" not in line]
    if len(lines) != count:
        raise ValueError(count)
    return lines
