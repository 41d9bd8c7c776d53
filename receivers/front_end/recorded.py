"""A recording in place of the simulated sky and oscillator."""

from collections.abc import Iterator
from functools import cache, partial

import numpy as np
import pandas as pd

from receivers.recordings.grid import Grid
from receivers.recordings.tracks import Tracks
from receivers.tracking.filters import FixedGainFilter
from sim.arrays import Floats
from sim.clocks.steady_state import ClockModel, Gains, Lock
from sim.parts.ends import Signals, Wanted
from sim.parts.monitor import CodeLessCarrier
from sim.sky.satellites import NUMBER_BY_NAME, SATELLITE_NUMBERS
from sim.timeline import Timeline

_FIT_EPOCHS, _CN0_EPOCHS = 30, 9
_MEMORIES = 20  # of a filter, after which its start no longer matters


class RecordedWorld:
    """The window of a recording that begins at some epoch. Every trial gets the same.

    No true time was recorded, so the clock as solved stands in for it. An error is then what the
    receiver, and any attack laid on top, add to that.
    """

    def __init__(
        self,
        grid: Grid,
        first_epoch: int,
        model: ClockModel,
        timeline: Timeline,
        wanted: Wanted,
        trials: int,
    ) -> None:
        window = slice(first_epoch, first_epoch + timeline.epochs)
        clock_s, recording = grid.clock_s[window], grid.recording
        self._missing = np.isnan(clock_s)
        solved = np.flatnonzero(~self._missing)
        # Scoring needs some truth in a gap; the receiver sees nothing there.
        self._clock_s = np.interp(np.arange(len(clock_s)), solved, clock_s[solved])
        latest = solved[np.maximum(np.cumsum(~self._missing) - 1, 0)]
        self._rows, self._wanted, self._trials = grid.rows[window][latest], wanted, trials
        self._tracks = recording.tracks or Tracks.of_a_bare_clock(len(recording.time_s))
        self.satellites = [NUMBER_BY_NAME[name] for name in recording.satellites] or [0]
        self._columns = {number: column for column, number in enumerate(self.satellites)}
        self.system_bias_s = self._tracks.system_bias_s
        settled = cache(partial(_settled, model, grid, first_epoch))
        self.lock = Lock(
            model, lambda gains: np.repeat(settled(gains), trials, axis=1), drift_known=False
        )
        flicker = (0, len(model.oscillator.poles_s))  # which the fitted frequency includes
        self.start_state = np.pad(self.lock.settled(Gains(1.0, 0.0)), (flicker, (0, 0)))

    def cn0_before_dbhz(self) -> Floats:
        cn0_dbhz = np.full(SATELLITE_NUMBERS, np.nan)
        if self._tracks.cn0_dbhz is not None:  # there may be no past, so the first epochs stand in
            first = pd.DataFrame(self._tracks.cn0_dbhz[self._rows[:_CN0_EPOCHS]])
            cn0_dbhz[self.satellites] = first.median()
        return cn0_dbhz

    def passes(self, satellite: int) -> Iterator[tuple[int, int]]:
        seen = np.isfinite(self._tracks.offsets_s[self._rows, self._columns[satellite]])
        edges = np.flatnonzero(np.diff(seen, prepend=False, append=False)).tolist()
        return zip(edges[::2], edges[1::2], strict=True)

    def advance(self, first_epoch: int, epochs: int, in_view: tuple[int, ...]) -> Signals:
        block, tracks = slice(first_epoch, first_epoch + epochs), self._tracks
        columns = np.array([self._columns[number] for number in in_view], np.intp)
        cells = self._rows[block], columns[:, None]

        def of(table: Floats) -> Floats:
            return np.repeat(table[cells][..., None], self._trials, axis=2)

        apart, cn0_dbhz = None, tracks.cn0_dbhz
        if self._wanted.carrier and tracks.code_less_carrier_s is not None:
            apart = CodeLessCarrier(
                of(tracks.code_less_carrier_s), np.zeros((epochs, self._trials))
            )
        return Signals(
            in_view,
            np.repeat(self._clock_s[block, None], self._trials, axis=1),
            of(tracks.offsets_s),
            lambda: tracks.elevation_deg[cells].astype(np.float64),
            apart,
            of(cn0_dbhz) if self._wanted.power and cn0_dbhz is not None else None,
            jammed=self._missing[block, None],
        )


def _settled(model: ClockModel, grid: Grid, first_epoch: int, gains: Gains) -> Floats:
    """Runs a filter over the epochs before the window."""
    everything = np.ones(len(grid.recording.time_s), np.bool_)
    stretch = next(each for each in grid.stretches(everything) if each.stop > first_epoch)
    learning = gains.frequency_per_s * model.step_s
    memory = max(1 / gains.phase, gains.phase / learning) if learning else 0.0
    lead = int(min(_MEMORIES * memory if learning else _FIT_EPOCHS, len(grid.rows)))
    begin = min(max(stretch.start, first_epoch - lead), first_epoch)
    # At a file's start there is no past, so the clean epochs that follow stand in for it.
    end = min(begin + max(lead, _FIT_EPOCHS), stretch.stop)
    if begin < (clean_end := grid.stretches(grid.recording.clean)[-1].stop):
        end = min(end, clean_end, begin + max((stretch.stop - begin) // 3, _FIT_EPOCHS))
    end = min([end, *grid.jumps[grid.jumps > begin][:1].tolist()])
    solved = begin + np.flatnonzero(np.isfinite(grid.clock_s[begin : stretch.stop]))
    ahead_s = grid.clock_s[begin : solved[: max(int(np.sum(solved < end)), 3)][-1] + 1]
    estimate = _line(ahead_s, model.step_s, len(ahead_s))
    if learning:  # a line misses a bending clock at both ends, so the filter runs back from there
        backwards_s = ahead_s[::-1]
        estimate = _line(backwards_s, model.step_s, max(memory, _FIT_EPOCHS))
        estimate = _run(model, gains, estimate, np.append(backwards_s, np.nan))
        estimate[1] *= -1
    return _run(model, gains, estimate, grid.clock_s[begin:first_epoch])


def _line(clock_s: Floats, step_s: float, epochs: float) -> Floats:
    """The state one step before this clock, from a line through its first epochs."""
    known = np.flatnonzero(np.isfinite(clock_s))
    known = known[: max(int(np.sum(known < epochs)), 3)]
    moved_s = clock_s[known] - clock_s[known[0]]
    slope_s, phase_s = np.polyfit(known + 1, moved_s, 1) if len(known) > 1 else (0.0, 0.0)
    return np.array([[phase_s + clock_s[known[0]]], [slope_s / step_s], [0.0]])


def _run(model: ClockModel, gains: Gains, estimate: Floats, clock_s: Floats) -> Floats:
    column_s = clock_s.reshape(-1, 1).copy()
    tracker = FixedGainFilter(Lock(model, lambda _: estimate), gains)
    return np.pad(tracker.track(column_s, np.isfinite(column_s))[:, -1], ((0, 1), (0, 0)))
