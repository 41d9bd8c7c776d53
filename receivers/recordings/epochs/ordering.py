"""Turns a file's time tags into one increasing time, and finds the clean segment on it."""

from dataclasses import dataclass

import numpy as np

from receivers.recordings.journal import EventKind, Journal
from sim.arrays import Flags, Floats

GAP_INTERVALS = 1.5  # a longer spacing has lost an epoch
_TAG_DECIMALS = 6  # a float of GPS or Unix seconds holds no more
_FEWEST_EPOCHS, _MOST_STEPS_JUDGED = 3, 100_000
_DEFAULT_CLEAN_SHARE = 1 / 3
_DEFAULT_CLEAN_EPOCHS = 10  # at least
_SHORTEST_STRETCH_SHARE = 0.02  # of the longest


@dataclass(frozen=True, eq=False)
class Ordering:
    """Strictly increasing times from zero, for the tags that were `kept`."""

    kept: Flags
    time_s: Floats
    interval_s: float


def lay_out(tag_s: Floats, journal: Journal) -> Ordering:
    """Drop missing and repeated tags, and put runs that go back in time one after another."""
    kept = np.isfinite(tag_s)
    tagged = np.flatnonzero(kept)
    for epoch in tagged[1:][np.diff(tag_s[tagged]).round(_TAG_DECIMALS) == 0]:
        kept[epoch] = False
        journal.event(epoch, EventKind.INVALID, "An epoch repeats the time before it: left out.")
    journal.keep(kept)
    if kept.sum() < _FEWEST_EPOCHS:
        raise journal.error(
            f"fewer than {_FEWEST_EPOCHS} epochs can be read.{journal.first_fault()} "
            "Check that the file is complete."
        )
    steps_s = np.diff(tag_s[kept])
    if (steps_s > 0).sum() < len(tagged) / 2:
        raise journal.error(
            "its times mostly stand still or run backwards. Sort it with the oldest epoch first, "
            "or write the times with more digits."
        )
    interval_s = nominal_step(steps_s)
    for at in np.flatnonzero(steps_s < 0):
        text = f"Time goes back by {-steps_s[at]:g} s. What follows is laid after what came before."
        journal.event(at + 1, EventKind.TIME_BACKWARDS, text, breaks=True)
    for at in np.flatnonzero(steps_s > GAP_INTERVALS * interval_s):
        journal.event(at + 1, EventKind.GAP, f"The epoch before is {steps_s[at]:g} s earlier.")
    time_s = np.append(0, np.cumsum(np.where(steps_s < 0, interval_s, steps_s)))
    time_s = time_s.round(_TAG_DECIMALS)
    if not np.all(np.diff(time_s) > 0):
        raise journal.error(
            "its times lie under a microsecond apart, or leap by centuries. Check them, or for a "
            "log give --interval."
        )
    return Ordering(kept, time_s, interval_s)


def thinned(values: Floats) -> Floats:
    """Enough of them for a median. The stride is odd, against values that alternate."""
    return values[:: len(values) // _MOST_STEPS_JUDGED | 1]


def nominal_step(steps: Floats) -> float:
    """The commonest positive step, as the roundest number within its jitter."""
    forward = thinned(steps[steps > 0])
    sizes, counts = np.unique(np.log(forward).round(1), return_counts=True)
    usual = forward[np.abs(np.log(forward) - sizes[np.argmax(counts)]) < 0.25]
    mean = float(usual.mean())
    roundings = (float(f"{mean:.{digits}g}") for digits in range(1, 10))
    return next(step for step in roundings if abs(step - mean) <= usual.std() + 1e-6 * mean)


def unwrap(tag_s: Floats, period_s: float, journal: Journal) -> Floats:
    """Continue times of week, or of day, through their rollovers."""
    tagged = np.flatnonzero(np.isfinite(tag_s))
    rollovers = np.zeros(len(tag_s))
    if np.all(tag_s[tagged] <= period_s):
        for epoch in tagged[1:][np.diff(tag_s[tagged]) < -period_s / 2]:
            rollovers[epoch] = 1
            journal.event(epoch, EventKind.ROLLOVER, f"The time rolls over at {period_s:g} s.")
    return tag_s + period_s * np.cumsum(rollovers)


def clean_segment(
    time_s: Floats, has_value: Flags, clean_s: tuple[float, float] | None, journal: Journal
) -> Flags:
    """The epochs between two times, or else the first third of the first unbroken stretch."""
    start_s, end_s = _default_clean_s(time_s, has_value, journal) if clean_s is None else clean_s
    clean = (start_s <= time_s) & (time_s <= end_s)
    if (clean & has_value).sum() < _FEWEST_EPOCHS:
        raise journal.error(
            f"fewer than {_FEWEST_EPOCHS} usable epochs lie in the clean segment, {start_s:g} s to "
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
