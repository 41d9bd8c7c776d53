"""The vector environment's steps a second, against the single environment's."""

import time
from collections.abc import Callable

import gymnasium
import numpy as np

import slowramp
from benchmarks.timing import Row

_COPIES, _ROUNDS = 1024, 7
_STEPS = 362  # an episode and its reset, so that each round holds the same work
# Actions are drawn evenly up to this size. The smaller it is, the later an episode ends.
_POLICIES = {
    "that are never caught": 0.0,
    "under random actions, in episodes of about 4 steps": 1.0,
    "under smaller ones, in episodes of about 40 steps": 0.3,
    "under still smaller ones, in episodes of about 150 steps": 0.2,
}


def _single(size: float) -> Callable[[], int]:
    env, random = slowramp.make_env(), np.random.default_rng(1)
    env.reset(seed=1)

    def play() -> int:
        actions = random.uniform(-size, size, (8 * _STEPS, 1))
        for action in actions:
            if any(env.step(action)[2:4]):
                env.reset()
        return len(actions)

    return play


def _vector(size: float) -> Callable[[], int]:
    envs, random = gymnasium.make_vec("slowramp/Spoofer-v0", _COPIES), np.random.default_rng(1)
    envs.reset(seed=1)

    def play() -> int:
        """A step that only resets a copy does not count."""
        infos = (envs.step(each)[4] for each in random.uniform(-size, size, (_STEPS, _COPIES, 1)))
        return sum(np.count_nonzero(info["_undetected_error_ns"]) for info in infos)

    return play


def _steps_per_s(play: Callable[[], int]) -> float:
    started_s = time.process_time()
    return play() / (time.process_time() - started_s)


def measure() -> list[Row]:
    """Medians in CPU time. The two take turns, after a round that scatters the copies' ages."""
    rows = []
    for policy, size in _POLICIES.items():
        plays = _single(size), _vector(size)
        rounds = [[_steps_per_s(play) for play in plays] for _ in range(1 + _ROUNDS)]
        single, vector = np.median(rounds[1:], axis=0)
        job = f"1024 Gymnasium copies {policy}"
        rows.append((f"{job}, million steps a second", vector / 1e6, ""))
        rows.append(("The same, over the single environment", vector / single, "≥ 50"))
    return rows
