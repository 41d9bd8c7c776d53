"""The attacks that `search` may choose among, as points in a box."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from adversaries.scripted import Piecewise
from scenarios.paths import number_at
from scenarios.reading.loader import variant
from scenarios.schema import Scenario
from sim.arrays import Floats
from sim.errors import InputError
from sim.parts.adversary import shared_parameters
from sim.parts.quantities import Quantity

_LOG_SPAN = 100  # ends this far apart are searched on a log scale


@dataclass(frozen=True)
class Space:
    """Maps each point of a box to a scenario."""

    bounds: list[tuple[float, float]]
    scenario_at: Callable[[Floats], Scenario]
    starts: Floats
    """Points worth trying first, one a row."""


def free_pull(scenario: Scenario, rate: float, accelerations: Floats | list[float]) -> Scenario:
    """The scenario with a piecewise pull. It keeps its adversary's start, leakage and capture."""
    shared = shared_parameters(scenario.adversary)
    attack_s = min(scenario.duration_s - shared["start_s"], shared["duration_s"])
    adversary = Piecewise(
        **shared,
        rate_s_per_s=_rounded(rate),
        segment_s=attack_s / len(accelerations),
        accelerations_s_per_s2=tuple(map(_rounded, accelerations)),
    )
    return scenario.model_copy(update={"adversary": adversary})


def free_space(scenario: Scenario, rate: float, acceleration: float) -> Space:
    """A first rate and each segment's acceleration, in units of the most that passes alone.

    Its first two starts are no pull, and the plain ramp.
    """
    segments = scenario.search.segments
    starts = [[1, *[0] * segments], *([share, *[1] * segments] for share in (0, 0.25, 0.5))]
    return Space(
        [(0.0, 1.5), *[(-0.5, 1.5)] * segments],
        lambda point: free_pull(scenario, rate * point[0], acceleration * point[1:]),
        np.array([[0] * (segments + 1), *starts], float),
    )


def parameter_space(scenario: Scenario) -> Space:
    """The scenario's `search.parameters`, each mapped to the span from zero to one."""
    axes = {path: _axis(scenario, path) for path in scenario.search.parameters}

    def scenario_at(point: Floats) -> Scenario:
        changes = {}
        for (path, (low, high, quantity)), share in zip(axes.items(), point, strict=True):
            by_ratio = low > 0 and high >= _LOG_SPAN * low
            value = low * (high / low) ** share if by_ratio else low + (high - low) * share
            value = round(value) if quantity.whole else min(max(_rounded(value), low), high)
            changes[path] = quantity.write(value)
        return variant(scenario, changes, scenario.name)

    return Space([(0.0, 1.0)] * len(axes), scenario_at, np.zeros((1, len(axes))))


def _axis(scenario: Scenario, path: str) -> tuple[float, float, Quantity]:
    place = f"{scenario.name}: search.parameters"
    ends = [
        number_at(variant(scenario, {path: end}, place), path)
        for end in scenario.search.parameters[path]
    ]
    if not path.startswith("adversary.") or ends[0] is None or ends[1] is None:
        mend = "Name a number of the adversary's, such as adversary.rate."
        raise InputError(f"{place}: {path}: this cannot be searched. {mend}")
    if not ends[0][0] < ends[1][0] < math.inf:
        raise InputError(f"{place}: {path}: needs [lowest, highest], both finite. Reorder them.")
    return ends[0][0], ends[1][0], ends[0][1]


def _rounded(value: float) -> float:
    """To five figures, so that `best.yaml` is both readable and exactly what was scored."""
    return float(f"{value:.5g}")
