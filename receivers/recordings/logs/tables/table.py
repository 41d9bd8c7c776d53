"""Finds the table in a log: its rows, its columns and their labels, under any title."""

import math
import re
from collections import Counter
from dataclasses import dataclass, field, replace
from functools import cached_property
from statistics import mode

import numpy as np

from receivers.recordings.formats.stream import Stream
from receivers.recordings.journal import Journal
from receivers.recordings.logs.foreign import WANTED_FILES
from receivers.recordings.logs.tables.cells import (
    find_delimiter,
    is_stamp,
    number,
    split,
    unit_suffix,
)
from receivers.recordings.logs.text import LONGEST_ROW, plain
from receivers.recordings.logs.unit_words import words
from sim.arrays import Floats

_COMMENT_MARKS = ("#", "%", "//", "!", "*")
_FILLER = ' \t,;|"'  # all that a spreadsheet's empty row holds
_MOST_LINES, _MOST_CHARACTERS = 3_000_000, 200_000_000
_SAMPLED_ROWS = 200
_LABEL = re.compile(r"(?![^(\[]*(?:[:=]|(?<![\w.])\d)).{0,60}")  # unlike 'Tau: 1 s' or '10 MHz'
_CHANNEL = re.compile(r"ch[A-Z0-9]|TI\(.*\)")  # as a TICC marks its rows


@dataclass(frozen=True)
class LogTable:
    """The rows of a log, still as text. Columns count from 0."""

    title: str  # all the text above the first row
    labels: dict[int, str]
    suffixes: dict[int, str]  # a unit written in each cell; a cell with another is invalid
    rows: list[str]
    line_numbers: list[int]
    delimiter: str | None
    numeric_columns: list[int]
    stamp_columns: list[int]  # a date, a time of day, or one and then the other
    channel_column: int | None
    cut_line: int | None  # the number of a last line that stops short, and is no row
    _numbers: dict[int, Floats] = field(default_factory=dict, init=False)

    @cached_property
    def channels(self) -> list[str]:
        """The counter's channels that have rows of their own, other than a stray few."""
        cells = [] if self.channel_column is None else self.cells(self.channel_column)
        counts = Counter(cell for cell in cells if cell.startswith("ch"))
        return sorted(name for name, count in counts.items() if count > len(cells) / 20)

    def of_channel(self, name: str) -> "LogTable":
        """Without the rows of the other channels."""
        others, cells = set(self.channels) - {name}, self.cells(self.channel_column or 0)
        kept = [row for row, cell in enumerate(cells) if cell not in others]
        # A row that has lost its mark is damaged, and could belong to any channel.
        rows = [self.rows[row] if cells[row] == name else "" for row in kept]
        return replace(self, rows=rows, line_numbers=[self.line_numbers[row] for row in kept])

    def cells(self, column: int) -> list[str]:
        """A column's text, with '' where a row is too short."""
        return ["".join(split(row, self.delimiter)[column : column + 1]) for row in self.rows]

    def numbers(self, column: int) -> Floats:
        """A column's values, with NaN where there is none."""
        if column not in self._numbers:
            suffix = self.suffixes[column]
            self._numbers[column] = np.array(
                [number(c.removesuffix(suffix)) for c in self.cells(column)]
            )
        return self._numbers[column]

    def words(self, column: int) -> list[str]:
        """What a column's label and cells say about it."""
        return words(f"{self.labels.get(column, '')} {self.suffixes.get(column, '')}")


def find_table(stream: Stream, journal: Journal) -> LogTable:
    """The table, whose shape is taken from rows spread over the whole file."""
    lines = _filled_lines(stream, journal)
    content = {at: row for at, line in lines.items() if (row := _without_comment(line))}
    with_digits = [row for row in content.values() if re.search(r"\d", row)]
    # The second half is past the title even in a short file.
    middle = len(with_digits) // 2
    delimiter = find_delimiter(with_digits[middle : middle + _SAMPLED_ROWS])
    sample = [split(row, delimiter) for row in with_digits[middle :: 1 + middle // _SAMPLED_ROWS]]
    shapes = [_shape(cells) for cells in sample]
    numeric_columns, stamp_columns = _columns_of("number", shapes), _columns_of("stamp", shapes)
    if not numeric_columns:
        raise journal.error(
            f"this is not RINEX, UBX or a table of numbers. It holds {len(lines):,} lines of text, "
            f"starting with {next(iter(lines.values()), '')[:60]!r}. {WANTED_FILES}"
        )
    first = next(
        at for at, row in content.items() if _is_row(_shape(split(row, delimiter)), shapes)
    )
    above = [line for at, line in lines.items() if at < first]
    line_numbers = [at for at in content if at >= first]
    rows = [content[at] for at in line_numbers]
    cut_line = None
    if stream.ends_mid_line and _is_cut_short(rows):
        rows, cut_line = rows[:-1], line_numbers.pop()
    is_date_then_time = len(stamp_columns) > 1 and any(
        is_stamp(" ".join(row[at] for at in stamp_columns[:2] if at < len(row)))
        for row in sample[:5]
    )
    return LogTable(
        title="\n".join(above),
        labels=_labels(above, delimiter, {len(shape) for shape in shapes}, stamp_columns)
        or _lone_label(above, numeric_columns),
        suffixes=_suffixes(sample, numeric_columns),
        rows=rows,
        line_numbers=line_numbers,
        delimiter=delimiter,
        numeric_columns=numeric_columns,
        stamp_columns=stamp_columns[: 1 + is_date_then_time],
        channel_column=next(iter(_columns_of("channel", shapes)), None),
        cut_line=cut_line,
    )


def _filled_lines(stream: Stream, journal: Journal) -> dict[int, str]:
    lines, characters = {}, 0
    for at, line in enumerate(stream.lines(), start=1):
        characters += len(line)
        if at > _MOST_LINES or characters > _MOST_CHARACTERS:
            raise journal.error("the log is too long. Split it, or thin it out.", line=at)
        if line.strip(_FILLER):
            lines[at] = plain(line[:LONGEST_ROW])
    return lines


def _without_comment(line: str) -> str:
    return "" if line.lstrip(' \t"').startswith(_COMMENT_MARKS) else line.partition(" #")[0]


def _shape(cells: list[str]) -> list[str]:
    def kind(cell: str) -> str:
        if is_stamp(cell):
            return "stamp"
        if _CHANNEL.fullmatch(cell):
            return "channel"
        return "text" if math.isnan(number(cell.removesuffix(unit_suffix(cell)))) else "number"

    return [kind(cell) for cell in cells]


def _suffixes(sample: list[list[str]], columns: list[int]) -> dict[int, str]:
    return {at: mode(unit_suffix(row[at]) for row in sample if at < len(row)) for at in columns}


def _columns_of(kind: str, shapes: list[list[str]]) -> list[int]:
    columns = range(max(map(len, shapes), default=0))
    counts = [sum(shape[at : at + 1] == [kind] for shape in shapes) for at in columns]
    return [at for at in columns if counts[at] > len(shapes) / 2]


def _is_row(shape: list[str], known: list[list[str]]) -> bool:
    """Whether a line is data rather than a title. Its reading or last columns may be missing."""
    return any(
        (shape[:1] == each[:1] != ["text"] and len(shape) == len(each))
        or ("number" in shape and shape == each[: max(len(shape), 2)])
        for each in known
    )


def _is_cut_short(rows: list[str]) -> bool:
    return len(rows) > 1 and len(rows[-1]) < min(map(len, rows[-_SAMPLED_ROWS:-1]))


def _labels(
    above: list[str], delimiter: str | None, widths: set[int], stamp_columns: list[int]
) -> dict[int, str]:
    """The names in the last two lines that could hold them: units often have a row of their own."""
    labels: dict[int, str] = {}
    for line in reversed(above[-2:]):
        bare = line.lstrip("#%/!* ")
        cells = [bare.strip('"')] if widths == {1} else split(bare, delimiter)
        if delimiter is None and stamp_columns and len(cells) - 1 in widths:
            at = stamp_columns[0]  # a date and its time are one cell, with a label each
            cells[at : at + 2] = [" ".join(cells[at : at + 2])]
        if len(cells) in widths and all(map(_LABEL.fullmatch, cells)):
            labels = {at: f"{cell} {labels.get(at, '')}".strip() for at, cell in enumerate(cells)}
    return labels


def _lone_label(above: list[str], numeric_columns: list[int]) -> dict[int, str]:
    """A line such as '# period (seconds)' is about the one column of numbers, among any others."""
    bare = above[-1].lstrip("#%/!* ") if above and len(numeric_columns) == 1 else ""
    return {numeric_columns[0]: bare} if re.fullmatch(r"[^:=]{1,40}[(\[].+[)\]]", bare) else {}
