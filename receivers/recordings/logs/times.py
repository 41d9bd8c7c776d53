"""Works out when each row of a log was measured."""

import re

import numpy as np

from receivers.recordings.epochs.ordering import nominal_step, unwrap
from receivers.recordings.gps_time import DAY_S, WEEK_S
from receivers.recordings.journal import Journal
from receivers.recordings.logs.cells import number, stamps_s
from receivers.recordings.logs.hints import SECONDS, Hints
from receivers.recordings.logs.table import LogTable
from sim.arrays import Floats

_TIME_UNITS_S = SECONDS | {"min": 60.0, "h": 3600.0, "days": DAY_S, "mjd": DAY_S}
_TIME_WORDS = {"t", "time", "timestamp", "timetag", "elapsed", "tow", "itow", "mjd"}
_VALUE_WORDS = {"error", "offset", "difference", "interval", "phase"}  # as in 'time error'
_COUNTER_WORDS = {"index", "n", "no", "number", "sample", "row", "point"}
_STATED_INTERVAL = re.compile(
    r"\b(?:tau0?|interval|gate time)[\s:=,;]*(\d[\d.,]{0,20}(?:e[-+]?\d+)?) ?(ms|us|min|h)?"
    r"|(?<![\d.,])(\d[\d.,]{0,20}) ?(ms|s) gate",
    re.IGNORECASE,
)
_LATEST_S = 1e11


def counter_columns(table: LogTable) -> list[int]:
    """The columns that only number the rows."""
    return [
        at for at, label in table.labels.items() if set(table.words(at)) <= _COUNTER_WORDS and label
    ]


def is_labelled_as_time(table: LogTable, column: int) -> bool:
    """Whether a column says that it holds the time of each row."""
    label = set(table.words(column))
    return bool(label & _TIME_WORDS) and not label & _VALUE_WORDS


def find_time_column(table: LogTable) -> int | None:
    """The column with dates, or one labelled as time, or else a first column that rises evenly."""
    if table.stamp_column is not None or len(table.numeric_columns) == 1:
        return table.stamp_column
    for column in table.numeric_columns:
        if is_labelled_as_time(table, column):
            return column
    steps = np.diff(table.numbers(table.numeric_columns[0]))
    return table.numeric_columns[0] if np.sum(steps > 0) > 0.75 * len(steps) else None


def row_times_s(table: LogTable, column: int | None, hints: Hints, journal: Journal) -> Floats:
    """Each row's time from any origin, or NaN where it cannot be read."""
    if column is None:
        if np.any(np.diff(table.line_numbers) > 1):
            journal.notes.append("Empty lines and comments between rows are taken to hold no time.")
        return np.arange(len(table.rows)) * _interval_s(table, hints, journal)
    if column == table.stamp_column:
        return unwrap(stamps_s(table.cells(column)), DAY_S, journal)
    times = table.numbers(column)
    if not np.any(np.diff(times) > 0):
        return times
    times_s = times * _unit_s(table, column, times, hints, journal)
    return unwrap(np.where(np.abs(times_s) < _LATEST_S, times_s, np.nan), WEEK_S, journal)


def _interval_s(table: LogTable, hints: Hints, journal: Journal) -> float:
    interval_s = hints.interval_s or _stated_interval_s(table)
    if interval_s is None:
        journal.notes.append(
            "The file states no times, so its rows are taken as 1 s apart. "
            "If they are not, give --interval."
        )
    return interval_s or 1.0


def _stated_interval_s(table: LogTable) -> float | None:
    for match in _STATED_INTERVAL.finditer(table.title):
        value, unit = match[1] or match[3], match[2] or match[4] or "s"
        interval_s = number(value.rstrip(".,")) * _TIME_UNITS_S[unit.casefold()]
        if 0 < interval_s < _LATEST_S:
            return interval_s
    return None


def _unit_s(table: LogTable, column: int, times: Floats, hints: Hints, journal: Journal) -> float:
    step = nominal_step(np.diff(times))
    if hints.interval_s:
        # A known unit is exact, whereas the step carries the rounding of the times.
        unit_s = hints.interval_s / step
        return next(
            (each for each in _TIME_UNITS_S.values() if abs(each / unit_s - 1) < 0.01), unit_s
        )
    for word in reversed(table.words(column)):
        if word in _TIME_UNITS_S:
            return _TIME_UNITS_S[word]
    if column in counter_columns(table) or (step == 1 and _stated_interval_s(table)):
        return _interval_s(table, hints, journal)
    name, unit_s = _guess_unit(times, step)
    journal.notes.append(
        f"The times in column {column + 1} are taken as {name}, which puts the rows "
        f"{step * unit_s:.4g} s apart. If they are not, give --interval."
    )
    return unit_s


def _guess_unit(times: Floats, step: float) -> tuple[str, float]:
    first, median = times[np.isfinite(times)][0], np.nanmedian(times)
    # Modified Julian Dates and spreadsheet dates step by no round number of hundredths.
    if 40_000 < median < 80_000 and step < 1 and step != round(step, 2):
        return "days", DAY_S
    if 1e12 < median < 1e13:
        return "Unix milliseconds", 1e-3
    # No count of seconds starts so late, below Unix and GPS time, and steps so far.
    if first > WEEK_S and median < WEEK_S * 1e3 and step >= 50:
        return "milliseconds of the GPS week", 1e-3
    return "seconds", 1.0
