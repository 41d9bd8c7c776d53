"""Reads the daemons' logs that have one pattern of line."""

import re

import numpy as np
import pandas as pd

from receivers.recordings.formats.stream import Stream
from receivers.recordings.journal import Journal
from receivers.recordings.logs.text import limit_rows, note_damaged_lines, whole_blocks

NUMBER = r"[-+]?\d{1,12}(?:\.\d{1,15})?(?:[eE][-+]?\d\d?)?"


def row_pattern(*cells: str) -> re.Pattern[str]:
    """A line that starts with these cells."""
    return re.compile(r"^[ \t]*" + r"[ \t]+".join(cells) + r"(?!\S)", re.MULTILINE)


def is_mostly(pattern: re.Pattern[str], lines: list[str]) -> bool:
    """Whether most of the lines that start with a digit are of this pattern."""
    numbered = [line for line in lines[:200] if line[0].isdigit()]
    return sum(bool(pattern.match(line)) for line in numbered) > len(numbered) / 2


def read_rows(
    pattern: re.Pattern[str], stream: Stream, journal: Journal
) -> tuple[pd.DataFrame, int]:
    """A column for each named group, and the number of damaged lines.

    `name` stays text, `moment` becomes seconds, and the others become numbers.
    """
    frames, count, damaged = [], 0, 0
    for block in whole_blocks(stream, journal):
        frame = pd.DataFrame(pattern.findall(block), columns=list(pattern.groupindex), dtype=object)
        damaged += len(re.findall(r"^[ \t]*\d", block, re.MULTILINE)) - len(frame)
        if len(frame):
            frames.append(frame.apply(_converted))
        limit_rows(count := count + len(frame), journal)
    if not frames:
        return pd.DataFrame({name: np.zeros(0) for name in pattern.groupindex}), damaged
    rows = pd.concat(frames, ignore_index=True)
    whole = rows.dropna()
    damaged += len(rows) - len(whole)
    note_damaged_lines(damaged, journal)
    return whole, damaged


def _converted(cells: "pd.Series[str]") -> "pd.Series[float] | pd.Series[str]":
    if cells.name == "moment":
        iso = cells.str.replace(r"[ \t]+", "T", regex=True)
        moments = pd.to_datetime(iso, format="ISO8601", errors="coerce")
        return (
            moments.where(moments.dt.year.between(1970, 2200)) - pd.Timestamp(0)
        ).dt.total_seconds()
    return cells if cells.name == "name" else cells.astype(float)
