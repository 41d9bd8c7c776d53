"""A Gymnasium environment on the same engine, in which the agent is the spoofer."""

from typing import Any

import gymnasium
import numpy as np
from numpy.typing import NDArray

from adversaries.adaptive import Steering
from experiments.analysis.false_alarms import ThresholdFitter
from experiments.execution.runner import Runner
from scenarios.assembly import assemble
from scenarios.schema import MOST_TRIALS, Scenario
from sim.engine.simulation import Outcome, Simulation
from sim.errors import InputError
from sim.parts.adversary import Intel, shared_parameters
from sim.timeline import NEVER, whole_steps

Vector = NDArray[np.float32]
FULL_ACTION_S_PER_S = 25e-9
_MOST_ERROR_US, _MOST_RATE, _MOST_SHARE = 1e9, 1e9, 10.0


class _Agent(Steering, abstract=True):
    """Holds the rate that the environment last chose."""

    type_name = "agent"

    def __deepcopy__(self, memo: dict[int, Any] | None = None) -> "_Agent":
        return self  # the environment must keep hold of the copy that the engine runs

    def decide(self, intel: Intel) -> None:
        self.steer(intel, self.wanted_s_per_s)

    def want(self, rate_s_per_s: float) -> None:
        self.wanted_s_per_s = rate_s_per_s


class SpoofingEnv(gymnasium.Env[Vector, Vector]):
    """An episode is one trial, from the attack's start to the first alarm or the run's end.

    Action: the change of the pull's rate, from -1 to 1, in units of 25 ns/s.
    Observation: the share of the attack's time gone, the served error in µs, the pull's rate in
    the action's units, and each monitor's statistic over its threshold.
    Reward: the growth of the largest undetected error, in µs.

    The scenario's adversary gives only the start, the leakage and the capture.
    """

    def __init__(self, scenario: Scenario, decision_interval_s: float) -> None:
        with Runner() as runner:
            self._scenario = ThresholdFitter(runner).fitted(scenario)
        self._interval = whole_steps(decision_interval_s, scenario.step_s)
        self._onset = scenario.timeline.epoch_at(scenario.adversary.start_s)
        if self._onset >= scenario.timeline.epochs:
            raise InputError(
                f"{scenario.name}: adversary.start: the run ends first. Start earlier."
            )
        shares = [_MOST_SHARE] * len(scenario.receiver.monitors)
        high = np.array([1.0, _MOST_ERROR_US, _MOST_RATE, *shares], np.float32)
        self.observation_space = self._box = gymnasium.spaces.Box(-high, high)
        self.action_space = gymnasium.spaces.Box(-1.0, 1.0, (1,), np.float32)

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Vector, dict[str, Any]]:
        super().reset(seed=seed)
        scenario, trial = self._scenario, int(self.np_random.integers(MOST_TRIALS))
        shared = shared_parameters(scenario.adversary)
        self._agent = _Agent(**shared, decision_interval_s=self._interval * scenario.step_s)
        self._agent.want(0.0)
        cast = assemble(
            scenario.model_copy(update={"adversary": self._agent}), range(trial, trial + 1)
        )
        self._simulation, self._epoch = Simulation(cast, [self]), self._onset
        self._error_s = self._undetected_s = 0.0
        self._shares, self._alarmed = [0.0] * len(cast.monitors), False
        if self._onset:
            self._simulation.run(self._onset)
        return self._observation(), {"trial": trial}

    def step(self, action: Vector) -> tuple[Vector, float, bool, bool, dict[str, Any]]:
        if not hasattr(self, "_agent"):
            raise gymnasium.error.ResetNeeded("Call reset() before step().")
        change = float(np.clip(np.nan_to_num(np.ravel(action)[0]), -1, 1))
        self._agent.want(self._agent.wanted_s_per_s + change * FULL_ACTION_S_PER_S)
        before_s, epochs = self._undetected_s, self._scenario.timeline.epochs
        if self._epoch < epochs:
            self._epoch = min(self._epoch + self._interval, epochs)
            self._simulation.run(self._epoch)
        reward = (self._undetected_s - before_s) * 1e6
        info = {"undetected_error_ns": self._undetected_s * 1e9}
        return self._observation(), reward, self._alarmed, self._epoch >= epochs, info

    def observe(self, outcome: Outcome) -> None:
        """Internal: takes each block from the engine."""
        rows = max(0, int(outcome.alarm_epoch[0]) - outcome.block.first_epoch + 1)
        self._undetected_s = float(np.abs(outcome.error_s[:rows]).max(initial=self._undetected_s))
        self._error_s, self._alarmed = outcome.error_s[-1, 0], bool(outcome.alarm_epoch[0] < NEVER)
        watches = outcome.watches.values()
        self._shares = [watch.statistic[-1, 0] / watch.monitor.threshold for watch in watches]

    def _observation(self) -> Vector:
        gone = (self._epoch - self._onset) / (self._scenario.timeline.epochs - self._onset)
        rate = self._agent.wanted_s_per_s / FULL_ACTION_S_PER_S
        values = np.array([gone, self._error_s * 1e6, rate, *self._shares], np.float32)
        return np.clip(values, self._box.low, self._box.high).astype(np.float32)
