"""A Gymnasium environment on the same engine, in which the agent is the spoofer."""

from collections.abc import Mapping
from typing import Any

import gymnasium
import numpy as np
from numpy.typing import NDArray

from adversaries.controls import DECISION_INTERVAL_S
from experiments.gym.episodes import Episodes
from experiments.gym.rendering import checked_mode, frame
from experiments.gym.rules import Rules
from scenarios.reading.loader import ScenarioSource
from sim.parts.adversary import Knowledge

Vector = NDArray[np.float32]


class SpoofingEnv(gymnasium.Env[Vector, Vector]):
    """An episode is one trial, from the attack's start to the first alarm or the run's end.

    Action: the change of the pull's rate, from -1 to 1, in units of 25 ns/s.
    Observation: the share of the attack's time gone, the served error in µs, the pull's rate in
    the action's units, and each monitor's statistic over its threshold; less what `knowledge`
    does not give.
    Reward: the growth of the largest undetected error, in µs.

    The scenario's adversary gives only the keys that every type has, such as the start.
    """

    metadata = {"render_modes": ["ansi", "human", "rgb_array"], "render_fps": 10}  # noqa: RUF012

    def __init__(
        self,
        scenario: ScenarioSource = "search",
        changes: Mapping[str, Any] | None = None,
        *,
        decision_interval_s: float = DECISION_INTERVAL_S,
        knowledge: Knowledge = "statistics",
        render_mode: str | None = None,
    ) -> None:
        self.render_mode = checked_mode(render_mode, self.metadata["render_modes"])
        rules = Rules(1, scenario, changes, decision_interval_s, knowledge)
        self.observation_space, self.action_space = rules.observation_space, rules.action_space
        self._episodes = Episodes(rules)

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Vector, dict[str, Any]]:
        super().reset(seed=seed)
        self._episodes.reset(self.np_random)
        return self._observation(), {"trial": int(self._episodes.standing.trial[0])}

    def step(self, action: Vector) -> tuple[Vector, float, bool, bool, dict[str, Any]]:
        reward, now = float(self._episodes.step(action)[0]), self._episodes.standing
        alarmed, ended = bool(now.alarmed[0]), bool(self._episodes.ended[0])
        info = {"undetected_error_ns": float(now.undetected_s[0]) * 1e9}
        return self._observation(), reward, alarmed, ended, info

    def render(self) -> Any:
        shown = self.render_mode and frame(self._episodes, 0, self.render_mode)
        return print(shown) if self.render_mode == "human" else shown

    def _observation(self) -> Vector:
        if self.render_mode == "human":  # Gymnasium has that mode show each step unasked
            self.render()
        observation: Vector = self._episodes.observations()[0]
        return observation
