"""Improves on the starting attacks, by SciPy's differential evolution."""

from typing import Any

import numpy as np
from scipy import optimize

from experiments.analysis.attacks.judge import Judge, Verdict
from experiments.analysis.attacks.rays import Found
from experiments.analysis.attacks.space import EVOLVED, Space
from sim.arrays import Floats

POPULATION_A_PARAMETER = 6
_OVER_THE_CAP = 1000.0  # a cost above that of any attack under the cap


def evolved(space: Space, judge: Judge, generations: int) -> Found:
    """The best point on the training noise, with a way to scale it."""
    cap = judge.training.allowed
    tried: list[tuple[float, Verdict, Floats]] = []

    def costs(points: Floats, /) -> Any:
        attacks = [(EVOLVED, space.scenario_at(point)) for point in points.T]
        verdicts = judge.verdicts(attacks, judge.training)
        gain, detected, earliness = np.array(verdicts).T
        over: Floats = _OVER_THE_CAP + detected + earliness
        own = np.where(detected <= cap, -np.log(np.maximum(gain, 1e-30)), over)
        tried.extend(zip(own.tolist(), verdicts, points.T.copy(), strict=True))
        return own

    rng = np.random.default_rng(judge.seed)
    low, high = np.array(space.bounds).T
    population = rng.uniform(low, high, (POPULATION_A_PARAMETER * len(low), len(low)))
    population[: len(space.starts)] = space.starts.clip(low, high)
    optimize.differential_evolution(
        costs,
        optimize.Bounds(low, high),
        init=population,
        maxiter=generations,
        mutation=(0.4, 0.9),
        recombination=0.9,
        tol=0,
        atol=1e-3,
        rng=rng,
        polish=False,
        updating="deferred",
        vectorized=True,
    )
    _, verdict, best = min(tried, key=lambda each: each[0])
    _, _, safest = min(tried, key=lambda each: (each[1].detected, each[0]))
    return Found(space.ray_through(best, safest), verdict, verdict.detected <= cap)
