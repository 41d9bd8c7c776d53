"""What RINEX observation and navigation files share: a header, then records of several lines."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from receivers.recordings.formats.stream import Stream
from receivers.recordings.journal import Journal

_FIRST_LABEL = "RINEX VERSION / TYPE"
_MOST_LINES = 5000  # of a header or of one record


@dataclass(frozen=True)
class Header:
    """A file's version, its type ('O' for observations) and its header lines."""

    version: int
    file_type: str
    lines: list[str]


@dataclass(frozen=True)
class Record:
    """An epoch or an ephemeris: the line that opens it, and those that follow."""

    line_number: int
    opening: str
    body: list[str]
    is_last: bool


def is_rinex(stream: Stream) -> bool:
    """Whether a stream is RINEX of any version and type."""
    return _FIRST_LABEL in stream.opening_text


def read_header(lines: Iterator[tuple[int, str]], journal: Journal) -> Header:
    """Read numbered lines up to the end of the header."""
    number, first = next((each for each in lines if _FIRST_LABEL in each[1]), (1, ""))
    version, file_type, *_ = [*first.split(), "", ""]
    if version[:1] not in ("2", "3", "4") or version[1:2].isdigit():
        raise journal.error(
            f"RINEX version '{version}' is not supported. Convert the file to version 2, 3 or 4, "
            "for example with RTKLIB's convbin -r rinex -v 3.04.",
            line=number,
        )
    header = Header(int(version[0]), file_type[:1].upper(), [])
    for _, line in lines:
        if "END OF HEADER" in line:
            return header
        header.lines.append(line)
        if len(header.lines) > _MOST_LINES:
            break
    raise journal.error("the header has no END OF HEADER line. Check that the file is complete.")


def labelled(lines: list[str], label: str) -> list[str]:
    """The content of the header lines that carry a label."""
    return [line.rpartition(label)[0] for line in lines if line.rstrip().endswith(label)]


def records(lines: Iterator[tuple[int, str]], opens: Callable[[str], object]) -> Iterator[Record]:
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
