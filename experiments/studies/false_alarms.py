"""Sets a monitor's threshold from a wanted false-alarm rate, by simulating clean sky.

Simulation rather than a formula, because most statistics are correlated in time, and because
it serves heavy-tailed skies and users' own monitors as well.
"""

import math

import numpy as np

from experiments.execution.probes import Peak
from experiments.session import Session
from scenarios.reading.loader import load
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


def with_fitted_thresholds(scenario: Scenario, session: Session) -> Scenario:
    """The scenario with a threshold for each monitor that states a `false_alarm_rate`."""
    monitors = {
        name: monitor.model_copy(update={"threshold": _threshold(scenario, monitor, session)})
        for name, monitor in scenario.receiver.monitors.items()
        if monitor.false_alarm_rate_per_s
    }
    return with_monitors(scenario, scenario.receiver.monitors | monitors) if monitors else scenario


def with_monitors(scenario: Scenario, monitors: dict[str, Monitor]) -> Scenario:
    """The scenario with just these monitors."""
    receiver = scenario.receiver.model_copy(update={"monitors": monitors})
    return scenario.model_copy(update={"receiver": receiver})


def fitted_thresholds(scenario: Scenario) -> dict[str, float]:
    """The thresholds that came from a rate, by monitor."""
    monitors = scenario.receiver.monitors.items()
    return {name: each.threshold for name, each in monitors if each.false_alarm_rate_per_s}


def _threshold(scenario: Scenario, monitor: Monitor, session: Session) -> float:
    rate_per_s, step_s = monitor.false_alarm_rate_per_s or 0.0, scenario.step_s
    # Trials short enough that most have no alarm. Their peaks then rank the thresholds.
    duration_s = step_s * min(whole_steps(0.5 / rate_per_s, step_s), _LONGEST_EPOCHS)
    kept = {"step_s": step_s, "sky": scenario.sky, "receiver": scenario.receiver}
    clean = with_monitors(
        load({}).model_copy(update=kept | {"duration_s": duration_s}),
        {"fitted": monitor.model_copy(update={"threshold": _OUT_OF_REACH})},
    )
    key = repr(clean)
    if key not in session.fitted_thresholds:
        chance = -math.expm1(-rate_per_s * duration_s)
        count = math.ceil(min(_WANTED_ALARMS / chance, _MOST_TRIALS))
        trials = range(_FIRST_TRIAL, _FIRST_TRIAL + count)
        peaks = session.runner.simulate([clean], trials, Peak("fitted"))[0]["peak"]
        level = max(level_passed_with(chance, peaks), _LOWEST)
        session.fitted_thresholds[key] = float(f"{level:.5g}")
    return session.fitted_thresholds[key]


def level_passed_with(chance: float, peaks: Floats) -> float:
    """A quantile of the peaks; past the highest few, from an exponential tail fitted to those."""
    if chance * len(peaks) >= _TAIL_PEAKS:
        return float(np.quantile(peaks, 1 - chance))
    base, *tail = np.sort(peaks)[-_TAIL_PEAKS - 1 :]
    return float(base + (np.mean(tail) - base) * math.log(_TAIL_PEAKS / (chance * len(peaks))))
