"""Records one trial epoch by epoch, in bounded memory."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from sim.arrays import Floats
from sim.clocks.stability import Wander
from sim.engine.simulation import Outcome
from sim.parts.ends import COAST_CHECK, Mode
from sim.timeline import Timeline

MODE_NAMES = [mode.name.lower() for mode in Mode]
_MODES = pd.CategoricalDtype(MODE_NAMES)
_BUFFER_ROWS = 2**16
_OUTLINE_BINS = 1000


class Trace:
    """Streams the rows of `trace.csv` to a sink, and keeps an outline of them for figures."""

    def __init__(self, timeline: Timeline, sink: Callable[[pd.DataFrame], None] | None) -> None:
        self._timeline, self._sink = timeline, sink
        self._bin_epochs = -(-timeline.epochs // _OUTLINE_BINS)
        self._names: list[str] = []
        self._buffer: Floats = np.empty((0, 0, 1))
        self._first_epoch = self._filled = 0
        self.wander = Wander()
        self.unsolved_epochs = 0

    def observe(self, outcome: Outcome) -> None:
        block, served = outcome.block, outcome.served

        def if_solved(values: Floats) -> Floats:
            return values if block.all_solved else np.where(block.solved, values, np.nan)

        used = len(block.satellites) - (block.excluded > 0 if block.excludes_any else 0)
        columns = {
            "pull_ns": outcome.pull_s,
            "clock_ns": if_solved(block.clock_s),
            "served_error_ns": outcome.error_s,
            "claimed_accuracy_ns": served.claimed_accuracy_s(),
            "spread_ns": if_solved(block.spread_s),
            "satellites": used if block.all_solved else used * block.solved,
            "mode": served.mode,
            **{name: watch.statistic for name, watch in outcome.watches.items()},
            COAST_CHECK: served.coast_check(),
        }
        epochs = len(block.clock_s)
        if not self._names:
            self._names = list(columns)
            self._buffer = np.empty((len(columns), min(_BUFFER_ROWS, self._timeline.epochs), 1))
            bins = -(-self._timeline.epochs // self._bin_epochs)
            self._lows, self._highs = np.full((2, len(columns), bins), np.nan)
        if self._filled + epochs > self._buffer.shape[1]:
            self._flush()
        rows = slice(self._filled, self._filled + epochs)
        for column, values in enumerate(columns.values()):
            self._buffer[column, rows] = values
        self._filled += epochs
        if self._first_epoch + self._filled == self._timeline.epochs:
            self._flush()

    def _flush(self) -> None:
        rows = self._buffer[:, : self._filled, 0]
        epochs = np.arange(self._first_epoch, self._first_epoch + self._filled)
        self.wander.extend(rows[self._names.index("served_error_ns")].copy())
        self.unsolved_epochs += int(np.isnan(rows[self._names.index("clock_ns")]).sum())
        rows[:5] *= 1e9  # the columns in nanoseconds
        bins = np.arange(epochs[0] // self._bin_epochs, epochs[-1] // self._bin_epochs + 1)
        starts = np.maximum(bins * self._bin_epochs - epochs[0], 0)
        for extreme, kept in ((np.fmin, self._lows), (np.fmax, self._highs)):
            kept[:, bins] = extreme(kept[:, bins], extreme.reduceat(rows, starts, axis=1))
        if self._sink:
            self._sink(self._frame(self._timeline.times_s(epochs), rows[:-1]))
            self._buffer = np.empty_like(self._buffer)  # the sink may keep the last
        self._first_epoch, self._filled = self._first_epoch + self._filled, 0

    def _frame(self, times_s: Floats, rows: Floats) -> pd.DataFrame:
        """Of the first so many columns. The last is the coast check, which only figures show."""
        columns: dict[str, Any] = {"t_s": times_s, **dict(zip(self._names, rows, strict=False))}
        modes = columns["mode"].astype(np.int8)
        columns["mode"] = pd.Categorical.from_codes(modes, dtype=_MODES, validate=False)
        columns["satellites"] = columns["satellites"].astype(int)
        return pd.DataFrame(columns, copy=False)

    def outline(self) -> pd.DataFrame:
        """The trace in at most 2000 rows: each stretch's lows and highs, so no peak is lost."""
        starts = np.arange(self._lows.shape[1]) * self._bin_epochs
        ends = np.minimum(starts + self._bin_epochs, self._timeline.epochs) - 1
        # Where a column is falling its high comes first, so that a smooth line stays smooth.
        falling = np.gradient(self._lows + self._highs, axis=1) < 0
        first = np.where(falling, self._highs, self._lows)
        second = np.where(falling, self._lows, self._highs)
        rows = np.stack([first, second], axis=-1).reshape(len(first), -1).astype(np.float64)
        return self._frame(self._timeline.times_s(np.stack([starts, ends], axis=-1).ravel()), rows)
