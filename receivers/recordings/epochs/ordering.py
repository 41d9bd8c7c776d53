"""Turns a file's time tags into one increasing time."""

from dataclasses import dataclass

import numpy as np

from receivers.recordings.journal import EventKind, Journal
from sim.arrays import Flags, Floats

GAP_INTERVALS = 1.5  # a longer spacing has lost an epoch
_TAG_DECIMALS = 6  # a float of GPS or Unix seconds holds no more
FEWEST_EPOCHS = 3
_MOST_STEPS_JUDGED = 100_000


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
        text = "An epoch repeats the time of the one before. It is left out."
        journal.event(epoch, EventKind.INVALID, text)
    journal.keep(kept)
    if kept.sum() < FEWEST_EPOCHS:
        raise journal.error(
            f"fewer than {FEWEST_EPOCHS} epochs can be read.{journal.first_fault()} "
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
        journal.event(at + 1, EventKind.GAP, f"A gap of {steps_s[at]:g} s ends at this epoch.")
    time_s = np.append(0, np.cumsum(np.where(steps_s < 0, interval_s, steps_s)))
    time_s = time_s.round(_TAG_DECIMALS)
    if not np.all(np.diff(time_s) > 0):
        raise journal.error(
            "its times lie under a microsecond apart, or leap by centuries. Check them. "
            "If the file is a log, you can give --interval instead."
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


def usual_step_s(tag_s: Floats) -> float:
    """Any step will do if time never advances, since such a log is refused later."""
    spacing_s = np.diff(tag_s)
    return nominal_step(spacing_s) if np.any(spacing_s > 0) else 1.0


def unwrap(tag_s: Floats, period_s: float, journal: Journal) -> Floats:
    """Continue times of week, or of day, through their rollovers."""
    tagged = np.flatnonzero(np.isfinite(tag_s))
    rollovers = np.zeros(len(tag_s))
    if np.all(tag_s[tagged] <= period_s):
        for epoch in tagged[1:][np.diff(tag_s[tagged]) < -period_s / 2]:
            rollovers[epoch] = 1
            journal.event(epoch, EventKind.ROLLOVER, f"The time rolls over at {period_s:g} s.")
    return tag_s + period_s * np.cumsum(rollovers)
