"""Finds a clock's jumps, and among them the milliseconds by which a receiver steers it."""

import numpy as np
from scipy.ndimage import median_filter

from receivers.recordings.epochs.ordering import Ordering
from receivers.recordings.journal import EventKind, Journal
from receivers.recordings.recording import Recording
from sim import units
from sim.arrays import Flags, Floats

# A jump further than this from a whole millisecond is not the receiver's own.
_STEP_TOLERANCE_S = 5e-6
_RATE_TOLERANCE = 2e-8
_WIDEST_TOLERANCE_S = 1e-4
_SMALLEST_JUMP_S, _JUMP_DECILES = 50e-9, 10
_NEIGHBOURS = 7  # few, so that a wandering rate leaves little over


def jumps_s(spacing_s: Floats, change_s: Floats, window_epochs: int = 21) -> Floats:
    """Each change of a clock, less what the median rate of its neighbours explains."""
    rate: Floats = median_filter(change_s / spacing_s, window_epochs, mode="mirror")
    return change_s - rate * spacing_s


def clock_steps_s(time_s: Floats, clock_s: Floats, resets: Flags, journal: Journal) -> Floats:
    """The running total of the receiver's own steps, each of which becomes an event.

    Where it says that it reset its clock, the nearest whole millisecond is its own, however far.
    """
    solved = np.flatnonzero(np.isfinite(clock_s))
    jump_s = jumps_s(np.diff(time_s[solved]), np.diff(clock_s[solved]))
    whole_ms = np.round(jump_s * 1e3)
    tolerance_s = _STEP_TOLERANCE_S + _RATE_TOLERANCE * np.diff(time_s[solved])
    is_whole = np.abs(jump_s - whole_ms / 1e3) < np.minimum(tolerance_s, _WIDEST_TOLERANCE_S)
    is_reset = np.diff(np.cumsum(resets)[solved]) > 0
    unbroken = np.diff(np.cumsum(journal.breaks(len(time_s)))[solved]) == 0
    # Whole seconds stay in the clock: they are a wrong time, not housekeeping.
    own_ms = whole_ms - whole_ms.round(-3)
    steps_ms = np.zeros(len(time_s))
    steps_ms[solved[1:]] = np.where((is_whole | is_reset) & unbroken, own_ms, 0)
    for epoch in np.flatnonzero(steps_ms).tolist():
        journal.event(epoch, EventKind.CLOCK_STEP, f"The clock steps by {steps_ms[epoch]:+g} ms.")
    for at in np.flatnonzero(is_reset).tolist():
        text = "The receiver says that it reset its clock."
        if unbroken[at] and not (is_whole[at] and own_ms[at] == whole_ms[at]):
            left = units.say(abs(jump_s[at] - own_ms[at] / 1e3))
            text += f" Only whole milliseconds are taken out, so {left} stays in the clock."
        journal.event(solved[at + 1], EventKind.CLOCK_RESET, text)
    return np.cumsum(steps_ms) / 1e3


def report_time_tag_steps(tag_s: Floats, ordering: Ordering, journal: Journal) -> None:
    """List the epochs at which the receiver moves its measurements to other milliseconds."""
    spacing_s = np.diff(tag_s)
    regular_s = ordering.interval_s * np.round(spacing_s / ordering.interval_s)
    shift_ms = np.round((spacing_s - regular_s) * 1e3)
    for at in np.flatnonzero((spacing_s > 0) & (shift_ms != 0)):
        text = f"The time tags step by {shift_ms[at]:+g} ms."
        journal.event(at + 1, EventKind.TIME_TAG_STEP, text)


def clock_jumps(recording: Recording, clean: Flags) -> Flags:
    """The rows whose step is far from its neighbours', by the standard of the clean rows."""
    jumps, rows = np.zeros(len(clean), np.bool_), np.flatnonzero(np.isfinite(recording.clock_s))
    joined = np.diff(np.cumsum(recording.breaks)[rows]) == 0
    spacing_s, change_s = (np.diff(x[rows])[joined] for x in (recording.time_s, recording.clock_s))
    rows = rows[1:][joined]
    if clean[rows].any():
        excess_s = np.abs(jumps_s(spacing_s, change_s, _NEIGHBOURS)) / spacing_s
        excess_s *= recording.interval_s
        decile_s = np.quantile(excess_s[clean[rows]], 0.9, method="lower")
        jumps[rows] = excess_s > max(_JUMP_DECILES * decile_s, _SMALLEST_JUMP_S)
    return jumps
