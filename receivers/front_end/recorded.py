"""A recording in place of the simulated sky and oscillator."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from receivers.recordings.grid import Grid
from receivers.tracking.filters import FixedGainFilter
from sim.arrays import Floats
from sim.clocks.steady_state import ClockModel, Gains, Lock
from sim.parts.ends import Signals
from sim.timeline import Timeline

_FIT_EPOCHS = 30
_MEMORIES = 20  # of a filter, after which its start no longer matters


class RecordedWorld:
    """One trial: the window of a recording that begins at some epoch.

    No true time was recorded, so the clock as solved stands in for it. An error is then what the
    receiver, and any attack laid on top, add to that.
    """

    def __init__(self, grid: Grid, first_epoch: int, model: ClockModel, timeline: Timeline) -> None:
        window = slice(first_epoch, first_epoch + timeline.epochs)
        clock_s, recording = grid.clock_s[window], grid.recording
        self._missing = np.isnan(clock_s)
        solved = np.flatnonzero(~self._missing)
        # Scoring needs some truth in a gap; the receiver sees nothing there.
        self._clock_s = np.interp(np.arange(len(clock_s)), solved, clock_s[solved])
        latest = solved[np.maximum(np.cumsum(~self._missing) - 1, 0)]
        numbers = [int(name[1:]) for name in recording.satellites]
        self._columns = {number: column for column, number in enumerate(numbers or [0])}
        # A clock without satellites counts as one satellite that always agrees with it.
        residuals_s = recording.residuals_s if numbers else np.zeros((len(recording.time_s), 1))
        self._residuals_s = residuals_s[grid.rows[window][latest]].T
        self.satellites = list(self._columns)
        self.lock = Lock(model, partial(_settled, model, grid, first_epoch))
        flicker = (0, len(model.oscillator.poles_s))  # which the fitted frequency includes
        self.start_state = np.pad(self.lock.settled(Gains(1.0, 0.0)), (flicker, (0, 0)))

    def passes(self, satellite: int) -> Iterator[tuple[int, int]]:
        seen = np.isfinite(self._residuals_s[self._columns[satellite]])
        edges = np.flatnonzero(np.diff(seen, prepend=False, append=False)).tolist()
        return zip(edges[::2], edges[1::2], strict=True)

    def advance(self, first_epoch: int, epochs: int, in_view: tuple[int, ...]) -> Signals:
        block = slice(first_epoch, first_epoch + epochs)
        errors_s = self._residuals_s[[self._columns[number] for number in in_view], block]
        return Signals(
            in_view,
            self._clock_s[block].reshape(-1, 1),
            np.ascontiguousarray(errors_s[..., None]),
            jammed=self._missing[block, None],
        )


def _settled(model: ClockModel, grid: Grid, first_epoch: int, gains: Gains) -> Floats:
    """Runs a filter over the epochs before the window, starting from a fitted line."""
    everything = np.ones(len(grid.recording.time_s), np.bool_)
    stretch = next(each for each in grid.stretches(everything) if each.stop > first_epoch)
    learning = gains.frequency_per_s * model.step_s
    memory = max(1 / gains.phase, gains.phase / learning) if learning else 0.0
    lead = int(min(_MEMORIES * memory if learning else _FIT_EPOCHS, len(grid.rows)))
    begin = min(max(stretch.start, first_epoch - lead), first_epoch)
    # At a file's start there is no past, so the line is fitted to the first clean epochs.
    ahead_s = grid.clock_s[begin : stretch.stop]
    epochs = np.flatnonzero(np.isfinite(ahead_s))
    near = epochs < max(_FIT_EPOCHS, min(memory, len(ahead_s) / 3))
    epochs = epochs[: max(int(near.sum()), 3)]
    slope_s, phase_s = np.polyfit(epochs + 1, ahead_s[epochs] - ahead_s[epochs[0]], 1)
    estimate = np.array([[phase_s + ahead_s[epochs[0]]], [slope_s / model.step_s], [0.0]])
    if len(past_s := grid.clock_s[begin:first_epoch].reshape(-1, 1)):
        tracker = FixedGainFilter(Lock(model, lambda _: estimate), gains)
        estimate[:2] = tracker.track(past_s, np.isfinite(past_s))[:, -1]
    return estimate
