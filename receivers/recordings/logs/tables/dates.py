"""Reads calendar dates and times of day into seconds."""

import re

import numpy as np
import pandas as pd

from receivers.recordings.journal import Journal
from receivers.recordings.logs.tables.cells import DATE, is_stamp
from sim.arrays import Floats

_PART_NAMES = ("year", "month", "day", "hour", "minute", "second")


def from_stamps_s(cells: list[str], journal: Journal) -> Floats:
    """Seconds since 1970, or since midnight if there are no dates. NaN where there is no time."""
    dated = [_with_date(cell) if is_stamp(cell) else "" for cell in cells]
    if all(re.match(r"\d{4}", cell) for cell in dated if cell):
        return _seconds(pd.to_datetime(dated, format="mixed", utc=True, errors="coerce"))
    readings_s = [
        _seconds(pd.to_datetime(dated, format="mixed", dayfirst=first, utc=True, errors="coerce"))
        for first in (False, True)
    ]
    # Read the wrong way round, the days of one month are followed by a leap.
    best_s, other_s = sorted(readings_s, key=lambda s: (_uneven(s), np.nansum(np.abs(np.diff(s)))))
    if _uneven(best_s) == _uneven(other_s) and not np.allclose(
        np.diff(best_s), np.diff(other_s), equal_nan=True
    ):
        journal.understood.warnings.append(
            "The dates could have the day or the month first. They are read in the way that puts "
            "the rows closer together. If that is wrong, write them as in 2024-03-05."
        )
    return best_s


def from_parts_s(parts: list[Floats]) -> Floats:
    """From columns of the year, the month and the day, and perhaps the time of day."""
    year, month, day, *clock = parts
    is_date = (
        (year >= 1900) & (year <= 2200) & (month >= 1) & (month <= 12) & (day >= 1) & (day <= 31)
    )
    days = pd.DataFrame(dict(zip(_PART_NAMES, np.where(is_date, parts[:3], 1), strict=False)))
    moments = pd.to_datetime(
        days.assign(year=np.where(is_date, year, 2000)), utc=True, errors="coerce"
    )
    day_s = np.where(is_date, _seconds(pd.DatetimeIndex(moments)), np.nan)
    return day_s + sum(part * size_s for part, size_s in zip(clock, (3600, 60, 1), strict=False))


def packed_dates_s(numbers: Floats) -> Floats | None:
    """From numbers such as 20240305 or 20240305100000, if nearly all of them are such."""
    for pairs in (2, 4, 5):
        parts = [
            numbers // 100**pairs,
            *(numbers // 100**at % 100 for at in reversed(range(pairs))),
        ]
        is_date = (parts[0] >= 1980) & (parts[0] < 2100) & (parts[1] <= 12) & (parts[2] <= 31)
        is_date &= (parts[1] >= 1) & (parts[2] >= 1) & (numbers == numbers.round())
        if is_date.sum() > 0.98 * np.isfinite(numbers).sum():
            return from_parts_s(parts)
    return None


def _seconds(moments: pd.DatetimeIndex) -> Floats:
    likely = pd.DatetimeIndex(moments.where((moments.year >= 1900) & (moments.year <= 2200)))
    return (likely - pd.Timestamp(0, tz="UTC")).total_seconds().to_numpy()


def _uneven(times_s: Floats) -> int:
    """How many steps go back, or are many times the usual one."""
    steps_s = np.diff(times_s[np.isfinite(times_s)])
    usual_s = np.median(steps_s) if len(steps_s) else 0.0
    return int(np.sum((steps_s < 0) | (steps_s > 20 * usual_s)))


def _with_date(stamp: str) -> str:
    stamp = re.sub(r",(?=\d)", ".", stamp)
    if re.fullmatch(r"\d{4}-\d\d", stamp):
        return f"{stamp}-01"
    return stamp if re.match(DATE, stamp) else f"1970-01-01 {stamp}"
