"""Sets a monitor's threshold from a wanted false-alarm rate, by simulating clean sky.

Simulation rather than a formula, because most statistics are correlated in time, and because
it serves heavy-tailed skies and users' own monitors as well.
"""

import copy
import math
from typing import NamedTuple

import numpy as np

from experiments.analysis.rare import alarms
from experiments.analysis.threats import watches_the_clock
from experiments.execution.probes import Peak, PeaksBySpan
from experiments.execution.runner import Runner
from scenarios.schema import Scenario
from sim.arrays import Floats
from sim.parts.monitor import Monitor
from sim.timeline import whole_steps

# Trial numbers that no run reaches, so that a threshold is never scored on its own noise.
_FIRST_TRIAL = 2**31
_LONGEST_EPOCHS, _MOST_TRIALS = 86_400, 1024
_WANTED_ALARMS = 200  # in the simulated record, which puts the rate within about 15 %
TAIL_PEAKS = 50
_SPANS, _EPOCHS_IN_ALL, _SHORTEST_EPOCHS = 1024, 2_800_000, 1024  # for monitors fitted together
# The record before splitting: for the paper's receiver, for others, and at a very short step.
_PLAIN_DAYS, _FEWER_PLAIN_DAYS, _FEWEST_PLAIN_DAYS = 512, 64, 8
OUT_OF_REACH = 1e12  # a threshold that is never passed, so that no sum is capped
_LOWEST = 1e-3  # for a statistic that is almost always zero


class _Fit(NamedTuple):
    level: float
    is_extrapolated: bool


class ThresholdFitter:
    """Simulates a monitor's clean record once, however many designs share it."""

    def __init__(self, runner: Runner) -> None:
        self._runner = runner
        self._peaks: dict[object, Floats] = {}
        self._measured: dict[str, alarms.Measured | str] = {}
        self.remarks: set[str] = set()

    def aside(self) -> "ThresholdFitter":
        """One that shares these records, for designs whose remarks are not to be reported."""
        other = copy.copy(self)
        other.remarks = set()
        return other

    def fitted(self, scenario: Scenario) -> Scenario:
        """The scenario with a threshold for each monitor that has a rate, or a share of one."""
        with self._runner.progress.phase("Fitting thresholds"):
            return self._fitted(scenario)

    def _fitted(self, scenario: Scenario) -> Scenario:
        receiver, rates = scenario.receiver, _rates_per_s(scenario)
        monitors, fits = dict(receiver.monitors), {}
        # The paper's receiver is quick enough to give each monitor a long record of its own.
        if receiver.has_the_papers_errors(scenario.sky):
            for name in [name for name in rates if monitors[name].false_alarm_rate_per_s]:
                fits[name] = self._alone(scenario, monitors[name], rates.pop(name))
        if rates:
            fits |= self._together(scenario, rates)
        for name, (level, is_extrapolated) in fits.items():
            if is_extrapolated and _is_to_be_measured(scenario, name):
                level = self._split(scenario, name) or level
            monitor, threshold = monitors[name], float(f"{max(level, _LOWEST):.5g}")
            if level < _LOWEST and not monitor.uses_two_systems:
                self.remarks.add(
                    f"{name} stays at zero on clean sky, so it false-alarms less often than "
                    "was asked. In a CUSUM, a lower k_ref would use that room."
                )
            if monitor.threshold not in (
                threshold,
                type(monitor).model_fields["threshold"].default,
            ):
                whose = "its" if monitor.false_alarm_rate_per_s else "the receiver's"
                self.remarks.add(f"{name}: {whose} false_alarm_rate overrides the threshold given.")
            monitors[name] = monitor.model_copy(update={"threshold": threshold})
        for name, monitor in monitors.items():
            if monitor.uses_two_systems and len(receiver.solver.systems) < 2:
                self.remarks.add(f"{name} sees nothing: receiver.solver.systems has only one.")
        return with_monitors(scenario, monitors)

    def _alone(self, scenario: Scenario, monitor: Monitor, rate_per_s: float) -> _Fit:
        # Trials short enough that most have no alarm. Their peaks then rank the thresholds.
        epochs = min(whole_steps(0.5 / rate_per_s, scenario.step_s), _LONGEST_EPOCHS)
        clean = clean_sky(scenario, {"fitted": monitor}, epochs)
        chance = -math.expm1(-rate_per_s * clean.duration_s)
        count = math.ceil(min(_WANTED_ALARMS / chance, _MOST_TRIALS))
        if (key := (_what_moves("fitted", clean), count)) not in self._peaks:
            trials = range(_FIRST_TRIAL, _FIRST_TRIAL + count)
            self._peaks[key] = self._runner.simulate([clean], trials, Peak("fitted"))[0]["peak"]
        return _plain_fit(chance, self._peaks[key])

    def _together(self, scenario: Scenario, rates: dict[str, float]) -> dict[str, _Fit]:
        # Trials of up to a day, so that they meet every geometry, cut into spans for their peaks.
        step_s, monitors = scenario.step_s, scenario.receiver.monitors
        epochs = min(max(whole_steps(86400.0, step_s), _SHORTEST_EPOCHS), _LONGEST_EPOCHS)
        count = min(_EPOCHS_IN_ALL // epochs, _SPANS)
        span = min(epochs // -(-_SPANS // count), whole_steps(0.5 / max(rates.values()), step_s))
        spans = min(epochs // span, _SPANS)
        clean = clean_sky(scenario, {name: monitors[name] for name in rates}, spans * span)
        probe, trials = PeaksBySpan(span, spans), range(_FIRST_TRIAL, _FIRST_TRIAL + count)
        keys = {name: (_what_moves(name, clean), probe, count) for name in rates}
        if new := {n: m for n, m in clean.receiver.monitors.items() if keys[n] not in self._peaks}:
            (found,) = self._runner.simulate([with_monitors(clean, new)], trials, probe)
            self._peaks |= {keys[name]: found[f"peaks_{name}"].ravel() for name in new}
        return {
            name: _plain_fit(-math.expm1(-rate * span * step_s), self._peaks[keys[name]])
            for name, rate in rates.items()
        }

    def _split(self, scenario: Scenario, name: str) -> float | None:
        """The measured threshold, if there is one. A remark says either way."""
        monitor, rate_per_s = scenario.receiver.monitors[name], _rates_per_s(scenario)[name]
        # A whole day at any step, since a few sparse skies raise most alarms.
        epochs = max(whole_steps(86400.0, scenario.step_s), _SHORTEST_EPOCHS)
        clean = clean_sky(scenario, {"fitted": monitor}, epochs)
        if (key := repr((clean, rate_per_s))) not in self._measured:
            is_quick = scenario.receiver.has_the_papers_errors(scenario.sky)
            days = _PLAIN_DAYS if is_quick else _FEWER_PLAIN_DAYS
            count = min(max(days * _LONGEST_EPOCHS // epochs, _FEWEST_PLAIN_DAYS), days)
            trials = range(_FIRST_TRIAL, _FIRST_TRIAL + count)
            self._measured[key] = alarms.measure(self._runner, clean, trials, rate_per_s)
        found = self._measured[key]
        if isinstance(found, str):
            said = f"{name}: its false-alarm rate is extrapolated, not measured, because {found}."
            self.remarks.add(said)
            return None
        if found.threshold >= _LOWEST:
            self.remarks.add(f"{name}: {found.in_words(scenario.sky)}")
        return found.threshold


def _what_moves(name: str, clean: Scenario) -> str:
    """All that this monitor's statistic on clean sky can depend on."""
    monitor, unseen = clean.receiver.monitors[name], ["monitors", "false_alarm_rate_per_s"]
    if monitor.is_built_in():  # a user's own may read the loop's prediction in an outage
        unseen += ["loop", "holdover", "threshold_fit"]
        unseen += [] if monitor.uses_time_source else ["time_source"]
        unseen += [] if watches_the_clock(monitor) else ["oscillator"]
    receiver = {key: value for key, value in clean.receiver if key not in unseen}
    return repr((monitor, receiver, clean.sky, clean.timeline))


def _is_to_be_measured(scenario: Scenario, name: str) -> bool:
    """The rate that was stated decides, not a monitor's share of it."""
    receiver, monitor = scenario.receiver, scenario.receiver.monitors[name]
    is_blind = monitor.uses_two_systems and len(receiver.solver.systems) < 2
    stated_per_s = monitor.false_alarm_rate_per_s or receiver.false_alarm_rate_per_s or 0.0
    return not is_blind and receiver.measures(stated_per_s)


def _plain_fit(chance: float, peaks: Floats) -> _Fit:
    return _Fit(level_passed_with(chance, peaks), chance * len(peaks) < TAIL_PEAKS)


def _rates_per_s(scenario: Scenario) -> dict[str, float]:
    """Of each monitor whose threshold is fitted."""
    receiver, sharing = scenario.receiver, scenario.receiver.sharing_the_rate()
    share = (receiver.false_alarm_rate_per_s or 0.0) / max(len(sharing), 1)
    rates = {
        n: share if n in sharing else m.false_alarm_rate_per_s for n, m in receiver.monitors.items()
    }
    return {name: rate for name, rate in rates.items() if rate}


def clean_sky(scenario: Scenario, monitors: dict[str, Monitor], epochs: int) -> Scenario:
    """The same receiver without an attack, and with just these monitors, which never alarm."""
    receiver, step_s = scenario.receiver, scenario.step_s
    changes = {
        "monitors": {
            n: m.model_copy(update={"threshold": OUT_OF_REACH}) for n, m in monitors.items()
        },
        "solver": receiver.working_solver,
        # Room left for asymmetry hides noise in most receivers, but not in the unluckiest.
        "time_source": receiver.time_source.model_copy(update={"asymmetry_s": 0.0}),
    }
    clean = Scenario(step_s=step_s, duration_s=step_s * epochs, sky=scenario.sky)
    return clean.model_copy(update={"receiver": receiver.model_copy(update=changes)})


def with_monitors(scenario: Scenario, monitors: dict[str, Monitor]) -> Scenario:
    """The scenario with just these monitors."""
    receiver = scenario.receiver.model_copy(update={"monitors": monitors})
    return scenario.model_copy(update={"receiver": receiver})


def fitted_thresholds(scenario: Scenario) -> dict[str, float]:
    """The thresholds that came from a rate, by monitor."""
    return {name: scenario.receiver.monitors[name].threshold for name in _rates_per_s(scenario)}


def level_passed_with(chance: float, peaks: Floats) -> float:
    """A quantile of the peaks; past the highest few, from an exponential tail fitted to those."""
    if chance * len(peaks) >= TAIL_PEAKS:
        return float(np.quantile(peaks, 1 - chance))
    base, scale = exponential_tail(peaks)
    return base + scale * math.log(TAIL_PEAKS / (chance * len(peaks)))


def exponential_tail(peaks: Floats) -> tuple[float, float]:
    """The level that just the highest few peaks pass, and their mean excess over it."""
    base, *tail = np.sort(peaks)[-TAIL_PEAKS - 1 :]
    return float(base), float(np.mean(tail) - base)
