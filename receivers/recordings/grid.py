"""A recording on evenly spaced epochs, as the engine and the Allan deviation need it."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from receivers.recordings.epochs.steps import clock_jumps
from receivers.recordings.recording import Recording
from sim.arrays import Flags, Floats, Ints
from sim.errors import InputError

_MOST_EPOCHS = 20_000_000


@dataclass(frozen=True, eq=False)
class Grid:
    """Epochs that the recording lacks are marked, never filled in."""

    recording: Recording
    rows: Ints  # of the recording at each epoch, or -1
    clock_s: Floats  # NaN where there is none

    @property
    def step_s(self) -> float:
        """Time between epochs."""
        return self.recording.interval_s

    @cached_property
    def jumps(self) -> Ints:
        """The epochs at which the clock jumps, by the standard of the clean segment."""
        return np.flatnonzero(
            clock_jumps(self.recording, self.recording.clean)[self.rows] & (self.rows >= 0)
        )

    def stretches(self, wanted: Flags) -> list[slice]:
        """The epochs that span the wanted rows of each unbroken segment."""
        solved = np.flatnonzero(np.isfinite(self.clock_s) & wanted[self.rows])
        segments = np.cumsum(self.recording.breaks)[self.rows[solved]]
        parts = np.split(solved, np.flatnonzero(np.diff(segments)) + 1)
        return [slice(int(part[0]), int(part[-1]) + 1) for part in parts if len(part)]


def on_grid(recording: Recording) -> Grid:
    """Each row goes to its nearest epoch."""
    places = np.round(recording.time_s / recording.interval_s)
    if places[-1] >= _MOST_EPOCHS:
        raise InputError(
            f"{recording.path}: with its gaps it spans {places[-1]:,.0f} epochs, and the limit is "
            f"{_MOST_EPOCHS:,}. Split the file at its longest gap."
        )
    epochs, kept = np.unique(places.astype(np.int64), return_index=True)
    rows, clock_s = np.full(epochs[-1] + 1, -1), np.full(epochs[-1] + 1, math.nan)
    # A row measured off its epoch has gained the clock's rate times the difference.
    late_s = recording.time_s - places * recording.interval_s
    rows[epochs] = kept
    clock_s[epochs] = (recording.clock_s - late_s * typical_frequency(recording))[kept]
    return Grid(recording, rows, clock_s)


def typical_frequency(recording: Recording) -> float:
    """The clock's median rate, which no step or gap can move."""
    rates = np.diff(recording.clock_s) / np.diff(recording.time_s)
    return float(np.nanmedian(rates)) if np.isfinite(rates).any() else 0.0
