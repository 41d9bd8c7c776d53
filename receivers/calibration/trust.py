"""Judges which part of a recording is plausibly free of attack and faults."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from receivers.monitors.shared import median_of
from receivers.recordings.epochs.bends import rate_changes
from receivers.recordings.epochs.steps import clock_jumps
from receivers.recordings.recording import Recording, SourceKind
from sim import units
from sim.arrays import Flags, Floats

WIDEST_CLEAN_SPREAD_S = 100e-9
_TROUBLE_SPREADS = 5
_SMALLEST_STEP_DB, _STEP_S, _STEP_EPOCHS = 2.0, 5.0, 9  # a shorter dip is passing interference
_RATE_WINDOWS_ROWS, _RATE_STEP_SIGMAS = (1, 4, 16, 64), 8


def typical_spread_s(recording: Recording, clean: Flags) -> float:
    """The median spread of the clean rows, or NaN if they have none."""
    spreads_s = recording.spread_s[clean]
    return float(np.nanmedian(spreads_s)) if np.isfinite(spreads_s).any() else math.nan


def cn0_steps_db(recording: Recording) -> Floats:
    """At each row, the lasting change that most satellites' C/N₀ is about to make, or zero."""
    steps_db = np.zeros(len(recording.time_s))
    if recording.tracks and recording.tracks.cn0_dbhz is not None:
        window = _step_window(recording)
        level_dbhz = (
            pd.DataFrame(recording.tracks.cn0_dbhz).rolling(window, window // 2 + 1).median()
        )
        # A window apart, since a receiver smooths its C/N₀ over some seconds.
        change_db = (level_dbhz.shift(-2 * window) - level_dbhz.shift(1)).to_numpy()
        steps_db = np.nan_to_num(median_of(change_db.T.copy(), 4))
    return np.where(np.abs(steps_db) >= _SMALLEST_STEP_DB, steps_db, 0.0)


class Cn0Step(NamedTuple):
    """A common step in C/N₀: the first row that it may have touched, and itself in words."""

    row: int
    text: str


def first_cn0_step(recording: Recording, clean: Flags) -> Cn0Step | None:
    """The first that lies within the clean rows."""
    steps_db = cn0_steps_db(recording)
    for first in np.flatnonzero(np.diff(steps_db != 0, prepend=False) & (steps_db != 0)).tolist():
        run_db = steps_db[first : first + np.argmin(np.append(steps_db[first:], 0) != 0)]
        # The rows that see it coming end about half a window after it.
        row = max(first, first + len(run_db) - _step_window(recording) // 2 - 1)
        if clean[row]:
            size_db, when = (
                run_db[np.abs(run_db).argmax()],
                units.say(round(recording.time_s[row]), units.TIME),
            )
            return Cn0Step(
                first, f"the C/N₀ of most satellites steps by {size_db:+.1f} dB at about {when}"
            )
    return None


def _step_window(recording: Recording) -> int:
    return max(_STEP_EPOCHS, round(_STEP_S / recording.interval_s))


def doubt_about(recording: Recording, clean: Flags) -> str | None:
    """Why the clean segment may not be clean, or None if it is plausible."""
    typical_s = typical_spread_s(recording, clean)
    widest_s = float(np.fmax.reduce(recording.spread_s[clean], initial=0.0))
    if typical_s > WIDEST_CLEAN_SPREAD_S:
        limit = units.say(WIDEST_CLEAN_SPREAD_S)
        return (
            f"its satellites spread by {units.say(typical_s)}, and a clean sky's by under {limit}"
        )
    if step := first_cn0_step(recording, clean):
        return step.text
    if widest_s > _TROUBLE_SPREADS * typical_s:
        return f"its spread jumps from {units.say(typical_s)} to {units.say(widest_s)}"
    if (jumps := clock_jumps(recording, clean) & clean).any():
        return f"its clock jumps at {units.say(recording.time_s[jumps][0], units.TIME)}"
    return None


def first_rate_step(recording: Recording) -> int | None:
    """In a daemon's log, the row after the clean segment from which a pull may have begun."""
    clean, firsts = recording.clean, []
    last = int(np.flatnonzero(clean)[-1])
    for rows in _RATE_WINDOWS_ROWS if recording.understood.is_from_daemon else ():
        sizes = np.abs(rate_changes(recording.time_s, recording.clock_s, recording.breaks, rows))
        usual = sizes[: max(last - rows, 0)][clean[: max(last - rows, 0)]]
        if np.isfinite(usual).sum() > 10 * rows:
            limit = _RATE_STEP_SIGMAS * math.sqrt(np.nanmean(usual**2))
            firsts += (last + np.flatnonzero(sizes[last:] > limit)[:1]).tolist()
    return min(firsts, default=None)


def clean_while_plausible(recording: Recording) -> Flags:
    """The clean segment, and on to the first trouble. A counter's log has no attacker."""
    if recording.source is SourceKind.OSCILLATOR_LOG:
        rows = np.arange(len(recording.time_s))
        return rows < (first_rate_step(recording) or len(rows))
    clean, count = recording.clean, recording.satellite_count
    trouble = (
        recording.breaks | clock_jumps(recording, clean) | (count < np.median(count[clean]) / 2)
    )
    trouble |= recording.spread_s > _TROUBLE_SPREADS * typical_spread_s(recording, clean)
    trouble |= cn0_steps_db(recording) != 0
    after = np.arange(len(clean)) > np.flatnonzero(clean)[-1]
    extended: Flags = clean | (after & (np.cumsum(trouble & after) == 0))
    return extended
