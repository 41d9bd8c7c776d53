"""A recording, in the one shape that every format is read into."""

from dataclasses import dataclass, field
from enum import StrEnum
from itertools import pairwise
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd

from receivers.recordings.gps_time import to_calendar
from receivers.recordings.journal import FileEvent
from receivers.recordings.tracks import Tracks
from receivers.recordings.understood import Understood
from sim.arrays import Flags, Floats, Ints


class SourceKind(StrEnum):
    """Where a recording's clock comes from."""

    PSEUDORANGES = "pseudoranges"
    RECEIVER_CLOCK = "receiver's own clock"
    OSCILLATOR_LOG = "oscillator log"


@dataclass(frozen=True, eq=False)
class Position:
    """The fixed antenna position that the clock was solved at."""

    ecef_m: Floats
    origin: Literal["given", "header", "surveyed"]


@dataclass(frozen=True, eq=False)
class TimeTagSweep:
    """The clean segment's median spread, with each offset added to every time tag."""

    offsets_s: Floats
    spreads_s: Floats

    @property
    def best_offset_s(self) -> float:
        """The offset at which the satellites agree best. It is zero if the tags are right."""
        return float(self.offsets_s[np.argmin(self.spreads_s)])


@dataclass(frozen=True, eq=False, kw_only=True)
class Recording:
    """A clock against time. Each array has one row per epoch, and NaN where there is no value."""

    path: Path
    source: SourceKind
    time_s: Floats  # since the first epoch, strictly increasing, not always evenly
    interval_s: float  # the commonest spacing of the epochs
    gps_time_s: Floats  # the file's own time tags, since 1980-01-06
    clock_s: Floats  # receiver minus GPS time, or an oscillator's phase
    removed_steps_s: Floats  # the running total of the steps taken out of `clock_s`
    residuals_s: Floats  # epochs × satellites: each used satellite's clock minus the solved one
    satellites: tuple[str, ...]
    claimed_accuracy_s: Floats
    clean: Flags
    breaks: Flags  # true where the phase does not continue from the epoch before
    events: tuple[FileEvent, ...]
    notes: tuple[str, ...]
    position: Position | None
    time_tag_sweep: TimeTagSweep | None
    tracks: Tracks | None = None  # internal
    understood: Understood = field(default_factory=Understood)  # internal

    @property
    def satellite_count(self) -> Ints:
        """How many satellites each epoch's clock is the mean of."""
        count: Ints = np.isfinite(self.residuals_s).sum(axis=1)
        return count

    @property
    def spread_s(self) -> Floats:
        """The sample standard deviation of the per-satellite clocks."""
        return spread_s(self.residuals_s)

    @property
    def segments(self) -> list[slice]:
        """The stretches between breaks."""
        edges = [0, *np.flatnonzero(self.breaks).tolist(), len(self.time_s)]
        return [slice(start, stop) for start, stop in pairwise(edges)]

    def label(self, epoch: int) -> str:
        """An epoch's GPS calendar time, or its time into the recording if there are no dates."""
        tag_s = self.gps_time_s[epoch]
        return to_calendar(tag_s) if np.isfinite(tag_s) else f"{self.time_s[epoch]:.3f} s"


def spread_s(residuals_s: Floats) -> Floats:
    """Each row's sample standard deviation, or NaN with fewer than two values."""
    freedom = np.isfinite(residuals_s).sum(axis=1) - 1
    mean_s = np.nansum(residuals_s, axis=1) / np.maximum(freedom + 1, 1)
    squares = np.nansum((residuals_s - mean_s[:, None]) ** 2, axis=1)
    spread: Floats = np.sqrt(squares / np.where(freedom > 0, freedom, np.nan))
    return spread


def clock_table(recording: Recording) -> pd.DataFrame:
    """The clock as solved, with its steps left in: one row for each epoch that has one."""
    solved = np.flatnonzero(np.isfinite(recording.clock_s))
    return pd.DataFrame(
        {
            "gps_time": [recording.label(epoch) for epoch in solved.tolist()],
            "satellites": recording.satellite_count[solved],
            "clock_ns": (recording.clock_s + recording.removed_steps_s)[solved] * 1e9,
            "spread_ns": recording.spread_s[solved] * 1e9,
        }
    )
