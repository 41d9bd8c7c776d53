"""Reads a log into phase against time, and marks where that phase is not continuous."""

from dataclasses import replace

import numpy as np
from scipy.ndimage import maximum_filter1d

from receivers.recordings.epochs.ordering import GAP_INTERVALS, Ordering, lay_out
from receivers.recordings.epochs.steps import jumps_s
from receivers.recordings.formats.stream import Stream
from receivers.recordings.journal import EventKind, Journal
from receivers.recordings.logs.hints import Hints
from receivers.recordings.logs.table import find_table
from receivers.recordings.logs.times import find_time_column, row_times_s
from receivers.recordings.logs.values import (
    LARGEST_OFFSET,
    as_fractional,
    as_phase_s,
    find_kind,
    find_unit,
    find_value_column,
)
from sim.arrays import Flags, Floats

_NEAR_ZERO = 1e-4  # of the largest value among the neighbouring rows
_NEIGHBOUR_ROWS = 201
# In median deviations, of which Gaussian noise never reaches ten.
_DROPOUT_SCATTERS, _JUMP_SCATTERS = 15, 100
_ROUNDING = 1e-15
_LONGEST_CHECKED_GAP_INTERVALS = 100


def read_phase(stream: Stream, hints: Hints, journal: Journal) -> tuple[Ordering, Floats]:
    """The log's times, and the phase in seconds at each."""
    table = find_table(stream, journal)
    time_column = find_time_column(table)
    column = find_value_column(table, time_column, hints, journal)
    tag_s, values = row_times_s(table, time_column, hints, journal), table.numbers(column)
    for row in np.flatnonzero(np.isnan(tag_s + values)).tolist():
        text = f"Line {table.line_numbers[row]} holds no reading: {table.rows[row][:40]!r}."
        journal.event(row, EventKind.INVALID, text)
    readable = np.isfinite(values)
    # Text under the last reading is a footer, not a gap.
    tag_s = np.where(np.cumsum(readable[::-1])[::-1] > 0, tag_s, np.nan)
    ordering = lay_out(tag_s, journal)
    values, line_numbers = values[ordering.kept], np.array(table.line_numbers)[ordering.kept]
    if np.isfinite(values).sum() < 3:
        raise journal.error(f"it has under 3 readings.{journal.first_fault()} Check --column.")
    kind = find_kind(table, column, values, hints, journal)
    unit = find_unit(table, column, kind, hints)
    if kind == "phase":
        values = as_phase_s(values, ordering.interval_s, unit, journal)
        false = _phase_dropouts(ordering.time_s, values)
    else:
        values = as_fractional(values, unit, hints.nominal_hz, journal)
        false = _frequency_dropouts(values)
    if false.any():
        first = int(np.argmax(false))
        text = f"{false.sum():,} readings are dropouts, from line {line_numbers[first]}: left out."
        journal.event(first, EventKind.INVALID, text)
        values = np.where(false, np.nan, values)
    if kind == "phase":
        _mark_jumps(ordering, values, journal)
        return ordering, values
    return _integrate(ordering, values, journal)


def _scatter(deviations: Floats, values: Floats) -> float:
    """The usual size of deviations, or the readings' resolution if that hides their noise."""
    usual = float(np.median(np.abs(deviations)))
    if usual > _ROUNDING:
        return usual
    levels = np.diff(np.unique(values[np.isfinite(values)]))
    return max(min(levels.tolist(), default=0.0), _ROUNDING)


def _phase_dropouts(time_s: Floats, phase_s: Floats) -> Flags:
    """Readings near zero while the phase is elsewhere, which is how many loggers mark a failure."""
    size_s = np.abs(phase_s)
    suspect = size_s <= _NEAR_ZERO * maximum_filter1d(np.nan_to_num(size_s), _NEIGHBOUR_ROWS)
    trusted = np.isfinite(phase_s) & ~suspect
    if trusted.sum() < 3:
        return np.zeros(len(phase_s), dtype=bool)
    rate = np.median(np.diff(phase_s[trusted]) / np.diff(time_s[trusted]))
    level_s = phase_s - rate * time_s
    miss_s = level_s - np.interp(time_s, time_s[trusted], level_s[trusted])
    scatter_s = _scatter(np.diff(level_s[trusted]), phase_s)
    dropouts: Flags = suspect & (np.abs(miss_s) > _DROPOUT_SCATTERS * scatter_s)
    return dropouts


def _frequency_dropouts(offsets: Floats) -> Flags:
    """Readings that no oscillator gives, and the exact zeros with which Stable32 marks a gap."""
    readings = offsets[np.isfinite(offsets)]
    usual = np.median(readings)
    zero_is_far = abs(usual) > _DROPOUT_SCATTERS * _scatter(readings - usual, readings)
    dropouts: Flags = (np.abs(offsets) > LARGEST_OFFSET) | ((offsets == 0) & zero_is_far)
    return dropouts


def _mark_jumps(ordering: Ordering, phase_s: Floats, journal: Journal) -> None:
    read = np.flatnonzero(np.isfinite(phase_s))
    jump_s = jumps_s(np.diff(ordering.time_s[read]), np.diff(phase_s[read]))
    intervals = np.maximum(np.diff(ordering.time_s[read]) / ordering.interval_s, 1)
    jumped = np.abs(jump_s) > _JUMP_SCATTERS * _scatter(jump_s, phase_s) * np.sqrt(intervals)
    for at in np.flatnonzero(jumped | (intervals > _LONGEST_CHECKED_GAP_INTERVALS)):
        if jumped[at]:
            kind, text = EventKind.PHASE_JUMP, f"The phase jumps by {jump_s[at]:+.3g} s."
        else:
            kind, text = EventKind.RESTART, "The gap is too long to trust the phase across it."
        journal.event(read[at + 1], kind, text, breaks=True)


def _integrate(ordering: Ordering, offsets: Floats, journal: Journal) -> tuple[Ordering, Floats]:
    """Each reading takes the phase from its own epoch to the next, so there is one epoch more."""
    # The gate sets a reading's length. The logger's time stamps only show what is missing.
    spacing = np.append(np.diff(ordering.time_s) / ordering.interval_s, 1)
    whole = np.where(spacing > GAP_INTERVALS, spacing.round(), 1)
    unknown = np.isnan(offsets) | (whole > 1)
    for at in np.flatnonzero(unknown).tolist():
        text = "Readings are missing, so the phase starts afresh."
        journal.event(at + 1, EventKind.RESTART, text, breaks=True)
    advance_s = np.where(unknown, np.nanmedian(offsets), offsets) * whole * ordering.interval_s
    phase_s = np.append(0, np.cumsum(advance_s))
    phase_s[np.append(True, unknown) & np.append(unknown, True)] = np.nan  # touches no reading
    if unknown.all():
        raise journal.error("no two readings are one interval apart. Check --interval.")
    return replace(ordering, time_s=np.append(0, np.cumsum(whole)) * ordering.interval_s), phase_s
