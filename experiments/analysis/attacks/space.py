"""The attacks that an optimiser may choose among, as points in a box."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from experiments.analysis.attacks.rays import Found, Ray
from experiments.analysis.attacks.starts import (
    ACCELERATION,
    PROGRAMME,
    RAMP,
    attack_s,
    free_pull,
    rounded,
    then_jam,
)
from scenarios.paths import number_at
from scenarios.reading.loader import variant
from scenarios.schema import Scenario
from sim.arrays import Floats
from sim.errors import InputError
from sim.parts.quantities import Quantity

EVOLVED = "the optimiser"
_LOG_SPAN = 100  # ends this far apart are searched on a log scale


@dataclass(frozen=True)
class Space:
    """Maps each point of a box to a scenario."""

    bounds: list[tuple[float, float]]
    scenario_at: Callable[[Floats], Scenario]
    ray_through: Callable[[Floats, Floats], Ray]
    """Given the best point, and the best of those that were caught least."""
    starts: Floats
    """Points worth trying first, one a row."""


def free_space(scenario: Scenario, starts: Sequence[Found]) -> Space:
    """A first rate and each segment's acceleration, in units of the most that passes alone.

    The onset and the time of a last jam follow, if `search` lets them vary.
    """
    settings, span_s = scenario.search, attack_s(scenario)
    segments, by_origin = settings.segments, {each.ray.origin: each for each in starts}
    rate = by_origin[RAMP].ray.first / span_s
    acceleration = 2 * by_origin[ACCELERATION].ray.first / span_s**2

    def scenario_at(point: Floats, scale: float = 1.0) -> Scenario:
        shape, timed = scale * point[: segments + 1], scenario
        if settings.onset_s:
            earliest_s, latest_s = settings.onset_s
            steps = round(
                (earliest_s + point[segments + 1] * (latest_s - earliest_s)) / scenario.step_s
            )
            timed = starting_at(scenario, min(max(steps * scenario.step_s, earliest_s), latest_s))
        pull_s = attack_s(timed) * (point[-1] if settings.jam else 1.0)
        attack = free_pull(timed, rate * shape[0], acceleration * shape[1:], pull_s)
        return then_jam(attack, pull_s) if pull_s < attack_s(timed) else attack

    points: list[list[float]] = [
        [1, *[0] * segments],
        *([share, *[1] * segments] for share in (0, 0.25, 0.5)),
    ]
    if programme := by_origin.get(PROGRAMME):
        times_s = np.linspace(0, span_s, 200)[:, None]
        basis_s = [
            free_pull(scenario, rate * unit[0], acceleration * unit[1:], span_s).adversary.pull_s(
                times_s
            )
            for unit in np.eye(segments + 1)
        ]
        pull_s = np.ravel(programme.attack.adversary.pull_s(times_s))
        points.append(list(np.linalg.lstsq(np.column_stack(basis_s), pull_s)[0]))
    extra = [0.0] * bool(settings.onset_s) + [1.0] * settings.jam
    bounds = [(0.0, 1.5), *[(-0.5, 2.0)] * segments, *[(0.0, 1.0)] * len(extra)]

    def ray_through(best: Floats, _: Floats) -> Ray:
        return Ray(EVOLVED, partial(scenario_at, best), 1.0, 1e-6, 1e3)

    return Space(bounds, scenario_at, ray_through, np.array([[*each, *extra] for each in points]))


def starting_at(scenario: Scenario, start_s: float) -> Scenario:
    """The scenario with another onset."""
    adversary = scenario.adversary.model_copy(update={"start_s": start_s})
    return scenario.model_copy(update={"adversary": adversary})


def parameter_space(scenario: Scenario) -> Space:
    """The scenario's `search.parameters`, each mapped to the span from zero to one."""
    axes = {path: _axis(scenario, path) for path in scenario.search.parameters}

    def scenario_at(point: Floats) -> Scenario:
        changes = {}
        for (path, (low, high, quantity)), share in zip(axes.items(), point, strict=True):
            by_ratio = _by_ratio(low, high)
            value = low * (high / low) ** share if by_ratio else low + (high - low) * share
            value = round(value) if quantity.whole else min(max(rounded(value), low), high)
            changes[path] = quantity.write(value)
        return variant(scenario, changes, scenario.name)

    def ray_through(best: Floats, safest: Floats) -> Ray:
        return Ray(EVOLVED, lambda share: scenario_at(safest + share * (best - safest)), 1.0, 1e-6)

    # The lowest corner, and the scenario's own values.
    own = [_share(number_at(scenario, path), *axis[:2]) for path, axis in axes.items()]
    return Space(
        [(0.0, 1.0)] * len(axes), scenario_at, ray_through, np.array([[0] * len(axes), own])
    )


def _by_ratio(low: float, high: float) -> bool:
    return low > 0 and high >= _LOG_SPAN * low


def _share(number: tuple[float, Quantity] | None, low: float, high: float) -> float:
    value = min(max(number[0], low), high) if number else low
    return (
        math.log(value / low, high / low) if _by_ratio(low, high) else (value - low) / (high - low)
    )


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
