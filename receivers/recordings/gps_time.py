"""GPS time as seconds since 1980-01-06.

A float resolves today's to 0.24 µs, in which a satellite's range changes by 0.2 mm.
"""

from bisect import bisect_right
from datetime import datetime, timedelta

DAY_S = 86_400
WEEK_S = 7 * DAY_S
_ORIGIN = datetime(1980, 1, 6)
_LAST_YEAR = 2200
UTC_NAMES = ("UTC", "GLO")
"""What RINEX calls UTC."""
# Each is the month that began just after a leap second, by the list of the IERS.
_LEAP_MONTHS = (
    "1981-07 1982-07 1983-07 1985-07 1988-01 1990-01 1991-01 1992-07 1993-07 1994-07 1996-01 "
    "1997-07 1999-01 2006-01 2009-01 2012-07 2015-07 2017-01"
)
_LEAP_ENDS_S = [
    (datetime.fromisoformat(f"{month}-01") - _ORIGIN).total_seconds()
    for month in _LEAP_MONTHS.split()
]


def from_calendar(text: str) -> float:
    """GPS seconds from 'year month day hour minute second'. Raises ValueError if it is not that."""
    *whole, second_text = text.split()
    year, month, day, hour, minute = map(int, whole)
    second = float(second_text.replace(",", "."))
    if year < 100:  # RINEX 2
        year += 1900 if year >= 80 else 2000
    if not (
        _ORIGIN.year <= year <= _LAST_YEAR
        and 0 <= second <= 61
        and max(map(abs, (month, day, hour, minute))) < 100
    ):
        raise ValueError(text)
    return (datetime(year, month, day, hour, minute) - _ORIGIN).total_seconds() + second


def from_utc_calendar(text: str) -> float:
    """The same for a time in UTC, which has fallen behind by the leap seconds before it."""
    tag_s = from_calendar(text)
    return tag_s + bisect_right(_LEAP_ENDS_S, tag_s - is_leap_second(text))


def is_leap_second(text: str) -> bool:
    """Whether a time is in second 60, which `from_calendar` takes for the second after it."""
    return text.split()[-1].startswith("60")


def to_calendar(gps_time_s: float) -> str:
    """The ISO 8601 form, to the nearest millisecond."""
    moment = _ORIGIN + timedelta(milliseconds=round(gps_time_s * 1e3))
    return moment.isoformat(timespec="milliseconds")


def to_datetime(gps_time_s: float) -> datetime:
    """To the nearest microsecond, which is all that the float holds."""
    return _ORIGIN + timedelta(seconds=gps_time_s)


def from_time_of_week(time_of_week_s: float, near_gps_time_s: float) -> float:
    """GPS seconds of a time of week, in the week that puts it nearest to a known time."""
    return time_of_week_s + WEEK_S * round((near_gps_time_s - time_of_week_s) / WEEK_S)
