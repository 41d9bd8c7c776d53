"""Judges which part of a recording is plausibly free of attack and faults."""

import math

import numpy as np

from receivers.recordings.epochs.steps import jumps_s
from receivers.recordings.recording import Recording, SourceKind
from sim import units
from sim.arrays import Flags

WIDEST_CLEAN_SPREAD_S = 100e-9
_TROUBLE_SPREADS = 5
_SMALLEST_JUMP_S, _JUMP_DECILES = 50e-9, 10
_NEIGHBOURS = 7  # few, so that a wandering rate leaves little over


def typical_spread_s(recording: Recording, clean: Flags) -> float:
    """The median spread of the clean rows, or NaN if they have none."""
    spreads_s = recording.spread_s[clean]
    return float(np.nanmedian(spreads_s)) if np.isfinite(spreads_s).any() else math.nan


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


def doubt_about(recording: Recording, clean: Flags) -> str | None:
    """Why the clean segment may not be clean, or None if it is plausible."""
    typical_s = typical_spread_s(recording, clean)
    widest_s = float(np.fmax.reduce(recording.spread_s[clean], initial=0.0))
    if typical_s > WIDEST_CLEAN_SPREAD_S:
        limit = units.say(WIDEST_CLEAN_SPREAD_S)
        return (
            f"its satellites spread by {units.say(typical_s)}, and a clean sky's by under {limit}"
        )
    if widest_s > _TROUBLE_SPREADS * typical_s:
        return f"its spread jumps from {units.say(typical_s)} to {units.say(widest_s)}"
    if (jumps := clock_jumps(recording, clean) & clean).any():
        return f"its clock jumps at {units.say(recording.time_s[jumps][0], units.TIME)}"
    return None


def clean_while_plausible(recording: Recording) -> Flags:
    """The whole of a log; of a receiver's file, the clean segment and on to the first trouble."""
    if recording.source is SourceKind.OSCILLATOR_LOG:
        return np.ones(len(recording.time_s), np.bool_)
    clean, count = recording.clean, recording.satellite_count
    trouble = (
        recording.breaks | clock_jumps(recording, clean) | (count < np.median(count[clean]) / 2)
    )
    trouble |= recording.spread_s > _TROUBLE_SPREADS * typical_spread_s(recording, clean)
    after = np.arange(len(clean)) > np.flatnonzero(clean)[-1]
    extended: Flags = clean | (after & (np.cumsum(trouble & after) == 0))
    return extended
