"""Tables as CSV, in which users' text stays text when a spreadsheet opens it."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from sim.arrays import Floats, Ints
from sim.jit import kernel

_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
_NUMBER = re.compile(r"[+-]?[\d.]+(e[+-]?\d+)?")
_LARGEST_FIXED = 9e18  # what fits in the kernel's integers
_ZERO, _MINUS, _POINT, _COMMA, _NEWLINE = b"0-.,\n"


def as_text(cell: object) -> object:
    """A cell, with a leading apostrophe if a spreadsheet would take it for a formula."""
    if isinstance(cell, str) and _FORMULA.match(cell) and not _NUMBER.fullmatch(cell):
        return "'" + cell
    return cell


def read_table(path: Path) -> pd.DataFrame:
    """A table as it was before it was written."""
    # Only an empty cell is missing: "null" and "none" are values in a sweep.
    frame = pd.read_csv(path, keep_default_na=False, na_values=[""], low_memory=False)
    return frame.replace(f"^'(?={_FORMULA.pattern})", "", regex=True)


def small_table(frame: pd.DataFrame) -> bytes:
    """A whole table, with every digit."""
    safe = frame.map(as_text).rename(columns=as_text)
    return safe.to_csv(index=False, lineterminator="\n", float_format="%.15g").encode()


def bulk_rows(frame: pd.DataFrame) -> bytes:
    """Rows of numbers and categories, without a header, some fifty times faster than pandas.

    Nanoseconds keep three decimals and other numbers six.
    """
    values = np.empty((frame.shape[1], len(frame)))
    decimals = np.array([3 if str(name).endswith("_ns") else 6 for name in frame])
    first_word, words = np.full(frame.shape[1], -1), [b""]
    for index, (_, column) in enumerate(frame.items()):
        if isinstance(column.dtype, pd.CategoricalDtype):
            first_word[index], values[index] = len(words), column.cat.codes
            words += [_quoted(word) for word in column.cat.categories] + [b""]
        else:
            values[index] = column
    largest = np.fmax.reduce(np.abs(values), axis=1, initial=0.0)
    if (largest * 10.0**decimals >= _LARGEST_FIXED).any():
        return small_table(frame).partition(b"\n")[2]
    ends = np.cumsum([0, *map(len, words)])
    widest = sum(map(len, sorted(words, key=len)[-1:])) * np.sum(first_word >= 0)
    text = np.empty(len(frame) * (22 * len(values) + widest), np.uint8)
    letters = np.frombuffer(b"".join(words) + b" ", np.uint8)
    return text[: _spell(values, decimals, first_word, letters, ends, text)].tobytes()


def _quoted(word: object) -> bytes:
    text = f"{word:.15g}" if isinstance(word, float) else str(as_text(word))
    return ('"' + text.replace('"', '""') + '"' if re.search('[,"\r\n]', text) else text).encode()


@kernel
def _spell(
    values: Floats, decimals: Ints, first_word: Ints, letters: Ints, ends: Ints, text: Ints
) -> int:
    """Write the rows into `text`, and return their length. A missing category's code is -1."""
    ten, at = np.uint64(10), 0
    powers = ten ** np.arange(20).astype(np.uint64)
    for row in range(values.shape[1]):
        for column in range(len(values)):
            value = values[column, row]
            if first_word[column] >= 0:
                word = first_word[column] + int(value)
                for letter in range(ends[word], ends[word + 1]):
                    text[at] = letters[letter]
                    at += 1
            elif not np.isnan(value):
                places = 0 if value == np.floor(value) else int(decimals[column])
                digits = np.uint64(abs(value) * powers[places] + 0.5)
                text[at] = _MINUS
                at += 1 if value < 0 and digits > 0 else 0
                width = places + 1
                while width < 19 and digits >= powers[width]:
                    width += 1
                at += width + (places > 0)
                back = at
                for place in range(width):
                    if places and place == places:
                        back -= 1
                        text[back] = _POINT
                    back -= 1
                    text[back] = _ZERO + int(digits % ten)
                    digits //= ten
            text[at] = _COMMA
            at += 1
        text[at - 1] = _NEWLINE
    return at
