"""Sets a monitor's threshold from a wanted false-alarm rate, by simulating clean sky.

Simulation rather than a formula, because most statistics are correlated in time, and because
it serves heavy-tailed skies and users' own monitors as well.
"""

import math

import numpy as np

from experiments.execution.probes import Peak
from experiments.execution.runner import Runner
from scenarios.schema import Scenario
from sim.arrays import Floats
from sim.parts.monitor import Monitor
from sim.timeline import whole_steps

# Trial numbers that no run reaches, so that a threshold is never scored on its own noise.
_FIRST_TRIAL = 2**31
_LONGEST_EPOCHS, _MOST_TRIALS = 86_400, 1024
_WANTED_ALARMS = 200  # in the simulated record, which puts the rate within about 15 %
_TAIL_PEAKS = 50
_OUT_OF_REACH = 1e12  # a threshold that is never passed, so that no sum is capped
_LOWEST = 1e-3  # for a statistic that is almost always zero


class ThresholdFitter:
    """Fits each design once, however many points of a sweep share it."""

    def __init__(self, runner: Runner) -> None:
        self._runner = runner
        self._levels: dict[str, float] = {}
        self.remarks: set[str] = set()

    def fitted(self, scenario: Scenario) -> Scenario:
        """The scenario with a threshold for each monitor that states a `false_alarm_rate`."""
        monitors = dict(scenario.receiver.monitors)
        for name, monitor in monitors.items():
            if monitor.false_alarm_rate_per_s:
                level = self._level(scenario, monitor, monitor.false_alarm_rate_per_s)
                if level < _LOWEST:
                    self.remarks.add(
                        f"{name} stays at zero on clean sky, so it false-alarms less often than "
                        "was asked. In a CUSUM, a lower k_ref would use that room."
                    )
                threshold = float(f"{max(level, _LOWEST):.5g}")
                if monitor.threshold not in (
                    threshold,
                    type(monitor).model_fields["threshold"].default,
                ):
                    self.remarks.add(f"{name}: its false_alarm_rate overrides the threshold given.")
                monitors[name] = monitor.model_copy(update={"threshold": threshold})
        return with_monitors(scenario, monitors)

    def _level(self, scenario: Scenario, monitor: Monitor, rate_per_s: float) -> float:
        # Trials short enough that most have no alarm. Their peaks then rank the thresholds.
        step_s, receiver = scenario.step_s, scenario.receiver
        duration_s = step_s * min(whole_steps(0.5 / rate_per_s, step_s), _LONGEST_EPOCHS)
        # Room left for asymmetry hides noise in most receivers, but not in the unluckiest.
        source = receiver.time_source.model_copy(update={"asymmetry_s": 0.0})
        unreached = {"fitted": monitor.model_copy(update={"threshold": _OUT_OF_REACH})}
        receiver = receiver.model_copy(update={"monitors": unreached, "time_source": source})
        clean = Scenario(step_s=step_s, duration_s=duration_s, sky=scenario.sky)
        clean = clean.model_copy(update={"receiver": receiver})
        if (key := repr(clean)) not in self._levels:
            chance = -math.expm1(-rate_per_s * duration_s)
            count = math.ceil(min(_WANTED_ALARMS / chance, _MOST_TRIALS))
            trials = range(_FIRST_TRIAL, _FIRST_TRIAL + count)
            peaks = self._runner.simulate([clean], trials, Peak("fitted"))[0]["peak"]
            self._levels[key] = level_passed_with(chance, peaks)
        return self._levels[key]


def with_monitors(scenario: Scenario, monitors: dict[str, Monitor]) -> Scenario:
    """The scenario with just these monitors."""
    receiver = scenario.receiver.model_copy(update={"monitors": monitors})
    return scenario.model_copy(update={"receiver": receiver})


def fitted_thresholds(scenario: Scenario) -> dict[str, float]:
    """The thresholds that came from a rate, by monitor."""
    monitors = scenario.receiver.monitors.items()
    return {name: each.threshold for name, each in monitors if each.false_alarm_rate_per_s}


def level_passed_with(chance: float, peaks: Floats) -> float:
    """A quantile of the peaks; past the highest few, from an exponential tail fitted to those."""
    if chance * len(peaks) >= _TAIL_PEAKS:
        return float(np.quantile(peaks, 1 - chance))
    base, *tail = np.sort(peaks)[-_TAIL_PEAKS - 1 :]
    return float(base + (np.mean(tail) - base) * math.log(_TAIL_PEAKS / (chance * len(peaks))))
