"""Finds the columns that say when each row of a table was measured, and reads them."""

import re
from typing import NamedTuple

import numpy as np

from receivers.recordings.epochs.ordering import nominal_step, unwrap
from receivers.recordings.gps_time import DAY_S, WEEK_S
from receivers.recordings.journal import Journal
from receivers.recordings.logs.hints import Hints
from receivers.recordings.logs.tables import labels
from receivers.recordings.logs.tables.cells import number
from receivers.recordings.logs.tables.dates import from_parts_s, from_stamps_s, packed_dates_s
from receivers.recordings.logs.tables.table import LogTable
from receivers.recordings.logs.tables.time_units import TIME_UNITS_S, guessed_unit_s
from receivers.recordings.logs.unit_words import HERTZ, words
from sim import units
from sim.arrays import Floats
from sim.errors import InputError

_STATED_INTERVAL = re.compile(
    r"\b(?:tau0?|interval|gate time)[\s:=,;]*(\d[\d.,]{0,20}(?:e[-+]?\d+)?)"
    r"(?:[ \t]*[(\[]?([^\W\d_]{1,20})\b(?![ \t]*[:=]))?"  # its unit, unless that is the next key
    r"|(?<![\d.,])(\d[\d.,]{0,20}) ?(ms|s) gate",
    re.IGNORECASE,
)
_SHORTEST_STATED_S, _LATEST_S = 1e-6, 1e12
_MJD, _GPS_WEEK = (40_000, 80_000), (0, 4000)
_DATE_PARTS = (1970, 2100), (1, 12), (1, 31), (0, 24), (0, 59), (0, 61)


class StatedInterval(NamedTuple):
    """The time between rows that a title gives."""

    seconds: float
    unknown_unit: str = ""  # the word after its number, if that was not understood


def find_time_columns(table: LogTable, asked: int | None) -> list[int]:
    """None, one, or several that give a time together. The asked column is not among them."""
    numeric = [at for at in table.numeric_columns if at != asked]
    if table.stamp_columns:
        days = [
            at for at in numeric[:1] if at < table.stamp_columns[0] and _counts(table, at, _MJD)
        ]
        return days + table.stamp_columns
    if len(table.numeric_columns) == 1 or len(table.rows) < 3:
        return []
    if asked is None:
        numeric = numeric[:-1] if table.channel_column is not None else numeric
    numeric = [at for at in numeric if not labels.names_a_reading(table, at)]
    for start in range(min(len(numeric), 2)):
        columns = numeric[start:]
        if together := _time_parts(table, columns[: len(table.numeric_columns) - 1 - start]):
            return together
    labelled = [at for at in numeric if labels.names_a_time(table, at)]
    if labelled or not numeric or numeric[0] != table.numeric_columns[0]:
        return labelled[:1]
    return numeric[:1] if _rises(table.numbers(numeric[0])) else []


def row_times_s(table: LogTable, columns: list[int], hints: Hints, journal: Journal) -> Floats:
    """Each row's time from any origin, or NaN where it cannot be read."""
    if not columns:
        if np.any(np.diff(table.line_numbers) > 1):
            journal.notes.append(
                "Empty lines and comments between rows do not count as missing rows."
            )
        return np.arange(len(table.rows), dtype=float) * row_interval_s(table, hints, journal)
    if len(columns) == 1 and not table.stamp_columns:
        times_s = _from_one_number_s(table, columns[0], hints, journal)
    else:
        times_s = _at_interval(_from_calendar_s(table, columns, journal), hints, journal)
    return np.where(np.abs(times_s) < _LATEST_S, times_s, np.nan)


def row_interval_s(table: LogTable, hints: Hints, journal: Journal) -> float:
    """For a table without times."""
    if hints.interval_s:
        return hints.interval_s
    stated = stated_interval(table)
    if stated is None:
        journal.notes.append(
            "The file states no times, so its rows are taken as 1 s apart. "
            "If they are not, give --interval."
        )
    elif stated.unknown_unit:
        journal.understood.warnings.append(
            f"The title's interval is followed by '{stated.unknown_unit}', which is no unit known "
            "here. The interval is taken to be in seconds. If it is not, give --interval."
        )
    return stated.seconds if stated else 1.0


def stated_interval(table: LogTable) -> StatedInterval | None:
    """From a title line such as 'Tau: 10', 'Interval: 10 Hz' or '0.1 s gate'."""
    for match in _STATED_INTERVAL.finditer(table.title):
        value, unit = number((match[1] or match[3]).rstrip(".,")), match[2] or match[4] or "s"
        word = "".join(words(unit))
        if word in HERTZ and value > 0:
            stated = StatedInterval(1 / (value * HERTZ[word]))
        elif word in TIME_UNITS_S:
            stated = StatedInterval(value * TIME_UNITS_S[word])
        else:
            stated = StatedInterval(value, unknown_unit=unit)
        if _SHORTEST_STATED_S < stated.seconds < _LATEST_S:
            return stated
    return None


def _rises(values: Floats) -> bool:
    steps = np.diff(values[np.isfinite(values)])
    return bool(np.sum(steps > 0) > 0.75 * len(steps))


def _counts(table: LogTable, column: int, limits: tuple[int, int], *, whole: bool = True) -> bool:
    """Whether nearly all of a column lies within the limits."""
    values = table.numbers(column)
    fits = (
        (limits[0] <= values) & (values <= limits[1]) & ((values == values.round()) | (not whole))
    )
    return bool(fits.sum() > 0.95 * np.isfinite(values).sum())


def _time_parts(table: LogTable, columns: list[int]) -> list[int]:
    """A calendar date in pieces, or a day or a week and the time into it."""
    for count in (6, 5, 3):
        if len(columns) >= count and all(
            _counts(table, at, limits, whole=limits != _DATE_PARTS[-1])
            for at, limits in zip(columns[:count], _DATE_PARTS, strict=False)
        ):
            return columns[:count]
    if len(columns) < 2:
        return []
    for coarse, fine in (columns[:2], columns[1::-1]):
        is_day, is_week = _counts(table, coarse, _MJD), _counts(table, coarse, _GPS_WEEK)
        said = set(table.words(coarse))
        if (is_day or is_week) and _counts(table, fine, (0, 10**9), whole=False):
            are_named = {"mjd", "week", "wn"} & said and labels.names_a_time(table, fine)
            stays = np.mean(np.diff(table.numbers(coarse)) == 0) > 0.4
            may_count = not said or {"mjd", "day", "days", "week", "wn"} & said
            comes_round = np.mean(np.diff(table.numbers(fine)) > 0) > 0.4
            if are_named or (may_count and stays and comes_round):
                return [coarse, fine]
    return []


def _from_calendar_s(table: LogTable, columns: list[int], journal: Journal) -> Floats:
    if table.stamp_columns:
        cells = [" ".join(row) for row in zip(*map(table.cells, table.stamp_columns), strict=True)]
        stamps_s = from_stamps_s(cells, journal)
        if columns == table.stamp_columns:
            return unwrap(stamps_s, DAY_S, journal)
        return table.numbers(columns[0]) * DAY_S + stamps_s % DAY_S
    if len(columns) > 2:
        return from_parts_s([table.numbers(at) for at in columns])
    coarse, fine = (table.numbers(at) for at in columns)
    period_s, said = DAY_S if _counts(table, columns[0], _MJD) else WEEK_S, table.words(columns[1])
    minutes, seconds = fine // 100 % 100, fine % 100
    could_be_packed = period_s == DAY_S and np.nanmax([minutes, seconds]) < 60
    is_padded = {len(cell.partition(".")[0]) for cell in table.cells(columns[1])[:200]} == {6}
    if could_be_packed and ({"hhmmss", "sttime"} & set(said) or is_padded):
        fine = fine // 10_000 * 3600 + minutes * 60 + seconds
    elif unit_s := next((TIME_UNITS_S[word] for word in said if word in TIME_UNITS_S), None):
        fine = fine * unit_s
    elif np.nanmedian(fine) > period_s + 1 or "itow" in said:
        fine = fine / 1e3
    elif period_s == DAY_S and np.nanmax(fine) < 1:
        fine = fine * DAY_S
    return (coarse - np.nanmin(coarse)) * period_s + fine


def _at_interval(times_s: Floats, hints: Hints, journal: Journal) -> Floats:
    """`--interval` wins over dates too, which a logger may write with too few digits."""
    steps_s = np.diff(times_s)
    if not hints.interval_s:
        return times_s
    if np.any(steps_s > 0) and abs(nominal_step(steps_s) / hints.interval_s - 1) < 0.25:
        return times_s * (hints.interval_s / nominal_step(steps_s))
    given = units.say(hints.interval_s, units.TIME)
    journal.notes.append(
        f"The file's times are not {given} apart, so its rows are counted instead."
    )
    return np.arange(len(times_s), dtype=float) * hints.interval_s


def _from_one_number_s(table: LogTable, column: int, hints: Hints, journal: Journal) -> Floats:
    times = table.numbers(column)
    if (dates_s := packed_dates_s(times)) is not None:
        return _at_interval(dates_s, hints, journal)
    if not np.any(np.diff(times) > 0):
        return _at_interval(times, hints, journal)
    unit_s = _unit_s(table, column, times, hints, journal)
    if np.nanmedian(times) * unit_s > WEEK_S:  # counted from an epoch, whose digits are not needed
        return (times - np.nanmedian(times).round()) * unit_s
    is_of_day = (
        bool({"sod", "tod"} & set(table.words(column)))
        or DAY_S * 0.9 < np.nanmax(times * unit_s) <= DAY_S
    )
    return unwrap(times * unit_s, DAY_S if is_of_day else WEEK_S, journal)


def _unit_s(table: LogTable, column: int, times: Floats, hints: Hints, journal: Journal) -> float:
    step = nominal_step(np.diff(times))
    if hints.interval_s:
        # A known unit is exact, whereas the step carries the rounding of the times.
        unit_s = hints.interval_s / step
        return next(
            (each for each in TIME_UNITS_S.values() if abs(each / unit_s - 1) < 0.01), unit_s
        )
    if (bracket := labels.bracketed(table, column)) and labels.holds_a_factor(bracket):
        raise _unknown_unit(bracket, column, journal)
    for word in reversed(table.words(column)):
        if word in TIME_UNITS_S:
            return TIME_UNITS_S[word]
    if bracket and not labels.is_a_time_scale(bracket):
        raise _unknown_unit(bracket, column, journal)
    if column in labels.counter_columns(table) or (step == 1 and stated_interval(table)):
        return row_interval_s(table, hints, journal)
    return guessed_unit_s(table, column, step, journal)


def _unknown_unit(bracket: str, column: int, journal: Journal) -> InputError:
    return journal.error(
        f"the times in column {column + 1} are in '{bracket}', which is no unit known here. "
        "Give --interval, the time between two rows."
    )
