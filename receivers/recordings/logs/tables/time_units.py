"""Tells the unit of a column of times that states none, from the size of its numbers."""

import numpy as np

from receivers.recordings.gps_time import DAY_S, WEEK_S
from receivers.recordings.journal import Journal
from receivers.recordings.logs.tables.table import LogTable
from receivers.recordings.logs.unit_words import SECONDS
from sim import units

TIME_UNITS_S = SECONDS | {
    "min": 60.0,
    "h": 3600.0,
    "weeks": WEEK_S,
    "itow": 1e-3,
    **dict.fromkeys(("d", "days", "mjd", "jd", "doy"), DAY_S),
    **dict.fromkeys(("sod", "sow"), 1.0),
}
_EPOCH_UNITS_S = {"seconds": 1.0, "milliseconds": 1e-3, "microseconds": 1e-6, "nanoseconds": 1e-9}
_EPOCH_S = 6e8, 4.3e9  # Unix, GPS and NTP time in this era
_DAY_NUMBERS = 36_000, 80_000  # MJD, and a spreadsheet's dates
_LIKELY_MJD = 47_000, 64_000
_JULIAN_DAYS = 2_440_000, 2_480_000
_LONGEST_STEP_DAYS = 31


def guessed_unit_s(table: LogTable, column: int, step: float, journal: Journal) -> float:
    """The guess is a note, or a warning where another unit would fit as well."""
    name, unit_s, is_doubtful = _guess(table, column, step)
    (journal.understood.warnings if is_doubtful else journal.notes).append(
        f"The times in column {column + 1} are taken as {name}, which puts the rows "
        f"{units.say(step * unit_s, units.TIME)} apart. If they are not, give --interval."
    )
    return unit_s


def _guess(table: LogTable, column: int, step: float) -> tuple[str, float, bool]:
    times = table.numbers(column)
    times = times[np.isfinite(times)]
    low, median, high = np.quantile(times, [0.01, 0.5, 0.99])
    for name, unit_s in _EPOCH_UNITS_S.items():
        # The GPS week also passes 6e8 ms, in its last 80 minutes.
        if max(_EPOCH_S[0], WEEK_S * 1e3) < median * unit_s < _EPOCH_S[1]:
            return f"Unix {name}", unit_s, False
    is_day_number = _DAY_NUMBERS[0] < low and high < _DAY_NUMBERS[1]
    is_julian = _JULIAN_DAYS[0] < low and high < _JULIAN_DAYS[1]
    if (is_day_number or is_julian) and step <= _LONGEST_STEP_DAYS:
        if "date" in table.words(column):
            return "days", DAY_S, False
        # Days step by no round number of milliseconds, or are written with five decimals or more.
        decimals = max(len(cell.partition(".")[2]) for cell in table.cells(column)[:200])
        is_binary = np.log2(step) == round(np.log2(step))
        if (
            step < 1
            and abs(step - round(step, 3)) > 1e-6 * step
            and not (is_binary and decimals < 5)
        ):
            return "days", DAY_S, False
        on_half_days = np.mean(times * 2 == (times * 2).round()) > 0.9
        is_likely = is_julian or (_LIKELY_MJD[0] < low and high < _LIKELY_MJD[1])
        is_daily = on_half_days and (
            step in (1, 5, 7) or np.ptp(np.diff(times)[:12]) == 3 or times[0] % 5 == 4
        )
        if is_likely and (is_daily if step >= 1 else decimals >= 5 and 1 / step in (2, 4, 8)):
            return "days", DAY_S, True
        return "seconds", 1.0, True
    # No count of seconds starts so late, below Unix and GPS time, and steps so far.
    if times[0] > WEEK_S and median < WEEK_S * 1e3 and step >= 50:
        return "milliseconds of the GPS week", 1e-3, False
    return "seconds", 1.0, step < 1e-3 or step > _LONGEST_STEP_DAYS * DAY_S
