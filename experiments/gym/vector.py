"""Many copies of the environment at once, on the engine's trials axis."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space
from numpy.typing import ArrayLike, NDArray

from adversaries.controls import DECISION_INTERVAL_S, Observations
from experiments.gym.episodes import Episodes
from experiments.gym.rendering import checked_mode, frame
from experiments.gym.rules import Rules
from scenarios.reading.loader import ScenarioSource
from sim.arrays import Flags, Floats
from sim.errors import InputError
from sim.parts.adversary import Knowledge

_MOST_COPIES = 2**20


class SpoofingVectorEnv(VectorEnv[Observations, ArrayLike, NDArray[Any]]):
    """Copies of `SpoofingEnv`. One whose episode is over starts the next at the following step."""

    metadata = {  # noqa: RUF012
        "autoreset_mode": AutoresetMode.NEXT_STEP,
        "render_modes": ["ansi", "rgb_array"],
        "render_fps": 10,
    }

    def __init__(
        self,
        num_envs: int = 1,
        scenario: ScenarioSource = "search",
        changes: Mapping[str, Any] | None = None,
        *,
        decision_interval_s: float = DECISION_INTERVAL_S,
        knowledge: Knowledge = "statistics",
        render_mode: str | None = None,
    ) -> None:
        if not (isinstance(num_envs, int | np.integer) and 1 <= num_envs <= _MOST_COPIES):
            mend = f"Give a whole number from 1 to {_MOST_COPIES:,}."
            raise InputError(f"num_envs: {num_envs!r} will not do. {mend}")
        self.render_mode = checked_mode(render_mode, self.metadata["render_modes"])
        self.num_envs = int(num_envs)
        rules = Rules(self.num_envs, scenario, changes, decision_interval_s, knowledge)
        self.single_observation_space = rules.observation_space
        self.single_action_space = rules.action_space
        self.observation_space = batch_space(rules.observation_space, self.num_envs)
        self.action_space = batch_space(rules.action_space, self.num_envs)
        self._episodes = Episodes(rules)

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observations, dict[str, Any]]:
        """With the option `reset_mask`, only the copies that it flags."""
        super().reset(seed=seed)
        which = np.array((options or {}).get("reset_mask", np.ones(self.num_envs, np.bool_)))
        if which.dtype != np.bool_ or which.shape != (self.num_envs,):
            mend = f"Give true or false for each of the {self.num_envs} copies."
            raise InputError(f"reset_mask: it is {which.dtype} of shape {which.shape}. {mend}")
        if which.all():
            self._episodes.reset(self.np_random)
        else:
            self._episodes.require_reset()
            self._episodes.restart(which, self.np_random)
        return self._episodes.observations(), self._starts(which)

    def step(self, actions: ArrayLike) -> tuple[Observations, Floats, Flags, Flags, dict[str, Any]]:
        episodes, now = self._episodes, self._episodes.standing
        over = now.alarmed | episodes.ended
        rewards, info = episodes.step(actions), {}  # nothing grows once an episode is over
        if over.any():
            episodes.restart(over, self.np_random)
            info = self._starts(over)
        info |= _info(~over, undetected_error_ns=now.undetected_s * 1e9)
        return episodes.observations(), rewards, now.alarmed.copy(), episodes.ended, info

    def render(self) -> tuple[Any, ...] | None:
        if not (mode := self.render_mode):
            return None
        return tuple(frame(self._episodes, copy, mode) for copy in range(self.num_envs))

    def _starts(self, which: Flags) -> dict[str, Any]:
        now, timeline = self._episodes.standing, self._episodes.rules.scenario.timeline
        return _info(which, trial=now.trial, start_s=timeline.times_s(now.start_epoch))


def _info(which: Flags, **columns: NDArray[Any]) -> dict[str, Any]:
    """In Gymnasium's form: beside each column, the flags of the copies that have a value."""
    masks = {f"_{name}": which.copy() for name in columns}
    return {name: np.where(which, column, 0) for name, column in columns.items()} | masks
