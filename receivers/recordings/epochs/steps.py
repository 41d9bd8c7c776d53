"""Finds a clock's jumps, and among them the milliseconds by which a receiver steers it."""

import numpy as np
from scipy.ndimage import median_filter

from receivers.recordings.epochs.ordering import Ordering
from receivers.recordings.journal import EventKind, Journal
from sim.arrays import Floats

# A jump further than this from a whole millisecond is not the receiver's own.
_STEP_TOLERANCE_S = 5e-6
_RATE_TOLERANCE = 2e-8
_WIDEST_TOLERANCE_S = 1e-4


def jumps_s(spacing_s: Floats, change_s: Floats, window_epochs: int = 21) -> Floats:
    """Each change of a clock, less what the median rate of its neighbours explains."""
    rate: Floats = median_filter(change_s / spacing_s, window_epochs, mode="mirror")
    return change_s - rate * spacing_s


def clock_steps_s(time_s: Floats, clock_s: Floats, journal: Journal) -> Floats:
    """The running total of the receiver's own steps, each of which becomes an event."""
    solved = np.flatnonzero(np.isfinite(clock_s))
    jump_s = jumps_s(np.diff(time_s[solved]), np.diff(clock_s[solved]))
    whole_ms = np.round(jump_s * 1e3)
    tolerance_s = _STEP_TOLERANCE_S + _RATE_TOLERANCE * np.diff(time_s[solved])
    is_whole = np.abs(jump_s - whole_ms / 1e3) < np.minimum(tolerance_s, _WIDEST_TOLERANCE_S)
    unbroken = np.diff(np.cumsum(journal.breaks(len(time_s)))[solved]) == 0
    # Whole seconds stay in the clock: they are a wrong time, not housekeeping.
    own_ms = whole_ms - whole_ms.round(-3)
    steps_ms = np.zeros(len(time_s))
    steps_ms[solved[1:]] = np.where(is_whole & unbroken, own_ms, 0)
    for epoch in np.flatnonzero(steps_ms).tolist():
        journal.event(epoch, EventKind.CLOCK_STEP, f"The clock steps by {steps_ms[epoch]:+g} ms.")
    return np.cumsum(steps_ms) / 1e3


def report_time_tag_steps(tag_s: Floats, ordering: Ordering, journal: Journal) -> None:
    """List the epochs at which the receiver moves its measurements to other milliseconds."""
    spacing_s = np.diff(tag_s)
    regular_s = ordering.interval_s * np.round(spacing_s / ordering.interval_s)
    shift_ms = np.round((spacing_s - regular_s) * 1e3)
    for at in np.flatnonzero((spacing_s > 0) & (shift_ms != 0)):
        journal.event(at + 1, EventKind.TIME_TAG_STEP, f"The tags step by {shift_ms[at]:+g} ms.")
