"""Runs one monitor over the blocks, and notes when it alarms."""

import numpy as np

from sim.arrays import Flags, Floats, Ints
from sim.engine import guard
from sim.parts.monitor import Block, Monitor, Setup
from sim.timeline import NEVER


class Watch:
    """A monitor at work on a batch of trials."""

    def __init__(self, monitor: Monitor, setup: Setup) -> None:
        self.monitor = monitor.model_copy(deep=True)
        self.alarm_epoch: Ints = np.full(setup.trials, NEVER)
        self.has_alarmed = False  # in any trial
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
        highest = statistic.max()
        guard.require_finite(monitor, "statistic", float(highest))
        self.statistic, self.over = statistic, None
        if highest > monitor.threshold:
            self.over = over = statistic > monitor.threshold
            self.has_alarmed = True
            first = np.flatnonzero(over.any(axis=0) & (self.alarm_epoch == NEVER))
            self.alarm_epoch[first] = block.first_epoch + over[:, first].argmax(axis=0)
