"""Runs one monitor over the blocks, and notes its peak and when it alarms."""

import numpy as np

from sim.arrays import Flags, Floats, Ints
from sim.engine import guard
from sim.jit import higher, inlined, kernel
from sim.parts.monitor import Block, Monitor, Setup
from sim.timeline import NEVER

_VECTOR_TRIALS = 8  # with fewer, a loop along time is up to four times quicker


class Watch:
    """A monitor at work on a batch of trials."""

    def __init__(self, monitor: Monitor, setup: Setup) -> None:
        self.monitor = monitor.model_copy(deep=True)
        self.alarm_epoch: Ints = np.full(setup.trials, NEVER)
        self.has_alarmed = False  # in any trial
        self.peak: Floats = np.full(setup.trials, -np.inf)  # the highest statistic so far
        self.statistic: Floats = np.zeros((1, setup.trials))  # of the latest block
        self.over: Flags | None = None  # where that is over the threshold, if anywhere
        guard.call(self.monitor, self.monitor.prepare, setup)

    def examine(self, block: Block) -> None:
        """Take the next block."""
        monitor, shape = self.monitor, block.clock_s.shape
        statistic = guard.numbers(monitor, monitor.statistic, block, shape)
        if statistic.shape != shape:
            fault = f"returned shape {statistic.shape}. Return (epochs, trials), here {shape}."
            raise guard.broken(monitor, "statistic", fault)
        if statistic.dtype == np.bool_:
            fault = "returned true and false. Return a number that passes the threshold to alarm."
            raise guard.broken(monitor, "statistic", fault)
        if not block.all_solved:
            statistic = np.where(block.solved, statistic, 0.0)
        passed, faulty = _climb(np.asarray(statistic, np.float64), monitor.threshold, self.peak)
        if faulty:
            guard.require_finite(monitor, "statistic", float(statistic.max()))
        self.statistic, self.over = statistic, None
        if passed:
            self.over, self.has_alarmed = statistic > monitor.threshold, True
            ever_over = self.peak > monitor.threshold
            _note_alarms(self.over, ever_over, block.first_epoch, self.alarm_epoch)


@kernel
def _climb(statistic: Floats, threshold: float, peak: Floats) -> tuple[bool, bool]:
    """Raise the peaks. Gives whether any value passes the threshold, and whether any is not finite.

    One pass does it all, so that the peaks cost no more than a search for the block's highest.
    """
    epochs, trials = statistic.shape
    highest = np.full(trials, -np.inf)
    if trials < _VECTOR_TRIALS:
        for trial in range(trials):
            own = highest[trial]
            for value in statistic[:, trial]:
                own = _highest_or_nan(own, value)
            highest[trial] = own
    else:
        for epoch in range(epochs):
            for trial in range(trials):
                highest[trial] = _highest_or_nan(highest[trial], statistic[epoch, trial])
    passed, faulty = False, False
    for trial in range(trials):
        peak[trial] = higher(peak[trial], highest[trial])
        passed |= highest[trial] > threshold
        faulty |= np.isnan(highest[trial])
    return passed, faulty


@inlined
def _highest_or_nan(kept: float, value: float) -> float:
    """NaN from the first value that is not finite, since that less itself is NaN."""
    return (value if value > kept else kept) + (value - value)


@kernel
def _note_alarms(over: Flags, ever_over: Flags, first_epoch: int, alarm_epoch: Ints) -> None:
    for trial in range(len(alarm_epoch)):
        if ever_over[trial] and alarm_epoch[trial] == NEVER:
            row = 0
            while row < len(over) - 1 and not over[row, trial]:
                row += 1
            alarm_epoch[trial] = first_epoch + row
