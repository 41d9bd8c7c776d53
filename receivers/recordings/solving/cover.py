"""Whether the ephemerides at hand cover the measurements."""

from collections.abc import Sequence

import numpy as np

from receivers.recordings.gps_time import to_calendar
from receivers.recordings.journal import Journal
from receivers.recordings.solving.measurements import Measurements
from sim.arrays import Flags
from sim.sky.satellites import TITLES, System, name_of


def is_covered(measurements: Measurements, before_jump: Flags) -> bool:
    """Whether most pseudoranges have an ephemeris. The day before's file covers a few at most.

    No file is expected to cover a false date, so those before a jump of the date are enough.
    """
    measured, covered = np.isfinite(measurements.pseudoranges_m), measurements.has_ephemeris()
    return any(covered[at].sum() > measured[at].sum() / 2 for at in (slice(None), before_jump))


def check_cover(
    measurements: Measurements,
    before_jump: Flags,
    systems: Sequence[System],
    useless_files: Sequence[str],
    journal: Journal,
) -> None:
    """Refuse missing or wrong-day ephemerides, and note the satellites that lack one."""
    measured = np.isfinite(measurements.pseudoranges_m)
    if not is_covered(measurements, before_jump):
        wanted = " or ".join(TITLES[each] for each in systems)
        reference_s = measurements.ephemerides.orbit_time_s.tolist()
        found = f"there is no {wanted} ephemeris."
        if reference_s:
            found = f"the ephemeris, of {_span(reference_s)}, covers under half of them."
        raise journal.error(
            f"its measurements are of {_span(measurements.tag_s[measured.any(axis=1)].tolist())}, "
            f"but {' '.join([found, *useless_files])} Give {wanted} navigation files for that "
            "time, each with --nav FILE."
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
