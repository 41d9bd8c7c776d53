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

    The scenario must go on for the longest latency after `last_epoch`; an alarm in that tail does
    not count. Gives `gained_ns`, NaN without an alarm, and `total_ns`, the largest error from the
    start until then or until `last_epoch`. Both have shape (trials, latencies). `outage` says
    whether the signals were lost before the alarm.
    """

    latencies: tuple[int, ...]
    last_epoch: int

    def lengthened(self, scenario: Scenario) -> Scenario:
        """The scenario with that tail."""
        duration_s = (self.last_epoch + max(self.latencies)) * scenario.step_s
        return scenario.model_copy(update={"duration_s": duration_s})

    def start(self, scenario: Scenario, trials: int) -> "_AfterAlarm":
        return _AfterAlarm(self, trials)


class _AfterAlarm:
    def __init__(self, probe: AfterAlarm, trials: int) -> None:
        self._latencies, self._last_epoch = (0, *probe.latencies), probe.last_epoch
        self._errors_s, self._totals_s = np.full((2, len(self._latencies), trials), np.nan)
        self._largest_s, self._outage = np.zeros(trials), np.zeros(trials, np.bool_)

    def observe(self, outcome: Outcome) -> None:
        self._jump_s, error_s = outcome.served.rollback_jump_s, outcome.error_s
        size_s, first = np.abs(error_s), outcome.block.first_epoch
        alarmed, every_row = (
            outcome.alarm_epoch <= self._last_epoch,
            np.arange(len(error_s))[:, None],
        )
        alarm_rows = np.minimum(outcome.alarm_epoch, self._last_epoch) - first
        if not outcome.block.all_solved:
            self._outage |= ((every_row < alarm_rows) & ~outcome.block.solved).any(axis=0)
        for index, latency in enumerate(self._latencies):
            rows = alarm_rows + latency * alarmed
            if len(due := np.flatnonzero((rows >= 0) & (rows < len(error_s)))):
                self._errors_s[index, due] = np.where(alarmed[due], error_s[rows[due], due], np.nan)
                so_far_s = size_s[:, due] * (every_row <= rows[due])
                self._totals_s[index, due] = np.maximum(self._largest_s[due], so_far_s.max(axis=0))
        np.maximum(self._largest_s, size_s.max(axis=0), out=self._largest_s)

    def columns(self) -> Columns:
        # Rollback's own correction is not error gained.
        gained_s = self._errors_s[1:] - self._errors_s[0] - self._jump_s
        total_s = self._totals_s[1:]
        return {"gained_ns": gained_s.T * 1e9, "total_ns": total_s.T * 1e9, "outage": self._outage}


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
    """Gives `peak`, the score's peak of one monitor or zero, as stored checkpoints hold it."""

    monitor: str

    def start(self, scenario: Scenario, trials: int) -> "_Peak":
        return _Peak(self.monitor)


class _Peak:
    def __init__(self, monitor: str) -> None:
        self._monitor = monitor

    def observe(self, outcome: Outcome) -> None:
        self._watch = outcome.watches[self._monitor]

    def columns(self) -> Columns:
        return {"peak": np.maximum(self._watch.peak, 0.0)}


@dataclass(frozen=True)
class PeaksBySpan:
    """Gives `peaks_` for each monitor: its highest statistic, shape (trials, spans)."""

    span_epochs: int
    spans: int

    def start(self, scenario: Scenario, trials: int) -> "_PeaksBySpan":
        return _PeaksBySpan(self, list(scenario.receiver.monitors), trials)


class _PeaksBySpan:
    def __init__(self, probe: PeaksBySpan, monitors: list[str], trials: int) -> None:
        self._probe, self._peaks = probe, {n: np.zeros((probe.spans, trials)) for n in monitors}

    def observe(self, outcome: Outcome) -> None:
        epochs = outcome.block.first_epoch + np.arange(len(outcome.error_s))
        last = self._probe.spans - 1
        spans, starts = np.unique(
            np.minimum(epochs // self._probe.span_epochs, last), return_index=True
        )
        for name, peaks in self._peaks.items():
            highest = np.maximum.reduceat(outcome.watches[name].statistic, starts)
            peaks[spans] = np.maximum(peaks[spans], highest)

    def columns(self) -> Columns:
        return {f"peaks_{name}": peaks.T for name, peaks in self._peaks.items()}


@dataclass(frozen=True)
class WholeError:
    """Gives `score`: the `total_ns` of an `AfterAlarm`, at its longest latency."""

    after: AfterAlarm

    def start(self, scenario: Scenario, trials: int) -> "_WholeError":
        return _WholeError(self.after, trials)


class _WholeError(_AfterAlarm):
    def columns(self) -> Columns:
        return {"score": super().columns()["total_ns"][:, -1]}


@dataclass(frozen=True)
class SecondPeak:
    """Gives the only monitor's peak in a first span as `before`, and after that as `score`."""

    span_epochs: int

    def start(self, scenario: Scenario, trials: int) -> "_SecondPeak":
        spans = PeaksBySpan(self.span_epochs, 2)
        return _SecondPeak(spans, list(scenario.receiver.monitors), trials)


class _SecondPeak(_PeaksBySpan):
    def columns(self) -> Columns:
        ((before, score),) = self._peaks.values()
        return {"before": before, "score": score}
