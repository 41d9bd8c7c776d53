"""Finds the records of a RINEX header by their labels."""

import math
import re
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

from receivers.recordings.journal import Journal
from sim.errors import InputError

LABEL_COLUMN = 60
_LAST_LABEL = "END OF HEADER"
_ANY_LABEL = re.compile("[A-Z]{3}")
_LARGEST_NUMBER = 1e5

HeaderLines = Sequence[tuple[int, str]]
"""The lines of a header or of an event, each with its number in the file."""


class Entry(NamedTuple):
    """One line of a header."""

    label: str
    content: str  # all that stands before the label
    line_number: int

    def numbers(self, count: int, width: int, journal: Journal, part: str = "") -> list[float]:
        """Those of the content or of a part, by spaces or else by columns. A blank is zero."""
        text = (part or self.content).replace(",", ".")
        if len(words := text.split()) != count:
            words = [text[n * width :][:width] for n in range(count)]
        try:
            numbers = [float(word.strip() or 0) for word in words]
        except ValueError:
            numbers = [math.nan]
        if not all(abs(each) < _LARGEST_NUMBER for each in numbers):
            raise self.unreadable(journal)
        return numbers

    def unreadable(self, journal: Journal) -> InputError:
        """The refusal of a line without which the file's numbers would be misread."""
        return journal.error(
            f"its {self.label} line reads {' '.join(self.content[:LABEL_COLUMN].split())!r}, which "
            "RINEX does not allow. Correct that line, or export the recording again.",
            line=self.line_number,
        )


def labelled(lines: HeaderLines, label: str) -> list[Entry]:
    """The lines that carry a label, in its column or else at their end."""
    pattern = _label_pattern(label)
    return [
        Entry(label, line[: found.start()], number)
        for number, line in lines
        if (found := pattern.search(line))
    ]


def contents(lines: HeaderLines, label: str) -> list[str]:
    """What those lines say, for a record that is never refused."""
    return [entry.content for entry in labelled(lines, label)]


def has_label(line: str) -> bool:
    """Whether a line belongs to a header, and not to the data."""
    return bool(_ANY_LABEL.search(line, LABEL_COLUMN))


def ends_header(line: str) -> bool:
    """Whether a line is a header's last."""
    return _LAST_LABEL in line and "COMMENT" not in line


@cache
def _label_pattern(label: str) -> re.Pattern[str]:
    """Writers differ in a label's spaces, its case and what follows it."""
    loose = " ?".join(map(re.escape, label.split()))
    return re.compile(rf"(?<=^.{{{LABEL_COLUMN}}}){loose}|{loose}\s*$", re.IGNORECASE)
