"""Chooses the clean segment: the epochs that are trusted to hold no attack."""

import numpy as np

from receivers.recordings.epochs.ordering import FEWEST_EPOCHS
from receivers.recordings.journal import Journal
from sim.arrays import Flags, Floats

_DEFAULT_CLEAN_SHARE = 1 / 3
_DEFAULT_CLEAN_EPOCHS = 10  # at least
_SHORTEST_STRETCH_SHARE = 0.02  # of the longest


def clean_segment(
    time_s: Floats, has_value: Flags, clean_s: tuple[float, float] | None, journal: Journal
) -> Flags:
    """The epochs between two times, or else the first third of the first unbroken stretch."""
    start_s, end_s = _default_clean_s(time_s, has_value, journal) if clean_s is None else clean_s
    clean = (start_s <= time_s) & (time_s <= end_s)
    if (clean & has_value).sum() < FEWEST_EPOCHS:
        raise journal.error(
            f"fewer than {FEWEST_EPOCHS} usable epochs lie in the clean segment, {start_s:g} s to "
            f"{end_s:g} s. Give --clean START END within the recording's {time_s[-1]:g} s."
        )
    return clean


def _default_clean_s(time_s: Floats, has_value: Flags, journal: Journal) -> tuple[float, float]:
    stretch = np.cumsum(journal.breaks(len(time_s)))[has_value]
    usable_s = time_s[has_value]
    counts = np.bincount(stretch)
    # A few rows before an early break, as while a daemon starts, are too few to learn from.
    chosen = np.argmax(counts >= _SHORTEST_STRETCH_SHARE * counts.max())
    unbroken_s, later_s = usable_s[stretch == chosen], usable_s[stretch >= chosen]
    share_s = unbroken_s[0] + _DEFAULT_CLEAN_SHARE * np.ptp(unbroken_s)
    return unbroken_s[0], max(share_s, later_s[:_DEFAULT_CLEAN_EPOCHS][-1])
