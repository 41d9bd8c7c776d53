"""Splits a log's lines into cells and reads them, however the log spells its numbers."""

import csv
import math
import re
from collections import Counter
from decimal import Decimal, InvalidOperation
from itertools import pairwise

_NUMBER_SPELLINGS = str.maketrans("Dd,−", "ee.-", "'’ \u202f")
_GROUPED = re.compile(r"[-+]?\d{1,3}(?:(,\d{3})+\.|(\.\d{3})+,)\d+")  # 10,000,000.1 or 10.000,1
_TWO_NUMBERS = re.compile(r"[-+]?\d+\.\d{3},\d{1,3}")  # likelier than 102 thousand in 102.117,1
_DECIMAL_COMMA = re.compile(r"[-+−]?\d+(,\d+)?([eEdD][-+]?\d+)?")
_YEAR = r"(?:(?:19|20)\d\d|\d\d?)"  # or the day, in the other order
_MONTH = "(?:Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)[a-z]*"
DATE = rf"(?:{_YEAR}(?:[-/.]\d\d?[-/.]|[- ]{_MONTH}[- ])|{_MONTH} \d\d?,? ){_YEAR}"
_TIME = r"\d\d?:\d\d(:\d\d([.,]\d+)?)? ?([AP]M|Z|UTC|[-+]\d\d:?\d\d)?"
_STAMP = re.compile(rf"({DATE}[ T]+)?{_TIME}|{DATE}|(19|20)\d\d-[01]\d")
_UNIT = r"(?:[mkMG]?Hz|[munpfµμ]?s|pp[mbt]|deg|rad)\b"
_UNIT_SUFFIX = re.compile(rf"(?<=\d) ?{_UNIT}$")
# Spaces stay inside a date with its time, a label such as 'Phase (s)', and '12.5 ns'.
_SPACED_CELL = re.compile(
    rf"{DATE}(?: +\d\d?:\S+(?: [AP]M)?|(?!\S))|\S*\d {_UNIT}|\S+(?: [(\[]\S+)?"
)
_LARGEST = 1e30  # counters write 9.9e37 for a reading that failed
_LARGEST_EXACT = 1e20  # so that its remainders fit a Decimal


def find_delimiter(lines: list[str]) -> str | None:
    """What separates the cells of most of these lines, or None for spaces."""
    for delimiter in ";\t|":
        if sum(delimiter in line for line in lines) > len(lines) / 2:
            return delimiter
    with_commas = [line for line in lines if "," in line]
    if len(with_commas) <= len(lines) / 2:
        return None
    decimal = [line for line in with_commas if _commas_are_in_numbers(line)]
    return None if len(decimal) > len(with_commas) / 2 and not _counts_up(decimal) else ","


def _commas_are_in_numbers(line: str) -> bool:
    cells = split(line, None)
    if any(_TWO_NUMBERS.fullmatch(cell) for cell in cells):
        return False
    return all(
        any(form.fullmatch(cell) for form in (_DECIMAL_COMMA, _GROUPED, _STAMP)) for cell in cells
    )


def _counts_up(lines: list[str]) -> bool:
    """Whether lines such as '3,25' are an evenly rising time and a value, not one number."""
    firsts = [line.partition(",")[0].strip() for line in lines]
    steps = Counter(int(b) - int(a) for a, b in pairwise(firsts) if (a + b).isdecimal() and a and b)
    return any(step > 0 and count > 0.75 * (len(lines) - 1) for step, count in steps.items())


def split(line: str, delimiter: str | None) -> list[str]:
    """A line's cells, without their quotes."""
    if delimiter is None:
        return [cell.strip('"') for cell in _SPACED_CELL.findall(line)]
    if '"' in line:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    else:
        cells = line.split(delimiter)
    return [cell.strip() for cell in cells]


def number(cell: str) -> float:
    """A cell's value, or NaN if it has none."""
    try:
        value = float(cell)
    except ValueError:
        try:
            value = float(_plain_number(cell))
        except ValueError:
            return math.nan
    return value if abs(value) < _LARGEST else math.nan


def exact_number(cell: str) -> Decimal | None:
    """A cell's value with all its digits, or None if it has none."""
    cell = cell.removesuffix(unit_suffix(cell))
    if not abs(number(cell)) < _LARGEST_EXACT:
        return None
    try:
        return Decimal(_plain_number(cell))
    except InvalidOperation:  # an exponent of very many digits
        return None


def _plain_number(cell: str) -> str:
    if grouped := _GROUPED.fullmatch(cell):
        cell = cell.replace("," if grouped[1] else ".", "")
    return cell.translate(_NUMBER_SPELLINGS)


def unit_suffix(cell: str) -> str:
    """The unit that follows the number in a cell such as '12.5 ns', or ''."""
    return match[0] if (match := _UNIT_SUFFIX.search(cell)) else ""


def is_stamp(cell: str) -> bool:
    """Whether a cell is a date, a time of day, or both."""
    return _STAMP.fullmatch(cell) is not None
