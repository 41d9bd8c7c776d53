"""Results beyond the usual score, which some studies ask for."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from scenarios.schema import Scenario
from sim.engine.scoring import Columns
from sim.engine.simulation import Outcome


@dataclass(frozen=True)
class AfterAlarm:
    """The served error at some latencies, in epochs, after the first alarm.

    Gives `gained_ns`, NaN without an alarm or where the run ends first, and `total_ns`, the
    largest error from the start until then. Both have shape (trials, latencies).
    """

    latencies: tuple[int, ...]

    def start(self, scenario: Scenario, trials: int) -> "_AfterAlarm":
        return _AfterAlarm(self.latencies, trials)


class _AfterAlarm:
    def __init__(self, latencies: tuple[int, ...], trials: int) -> None:
        self._latencies = (0, *latencies)
        self._errors_s, self._totals_s = np.full((2, len(self._latencies), trials), np.nan)
        self._largest_s = np.zeros(trials)

    def observe(self, outcome: Outcome) -> None:
        self._jump_s, error_s = outcome.served.rollback_jump_s, outcome.error_s
        size_s, alarm_rows = np.abs(error_s), outcome.alarm_epoch - outcome.block.first_epoch
        for index, latency in enumerate(self._latencies):
            rows = alarm_rows + latency
            if len(due := np.flatnonzero((rows >= 0) & (rows < len(error_s)))):
                self._errors_s[index, due] = error_s[rows[due], due]
                so_far_s = size_s[:, due] * (np.arange(len(error_s))[:, None] <= rows[due])
                self._totals_s[index, due] = np.maximum(self._largest_s[due], so_far_s.max(axis=0))
        np.maximum(self._largest_s, size_s.max(axis=0), out=self._largest_s)

    def columns(self) -> Columns:
        # Rollback's own correction is not error gained.
        gained_s = self._errors_s[1:] - self._errors_s[0] - self._jump_s
        total_s = np.where(np.isnan(self._totals_s[1:]), self._largest_s, self._totals_s[1:])
        return {"gained_ns": gained_s.T * 1e9, "total_ns": total_s.T * 1e9}


@dataclass(frozen=True)
class ValuesAt:
    """Gives `values_ns`, one signal at these epochs, shape (trials, epochs)."""

    signal: Literal["error", "clock", "spread"]
    epochs: Sequence[int]

    def start(self, scenario: Scenario, trials: int) -> "_ValuesAt":
        return _ValuesAt(self, trials)


class _ValuesAt:
    def __init__(self, probe: ValuesAt, trials: int) -> None:
        self._signal, self._epochs = probe.signal, np.array(probe.epochs)
        self._values_s = np.full((len(probe.epochs), trials), np.nan)

    def observe(self, outcome: Outcome) -> None:
        block = outcome.block
        signals_s = {"error": outcome.error_s, "clock": block.clock_s, "spread": block.spread_s}
        rows = self._epochs - block.first_epoch
        due = (rows >= 0) & (rows < len(block.clock_s))
        self._values_s[due] = signals_s[self._signal][rows[due]]

    def columns(self) -> Columns:
        return {"values_ns": self._values_s.T * 1e9}


@dataclass(frozen=True)
class Peak:
    """Gives `peak`, the highest statistic of one monitor in each trial."""

    monitor: str

    def start(self, scenario: Scenario, trials: int) -> "_Peak":
        return _Peak(self.monitor, trials)


class _Peak:
    def __init__(self, monitor: str, trials: int) -> None:
        self._monitor, self._peak = monitor, np.zeros(trials)

    def observe(self, outcome: Outcome) -> None:
        np.maximum(self._peak, outcome.watches[self._monitor].statistic.max(axis=0), out=self._peak)

    def columns(self) -> Columns:
        return {"peak": self._peak}
