"""Reads GPS ephemerides from RINEX 2 and 3 navigation files."""

from receivers.recordings.formats.rinex import Record, read_header, records
from receivers.recordings.formats.stream import Stream
from receivers.recordings.gps_time import from_calendar
from receivers.recordings.journal import Journal
from receivers.recordings.solving.ephemeris import Ephemeris
from sim.sky.orbits import Orbit

_FIELD_WIDTH, _RECORD_LINES = 19, 8
_FORTRAN_NUMBERS = str.maketrans("Dd,", "ee.")


def read_navigation(stream: Stream, journal: Journal) -> list[Ephemeris]:
    """Every GPS ephemeris that can be read. Those that cannot become notes."""
    lines = enumerate(stream.lines(), start=1)
    header = read_header(lines, journal)
    if header.file_type == "O":
        raise journal.error("this file holds observations. Give --nav a navigation file.")
    if header.file_type != "N":
        return []  # RINEX 2 keeps each other system in a file of its own
    ephemerides = []
    for record in records(lines, lambda line: line[:3].strip()):
        if header.version == 2 or record.opening.startswith("G"):
            try:
                ephemerides.append(_ephemeris(record, indent=header.version + 1))
            except ValueError:
                journal.notes.append(
                    f"The ephemeris at line {record.line_number} is incomplete or damaged. "
                    "It is left out."
                )
    return ephemerides


def _ephemeris(record: Record, indent: int) -> Ephemeris:
    lines = [record.opening, *filter(str.strip, record.body)]

    def field(line: int, place: int) -> str:
        start = indent + place * _FIELD_WIDTH
        if line >= len(lines) or len(lines[line]) < start + _FIELD_WIDTH:
            raise ValueError(line)
        return lines[line][start : start + _FIELD_WIDTH]

    def number(line: int, place: int) -> float:
        return float(field(line, place).translate(_FORTRAN_NUMBERS))

    if len(lines) > _RECORD_LINES:
        raise ValueError(len(lines))
    clock_time_s = from_calendar(field(0, 0))
    return Ephemeris(
        prn=int(record.opening[: indent - 1].removeprefix("G")),
        healthy=number(6, 1) == 0,
        clock_time_s=clock_time_s,
        clock_bias_s=number(0, 1),
        clock_rate=number(0, 2),
        clock_acceleration_per_s=number(0, 3),
        group_delay_s=number(6, 2),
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
