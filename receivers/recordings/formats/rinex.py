"""What RINEX observation and navigation files share: a header, then records of several lines."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import chain

from receivers.recordings.formats.rinex_labels import (
    LABEL_COLUMN,
    HeaderLines,
    ends_header,
    has_label,
)
from receivers.recordings.formats.stream import Stream
from receivers.recordings.journal import Journal

SYSTEM_TITLES = {
    "G": "GPS",
    "E": "Galileo",
    "R": "GLONASS",
    "C": "BeiDou",
    "J": "QZSS",
    "I": "NavIC",
    "S": "SBAS",
}
_CONTENTS = {
    "O": "observations",
    "N": "navigation messages",
    "G": "GLONASS navigation messages",
    "H": "SBAS navigation messages",
    "E": "Galileo navigation messages",
    "L": "Galileo navigation messages",
    "M": "meteorological data",
    "C": "clock solutions",
}
_FIRST_LABEL = "RINEX VERSION / TYPE"
_MOST_LINES = 5000  # of a header or of one record

Lines = Iterator[tuple[int, str]]
"""Lines with their numbers."""


@dataclass(frozen=True)
class Header:
    """A file's version, its type ('O' for observations) and its header lines."""

    version_text: str
    file_type: str
    system: str  # its letter, 'M' for mixed, or blank
    line_number: int
    lines: list[tuple[int, str]]
    is_whole: bool = True  # an event may repeat part of a header

    @property
    def version(self) -> int:
        """2, 3 or 4."""
        return int(self.version_text[0])

    @property
    def contents(self) -> str:
        """What this type of file holds, in words."""
        return _CONTENTS.get(self.file_type, f"data of type {self.file_type!r}")


@dataclass(frozen=True)
class Record:
    """An epoch or an ephemeris: the line that opens it, and those that follow."""

    line_number: int
    opening: str
    body: list[str]
    is_last: bool

    @property
    def numbered_body(self) -> HeaderLines:
        """For an event, whose lines are those of a header."""
        return list(enumerate(self.body, start=self.line_number + bool(self.opening)))


def is_rinex(stream: Stream) -> bool:
    """Whether a stream is RINEX of any version and type."""
    return _FIRST_LABEL in stream.opening_text


def sections(text: Iterable[str], journal: Journal) -> Iterator[tuple[Header, Lines]]:
    """Each header with the lines under it, since files are often joined end to end."""
    lines: Lines = enumerate(text, start=1)
    header: Header | None = _first_header(lines, journal)
    ahead: list[tuple[int, str]] = []

    def body() -> Lines:
        nonlocal header, ahead
        header = None
        for number, line in chain(ahead, lines):
            if _FIRST_LABEL in line and line.rstrip().endswith(_FIRST_LABEL):
                # The file before may lack its last line end.
                start = max(line.rindex(_FIRST_LABEL) - LABEL_COLUMN, 0)
                if line[:start].strip("\ufeff\x1a "):
                    yield number, line[:start]
                header, ahead = _later_header(number, line[start:], lines, journal)
                return
            yield number, line

    while header:
        yield header, (rest := body())
        for _ in rest:  # whatever the caller left
            pass


def _first_header(lines: Lines, journal: Journal) -> Header:
    header = _begun(*next((each for each in lines if _FIRST_LABEL in each[1]), (1, "")), journal)
    for at, line in lines:
        if ends_header(line):
            return header
        header.lines.append((at, line))
        if len(header.lines) > _MOST_LINES:
            break
    raise journal.error("the header has no END OF HEADER line. Check that the file is complete.")


def _later_header(
    number: int, first: str, lines: Lines, journal: Journal
) -> tuple[Header, list[tuple[int, str]]]:
    """Also the line that was read too far, if the header just stops."""
    header = _begun(number, first, journal)
    for at, line in lines:
        if ends_header(line):
            return header, []
        is_data = line.strip() and not has_label(line)
        if is_data or len(header.lines) > _MOST_LINES:
            return replace(header, is_whole=False), [(at, line)]
        header.lines.append((at, line))
    return replace(header, is_whole=False), []


def _begun(number: int, first: str, journal: Journal) -> Header:
    version, file_type, *_ = [*first.split(), "", ""]
    if version[:1] not in ("2", "3", "4") or version[1:2].isdigit():
        raise journal.error(
            f"RINEX version '{version}' is not supported. Convert the file to version 2, 3 or 4, "
            "for example with RTKLIB's convbin -r rinex -v 3.04.",
            line=number,
        )
    version = version[:4].replace(",", ".")
    return Header(version, file_type[:1].upper(), first[40:41].strip(), number, [])


def records(lines: Lines, opens: Callable[[str], object]) -> Iterator[Record]:
    """Group lines by the look of an opening line, so that damage stays within one record."""
    start, opening = 0, ""
    body: list[str] = []
    for number, line in lines:
        if opens(line):
            if opening or any(body):
                yield Record(start, opening, body, is_last=False)
            start, opening, body = number, line, []
        elif len(body) < _MOST_LINES:
            start = start or number
            body.append(line)
    if opening or any(body):
        yield Record(start, opening, body, is_last=True)
