"""Reads GPS and Galileo ephemerides, and the ionosphere's model, from RINEX navigation files."""

import contextlib
import math
from collections.abc import Iterator, Sequence
from statistics import median

from receivers.recordings.formats.rinex import (
    SYSTEM_TITLES,
    Header,
    Lines,
    Record,
    records,
    sections,
)
from receivers.recordings.formats.rinex_labels import contents
from receivers.recordings.formats.stream import Stream
from receivers.recordings.gps_time import DAY_S, from_calendar
from receivers.recordings.journal import Journal
from receivers.recordings.solving.atmosphere import Klobuchar
from receivers.recordings.solving.ephemeris import Ephemeris, Navigation
from sim.sky.orbits import Orbit
from sim.sky.satellites import LETTERS, NUMBER_BY_NAME, System

_FIELD_WIDTH, _RECORD_LINES = 19, 8
_FORTRAN_NUMBERS = str.maketrans("Dd,", "ee.")
# By a file's type, since version 2 keeps each system in a file of its own.
_V2_LETTERS = {"N": "G", "E": "E", "L": "E", "G": "R", "H": "S"}
_V4_MESSAGES = ("LNAV", "INAV", "FNAV")  # the others have layouts of their own
_HOURS_BY_MARK = {mark: hour for hour, mark in enumerate("ABCDEFGHIJKLMNOPQRSTUVWX")}
_CLOCK_OF_E5A = 0x102  # either bit among a Galileo record's data sources


def read_navigation(stream: Stream, systems: Sequence[System], journal: Journal) -> Navigation:
    """Every ephemeris of these systems that can be read. Those that cannot become notes."""
    navigation, wanted = Navigation(), [LETTERS[each] for each in systems]
    met: set[str] = set()
    for header, lines in sections(stream.lines(), journal):
        if header.file_type not in _V2_LETTERS:
            raise journal.error(
                f"this file holds {header.contents}. Give --nav a navigation file.",
                line=header.line_number if navigation.ephemerides else None,
            )
        before = len(navigation.ephemerides)
        if header.version == 4:
            found = _v4_ephemerides(lines, navigation, met)
        else:
            found = records(lines, lambda line: line[:3].strip())
        for record in found:
            met.add(letter := _letter(header, record))
            try:
                if letter in wanted:
                    indent = min(header.version + 1, 4)
                    navigation.ephemerides.append(_ephemeris(record, letter, indent))
            except (ValueError, KeyError, OverflowError):
                journal.notes.append(
                    f"The ephemeris at line {record.line_number} is incomplete or damaged. "
                    "It is left out."
                )
        navigation.klobuchar += _header_klobuchar(header, navigation.ephemerides[before:])
    titles = [title for letter, title in SYSTEM_TITLES.items() if letter in met]
    navigation.contents = f"navigation messages of {', '.join(titles) or 'no satellite'}"
    return navigation


def _letter(header: Header, record: Record) -> str:
    if header.version > 2:
        return record.opening[:1]
    if header.file_type == "N" and header.system in SYSTEM_TITLES:  # as in version 2.12
        return header.system
    return _V2_LETTERS[header.file_type]


def _v4_ephemerides(lines: Lines, navigation: Navigation, met: set[str]) -> Iterator[Record]:
    """Each without the line that names its kind. The ionosphere's model is a record too."""
    for record in records(lines, lambda line: line.startswith(">")):
        kind, name, message, *_ = [*record.opening[1:].split(), "", "", ""]
        met.add(name[:1])
        if kind == "EPH" and message in _V4_MESSAGES and record.body:
            yield Record(record.line_number, record.body[0], record.body[1:], record.is_last)
        elif (kind, name[:1], message) == ("ION", "G", "LNAV"):
            text = "".join(f"{line[4:80]:76}" for line in record.body[:3])
            with contextlib.suppress(ValueError):
                sent_s = from_calendar(text[:_FIELD_WIDTH])
                navigation.klobuchar += _klobuchar(text[_FIELD_WIDTH:], _FIELD_WIDTH, sent_s)


def _header_klobuchar(header: Header, ephemerides: list[Ephemeris]) -> list[Klobuchar]:
    """A header has no date, so its sets take the day of its ephemerides. Each may mark its hour."""
    day_s = -math.inf
    if ephemerides:
        day_s = median(each.clock_time_s for each in ephemerides) // DAY_S * DAY_S
    lines = contents(header.lines, "IONOSPHERIC CORR")
    alphas, betas = (
        [each[2:50] for each in contents(header.lines, v2_label)]
        or [each[5:] for each in lines if each.startswith(name)]
        for v2_label, name in (("ION ALPHA", "GPSA"), ("ION BETA", "GPSB"))
    )
    sets = []
    for alpha, beta in zip(alphas, betas, strict=False):
        hour = _HOURS_BY_MARK.get(alpha[49:50], 0)
        sets += _klobuchar(alpha[:48] + beta[:48], 12, day_s + 3600 * hour)
    return sets


def _klobuchar(text: str, width: int, sent_s: float) -> list[Klobuchar]:
    """From eight numbers of this width, if they are there."""
    with contextlib.suppress(ValueError):
        cells = [text[n * width :][:width].translate(_FORTRAN_NUMBERS) for n in range(8)]
        terms = [float("0" if cell.isspace() else cell) for cell in cells]
        return [Klobuchar(tuple(terms[:4]), tuple(terms[4:]), sent_s)]
    return []


def _ephemeris(record: Record, letter: str, indent: int) -> Ephemeris:
    lines = [record.opening, *filter(str.strip, record.body)]
    if len(lines) < _RECORD_LINES and not any(map(str.strip, record.body[_RECORD_LINES - 1 :])):
        lines = [record.opening, *record.body[: _RECORD_LINES - 1]]  # a line may be all blank

    def field(line: int, place: int) -> str:
        text = "".join(lines[line : line + 1])[indent + place * _FIELD_WIDTH :][:_FIELD_WIDTH]
        # A blank stands for zero, unless the record has lost lines and so may be cut or shifted.
        if not text.strip() and len(lines) == _RECORD_LINES and (line or place):
            return "0"
        if len(text) < _FIELD_WIDTH:
            raise ValueError(line)
        return text

    def number(line: int, place: int) -> float:
        return float(field(line, place).translate(_FORTRAN_NUMBERS))

    if len(lines) > _RECORD_LINES:
        raise ValueError(len(lines))
    clock_time_s = from_calendar(field(0, 0))
    band = "L2P" if letter == "G" else "E5a" if int(number(5, 1)) & _CLOCK_OF_E5A else "E5b"
    return Ephemeris(
        satellite=NUMBER_BY_NAME[f"{letter}{int(record.opening[indent - 3 : indent - 1]):02}"],
        band=band,
        # A Galileo accuracy below zero means that none is promised.
        healthy=number(6, 1) == 0 and (letter == "G" or number(6, 0) >= 0),
        clock_time_s=clock_time_s,
        clock_bias_s=number(0, 1),
        clock_rate=number(0, 2),
        clock_acceleration_per_s=number(0, 3),
        group_delay_s=number(6, 3 if band == "E5b" else 2),
        orbit=Orbit(
            crs_m=number(1, 1),
            mean_motion_offset_rad_per_s=number(1, 2),
            mean_anomaly_rad=number(1, 3),
            cuc_rad=number(2, 0),
            eccentricity=number(2, 1),
            cus_rad=number(2, 2),
            semi_major_axis_m=number(2, 3) * number(2, 3),
            reference_time_of_week_s=number(3, 0),
            cic_rad=number(3, 1),
            node_longitude_rad=number(3, 2),
            cis_rad=number(3, 3),
            inclination_rad=number(4, 0),
            crc_m=number(4, 1),
            perigee_rad=number(4, 2),
            node_rate_rad_per_s=number(4, 3),
            inclination_rate_rad_per_s=number(5, 0),
        ),
    )
