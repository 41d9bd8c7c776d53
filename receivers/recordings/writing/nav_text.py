"""Spells ephemerides as a RINEX 3 navigation file."""

import math
from collections.abc import Iterable, Sequence

from receivers.recordings.gps_time import WEEK_S, to_datetime
from receivers.recordings.solving.atmosphere import Klobuchar
from receivers.recordings.solving.ephemeris import Ephemeris
from receivers.recordings.writing.header import header, line
from sim.sky.satellites import name_of

BEST_ACCURACY_M = 2.0  # that GPS can broadcast
# GPS has the codes on L2 here. Galileo names the message, and the band of its clock.
_SOURCES = {"L2P": 1, "E5a": 0x102, "E5b": 0x205}
_FIT_HOURS = 4
# Solvers tell a satellite's sets apart by their issue. A prime keeps neighbours' different.
_ISSUES, _ISSUE_S = 251, 16


def nav_header(records: Iterable[str], klobuchar: Klobuchar | None) -> str:
    """With the ionosphere's model, if there is one."""
    terms = {"GPSA": klobuchar.alpha, "GPSB": klobuchar.beta} if klobuchar else {}
    model = [
        line(f"{name} {''.join(f'{term:12.4E}' for term in each)}", "IONOSPHERIC CORR")
        for name, each in terms.items()
    ]
    return header("N: GNSS NAV DATA", [*records, *model])


def nav_record(ephemeris: Ephemeris, accuracy_m: float) -> str:
    """Its issue and its time of transmission are made up from its reference time."""
    orbit, band, delay_s = ephemeris.orbit, ephemeris.band, ephemeris.group_delay_s
    week, of_week_s = divmod(ephemeris.orbit_time_s, WEEK_S)
    issue = ephemeris.orbit_time_s // _ISSUE_S % _ISSUES
    delays = {"L2P": (delay_s, issue), "E5a": (delay_s, 0), "E5b": (0, delay_s)}[band]
    rows: list[Sequence[object]] = [
        (ephemeris.clock_bias_s, ephemeris.clock_rate, ephemeris.clock_acceleration_per_s),
        (issue, orbit.crs_m, orbit.mean_motion_offset_rad_per_s, orbit.mean_anomaly_rad),
        (orbit.cuc_rad, orbit.eccentricity, orbit.cus_rad, math.sqrt(orbit.semi_major_axis_m)),
        (of_week_s, orbit.cic_rad, orbit.node_longitude_rad, orbit.cis_rad),
        (orbit.inclination_rad, orbit.crc_m, orbit.perigee_rad, orbit.node_rate_rad_per_s),
        (orbit.inclination_rate_rad_per_s, _SOURCES[band], week, 0),
        (accuracy_m, int(not ephemeris.healthy), *delays),
        (of_week_s - _FIT_HOURS * 1800, _FIT_HOURS) if band == "L2P" else (of_week_s,),
    ]
    numbers = "\n    ".join("".join(f"{each:19.12E}" for each in row) for row in rows)
    moment = to_datetime(ephemeris.clock_time_s)
    return f"{name_of(ephemeris.satellite)} {moment:%Y %m %d %H %M %S}{numbers}\n"
