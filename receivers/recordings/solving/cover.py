"""Whether the ephemerides at hand cover the measurements."""

import numpy as np

from receivers.recordings.gps_time import to_calendar
from receivers.recordings.journal import Journal
from receivers.recordings.solving.measurements import Measurements
from sim.sky.satellites import name_of


def is_covered(measurements: Measurements) -> bool:
    """Whether most pseudoranges have an ephemeris. The day before's file covers a few at most."""
    measured = np.isfinite(measurements.pseudoranges_m)
    return bool(measurements.has_ephemeris().sum() > measured.sum() / 2)


def check_cover(measurements: Measurements, journal: Journal) -> None:
    """Refuse missing or wrong-day ephemerides, and note the satellites that lack one."""
    measured = np.isfinite(measurements.pseudoranges_m)
    if not measured.any():
        raise journal.error(
            f"it holds no GPS L1 pseudoranges.{journal.first_fault()} Record GPS L1 C/A. "
            "On a u-blox receiver, turn on RXM-RAWX and RXM-SFRBX, or use NAV-CLOCK without --nav."
        )
    if not is_covered(measurements):
        reference_s = measurements.ephemerides.orbit_time_s.tolist()
        found = "there is no GPS ephemeris"
        if reference_s:
            found = f"the ephemeris, of {_span(reference_s)}, covers under half of them"
        raise journal.error(
            f"its measurements are of {_span(measurements.tag_s[measured.any(axis=1)].tolist())}, "
            f"but {found}. Give GPS navigation files for that time, each with --nav FILE."
        )
    uncovered = measured & ~measurements.has_ephemeris()
    if uncovered.any():
        names = ", ".join(map(name_of, np.flatnonzero(uncovered.any(axis=0)).tolist()))
        journal.notes.append(
            f"{uncovered.sum():,} of {measured.sum():,} pseudoranges have no ephemeris and are "
            f"left out ({names}). To use them, add navigation files with --nav FILE."
        )


def _span(gps_times_s: list[float]) -> str:
    return " to ".join(to_calendar(end(gps_times_s))[:16] for end in (min, max))
