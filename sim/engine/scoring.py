"""Judges each trial against the truth."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from sim.arrays import Floats, Ints
from sim.engine.simulation import Outcome
from sim.jit import higher, kernel
from sim.parts.ends import COAST_CHECK
from sim.timeline import NEVER, Timeline

Columns: TypeAlias = dict[str, NDArray[Any]]
"""Results by name, each with trials on its first axis."""


class Score:
    """Alarm times and served errors. Errors up to and at the first alarm count as undetected."""

    def __init__(self, timeline: Timeline, trials: int, budget_s: float) -> None:
        self._timeline, self._budget_s = timeline, budget_s
        self._largest_s, self._undetected_s = np.zeros((2, trials))
        self._at_alarm_s = np.full(trials, np.nan)
        self._broken_epoch = np.full(trials, NEVER)

    def observe(self, outcome: Outcome) -> None:
        self._watches, self._alarm_epoch = outcome.watches, outcome.alarm_epoch
        self._final_error_s = outcome.error_s[-1].copy()
        _score(
            outcome.error_s,
            outcome.block.first_epoch,
            outcome.alarm_epoch,
            self._budget_s,
            self._largest_s,
            self._undetected_s,
            self._at_alarm_s,
            self._broken_epoch,
        )

    def columns(self) -> Columns:
        """The results so far. `alarm_by` indexes `alarm_sources`, or is -1."""
        watches, times_s = self._watches, self._timeline.times_s
        alarm_by = np.where(self._alarm_epoch < NEVER, len(watches), -1).astype(np.int16)
        for index, watch in reversed(list(enumerate(watches.values()))):
            if watch.monitor.trigger:
                alarm_by[(watch.alarm_epoch == self._alarm_epoch) & (alarm_by >= 0)] = index
        return {
            "alarm_s": times_s(self._alarm_epoch),
            "alarm_by": alarm_by,
            **{f"alarm_{name}_s": times_s(each.alarm_epoch) for name, each in watches.items()},
            "error_at_alarm_ns": self._at_alarm_s * 1e9,
            "max_undetected_error_ns": self._undetected_s * 1e9,
            "max_error_ns": self._largest_s * 1e9,
            "final_error_ns": self._final_error_s * 1e9,
            "budget_broken_s": times_s(self._broken_epoch),
            **{f"peak_{name}": each.peak.copy() for name, each in watches.items()},
        }


def alarm_sources(monitor_names: list[str]) -> list[str]:
    """Everything that can raise an alarm."""
    return [*monitor_names, COAST_CHECK]


@kernel
def _score(
    error_s: Floats,
    first_epoch: int,
    alarm_epoch: Ints,
    budget_s: float,
    largest_s: Floats,
    undetected_s: Floats,
    at_alarm_s: Floats,
    broken_epoch: Ints,
) -> None:
    epochs, trials = error_s.shape
    for epoch in range(epochs):
        for trial in range(trials):
            largest_s[trial] = higher(largest_s[trial], abs(error_s[epoch, trial]))
    # An alarm and a broken budget happen once a trial, so only then is the block read again.
    for trial in range(trials):
        alarm = alarm_epoch[trial] - first_epoch
        if alarm >= epochs:
            undetected_s[trial] = largest_s[trial]
        elif alarm >= 0:
            at_alarm_s[trial] = error_s[alarm, trial]
            for epoch in range(alarm + 1):
                undetected_s[trial] = max(undetected_s[trial], abs(error_s[epoch, trial]))
        if largest_s[trial] > budget_s and broken_epoch[trial] == NEVER:
            epoch = 0
            while abs(error_s[epoch, trial]) <= budget_s:
                epoch += 1
            broken_epoch[trial] = first_epoch + epoch
