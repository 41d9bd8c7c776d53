"""The solver's self-check: satellites agree best when the time tags are left as they are."""

import numpy as np

from receivers.recordings.journal import Journal
from receivers.recordings.recording import TimeTagSweep, spread_s
from receivers.recordings.solving.measurements import Measurements, epoch_mean
from sim.arrays import Floats

# Under 0.1 s, the satellites' motion is lost in the unmodelled atmosphere. GPS leads UTC by 18 s.
_SHIFTS_S = np.array([0.1, 0.2, 0.5, 1, 2, 5, 10, 18, 30])
_OFFSETS_S = np.concatenate([-_SHIFTS_S[::-1], [0], _SHIFTS_S])


def sweep_time_tags(clean: Measurements, site_m: Floats, journal: Journal) -> TimeTagSweep | None:
    """The spread at each offset, or None if no epoch has two satellites to compare."""
    spreads_s = []
    for offset_s in _OFFSETS_S:
        clocks_s = clean.sightings(offset_s).above_mask(site_m).clocks_s(site_m)
        by_epoch_s = spread_s(clocks_s - epoch_mean(clocks_s))
        if np.isnan(by_epoch_s).all():
            return None
        spreads_s.append(np.nanmedian(by_epoch_s))
    sweep = TimeTagSweep(_OFFSETS_S.copy(), np.array(spreads_s))
    if sweep.best_offset_s:
        journal.notes.append(
            f"The satellites agree best with {sweep.best_offset_s:+g} s added to the time tags. "
            "The tags or the position are wrong, or the clean segment is not clean."
        )
    return sweep
