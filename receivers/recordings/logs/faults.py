"""Finds the readings of a log that are not the clock's, and the places where its phase breaks."""

import numpy as np
from scipy.ndimage import maximum_filter1d

from receivers.recordings.epochs.ordering import Ordering, thinned
from receivers.recordings.epochs.steps import jumps_s
from receivers.recordings.journal import EventKind, Journal
from sim.arrays import Flags, Floats, Ints

LARGEST_OFFSET = 1e-3  # of frequency: even a bare crystal is ten times closer
_NEAR_ZERO = 1e-4  # of the largest value among the neighbouring rows
_NEIGHBOUR_ROWS = 201
# In median deviations, of which Gaussian noise never reaches ten.
_DROPOUT_SCATTERS, _OUTLIER_SCATTERS, _JUMP_SCATTERS = 15, 30, 100
_LONGEST_OUTLIER_ROWS = 3
_ROUNDING = 1e-15
_LONGEST_CHECKED_GAP_INTERVALS = 100


def scatter(deviations: Floats, values: Floats) -> float:
    """The usual size of deviations, or the readings' resolution if that hides their noise."""
    usual = float(np.median(np.abs(thinned(deviations))))
    if usual > _ROUNDING:
        return usual
    levels = np.diff(np.unique(values[np.isfinite(values)]))
    levels = levels[levels > _ROUNDING]
    return float(levels.min()) if len(levels) else _ROUNDING


def phase_dropouts(time_s: Floats, phase_s: Floats) -> Flags:
    """Readings near zero while the phase is elsewhere, which is how many loggers mark a failure."""
    size_s, none = np.abs(phase_s), np.zeros(len(phase_s), dtype=bool)
    suspect = size_s <= _NEAR_ZERO * maximum_filter1d(np.nan_to_num(size_s), _NEIGHBOUR_ROWS)
    trusted = np.isfinite(phase_s) & ~suspect
    if trusted.sum() < 3:
        return none
    rate = np.median(np.diff(phase_s[trusted]) / np.diff(time_s[trusted]))
    level_s = phase_s - rate * time_s
    limit_s = _DROPOUT_SCATTERS * scatter(np.diff(level_s[trusted]), phase_s)
    if np.nanmedian(size_s) <= limit_s:  # it lives near zero, as a steered clock does
        return none
    miss_s = level_s - np.interp(time_s, time_s[trusted], level_s[trusted])
    dropouts: Flags = suspect & (np.abs(miss_s) > limit_s)
    return dropouts


def frequency_dropouts(offsets: Floats) -> Flags:
    """Readings that no oscillator gives, and the exact zeros with which Stable32 marks a gap."""
    readings = offsets[np.isfinite(offsets)]
    usual = np.median(readings)
    zero_is_far = abs(usual) > _DROPOUT_SCATTERS * scatter(readings - usual, readings)
    dropouts: Flags = (np.abs(offsets) > LARGEST_OFFSET) | ((offsets == 0) & zero_is_far)
    return dropouts


def frequency_outliers(offsets: Floats) -> Flags:
    """Single readings that are far from both neighbours, while those agree."""
    read, outliers = np.flatnonzero(np.isfinite(offsets)), np.zeros(len(offsets), np.bool_)
    if len(read) > 3:
        changes = np.diff(offsets[read])
        outliers[read] = _strays(changes / (_OUTLIER_SCATTERS * scatter(changes, offsets)), 1)
    return outliers


def without_phase_faults(ordering: Ordering, phase_s: Floats, journal: Journal) -> Floats:
    """The phase without its outliers. Each jump that lasts becomes a break."""
    read, jump_s, sizes = _jumps(ordering, phase_s)
    outliers = read[_strays(sizes / _OUTLIER_SCATTERS, _LONGEST_OUTLIER_ROWS)]
    if 0 < len(outliers) < len(read) / 4:
        for epoch in outliers.tolist():
            journal.event(epoch, EventKind.INVALID, "A reading is an outlier. It is left out.")
        phase_s = phase_s.copy()
        phase_s[outliers] = np.nan
        read, jump_s, sizes = _jumps(ordering, phase_s)
    jumped = np.abs(sizes) > _JUMP_SCATTERS
    too_long = np.diff(ordering.time_s[read]) > _LONGEST_CHECKED_GAP_INTERVALS * ordering.interval_s
    for at in np.flatnonzero(jumped | too_long):
        if jumped[at]:
            kind, text = EventKind.PHASE_JUMP, f"The phase jumps by {jump_s[at]:+.3g} s."
        else:
            kind, text = EventKind.RESTART, "The gap is too long to trust the phase across it."
        journal.event(read[at + 1], kind, text, breaks=True)
    return phase_s


def _jumps(ordering: Ordering, phase_s: Floats) -> tuple[Ints, Floats, Floats]:
    """The epochs that were read, and each jump between them, in seconds and in scatters."""
    read = np.flatnonzero(np.isfinite(phase_s))
    spacing_s = np.diff(ordering.time_s[read])
    jump_s = jumps_s(spacing_s, np.diff(phase_s[read]))
    usual_s = scatter(jump_s, phase_s)
    if usual_s > (decile_s := float(np.quantile(np.abs(thinned(jump_s)), 0.9))) > _ROUNDING:
        usual_s = decile_s  # a steady rate is no resolution
    return (
        read,
        jump_s,
        jump_s / (usual_s * np.sqrt(np.maximum(spacing_s / ordering.interval_s, 1))),
    )


def _strays(changes: Floats, longest: int) -> Flags:
    """The rows that a change of over 1 takes away, and the next few changes bring back."""
    strays, large = np.zeros(len(changes) + 1, np.bool_), np.flatnonzero(np.abs(changes) > 1)
    back_at = -1
    for away in large.tolist():
        if away <= back_at:
            continue
        left = np.abs(np.cumsum(changes[away : away + longest + 1]))
        if len(back := np.flatnonzero(left < min(1.0, left[0] / 3))):
            back_at = away + int(back[0])
            strays[away + 1 : back_at + 1] = True
        elif away < longest and len(changes) > 4 * longest:  # a counter that had yet to settle
            strays[: away + 1] = True
    return strays
