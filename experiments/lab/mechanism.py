"""Looks inside the CUSUM as the engine runs it: each step that it tests, and its sum."""

from typing import Any

import numpy as np

from experiments.analysis.false_alarms import with_monitors
from experiments.lab.attempt import Attempt
from experiments.lab.plot import Panel, Rule, Series, line
from experiments.presentation import words
from receivers.monitors.cusum import Cusum
from scenarios.reading.loader import load
from sim.arrays import Floats
from sim.engine.simulation import Outcome

_MOST_BARS = 100


class _OpenCusum(Cusum, abstract=True):
    """The same monitor, which keeps the last steps that it added up."""

    type_name = "cusum"

    def accumulate(self, shifts: Floats) -> Floats:
        self._tested = shifts[:, 0].copy()
        return super().accumulate(shifts)


class Mechanism:
    """An attempt, with the CUSUM's steps and sums at each epoch."""

    def __init__(self, document: dict[str, Any]) -> None:
        scenario = load(document)
        monitors = scenario.receiver.monitors
        cusum = _OpenCusum.model_construct(**dict(monitors["cusum"]))
        self._sigma_ns = cusum.sigma_s * 1e9
        self.forgiven_ns = cusum.k_ref * self._sigma_ns
        self.alarm_level_ns = cusum.threshold * self._sigma_ns
        self._steps_ns, self._sums_ns = np.zeros((2, scenario.timeline.epochs))
        opened = with_monitors(scenario, {**monitors, "cusum": cusum})
        self.attempt = Attempt(document, [self], opened)
        self._times_s = np.arange(scenario.timeline.epochs) * scenario.step_s - self.attempt.start_s

    def observe(self, outcome: Outcome) -> None:
        watch, first = outcome.watches["cusum"], outcome.block.first_epoch
        assert isinstance(watch.monitor, _OpenCusum)
        epochs = slice(first, first + len(watch.statistic))
        self._steps_ns[epochs] = watch.monitor._tested * self._sigma_ns
        self._sums_ns[epochs] = watch.statistic[:, 0] * self._sigma_ns

    def panels(self, step_title: str, span_s: tuple[float, float], reach_ns: float) -> list[Panel]:
        """The steps and the sum. Both end at the alarm, after which they change nothing."""
        last_s = np.fmin(span_s[1], self.attempt.alarm_s)
        shown = (self._times_s >= span_s[0]) & (self._times_s <= last_s)
        times_s, steps_ns, sums_ns = (
            each[shown] for each in (self._times_s, self._steps_ns, self._sums_ns)
        )
        steps = [line("step", "blue thin", times_s, steps_ns)]
        if span_s[1] - span_s[0] <= _MOST_BARS * self.attempt.scenario.step_s:
            within_ns = steps_ns.clip(-self.forgiven_ns, self.forgiven_ns)
            steps = [
                Series("step", "blue bars", times_s, within_ns, 0 * within_ns),
                Series("part added to the sum", "red bars", times_s, steps_ns, within_ns),
            ]
        # Rounded down, as the lessons' texts give them.
        forgiven, level = f"{int(self.forgiven_ns)} ns", f"{int(self.alarm_level_ns)} ns"
        until = f"In the first {words.time(last_s)} of the attack"
        alarms = self.attempt.alarm_rules()
        return [
            Panel(
                step_title,
                f"Each step, against the {forgiven} that the CUSUM forgives. {until}, "
                f"the mean step is {steps_ns[times_s > 0].mean():.1f} ns.",
                span_s,
                steps,
                moments_s=alarms,
                band_ns=Rule(f"forgiven, ±{forgiven}", "band", self.forgiven_ns),
                reach_ns=[reach_ns],
            ),
            Panel(
                "The CUSUM's sum",
                f"The sum, against its alarm level of {level}. {until}, "
                f"the sum reaches {sums_ns.max():.0f} ns.",
                span_s,
                [line("sum", "red", times_s, sums_ns)],
                [Rule(f"alarm level, {level}", "limit", self.alarm_level_ns)],
                alarms,
                reach_ns=[1.25 * self.alarm_level_ns],
            ),
        ]
