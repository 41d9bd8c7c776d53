"""Scales attacks up or down, until each is as strong as the cap on detection allows."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from experiments.analysis.attacks.judge import Judge, Test, Verdict
from scenarios.schema import Scenario

_LEVEL = 0.9  # gains this close to the best may differ by noise alone


@dataclass(frozen=True)
class Ray:
    """One shape of attack, at any scale."""

    origin: str
    at: Callable[[float], Scenario]
    first: float = 1.0
    least: float = 1.0
    most: float = 1.0


class Found(NamedTuple):
    """A ray at the scale that gained most while it passed, or else at its least detected."""

    ray: Ray  # its `first` is that scale
    verdict: Verdict
    passed: bool

    @property
    def attack(self) -> Scenario:
        """The scenario at that scale."""
        return self.ray.at(self.ray.first)

    @property
    def rank(self) -> tuple[bool, float]:
        """Higher is better for the adversary."""
        return self.passed, self.verdict.gain if self.passed else -self.verdict.detected


def fixed(origin: str, attack: Scenario) -> Ray:
    """An attack that has no scale."""
    return Ray(origin, lambda _: attack)


def trained(rays: Sequence[Ray], judge: Judge) -> list[Found]:
    """Each ray's rough scale, from a first guess that may be far off."""
    return _scaled(rays, judge, judge.training, 4.0, 1.04)


def confirmed(
    groups: Sequence[Sequence[Found]], judge: Judge, closeness: float, promise: float = 1.0
) -> list[Found]:
    """The best of each group, scaled afresh on trials that did not train it.

    It goes down each group by rank, while the next promises so many times the best so far.
    """
    ranked = [sorted(group, key=lambda each: each.rank, reverse=True) for group in groups]
    best: dict[int, Found] = {}

    def is_due(index: int) -> bool:
        if not (ranked[index] and (so_far := best.get(index))):
            return bool(ranked[index])
        passed, gain = ranked[index][0].rank
        return (passed, gain / promise) > so_far.rank and passed

    while due := list(filter(is_due, range(len(groups)))):
        rays = [ranked[index].pop(0).ray for index in due]
        for index, found in zip(
            due, _scaled(rays, judge, judge.confirming, 1.06, closeness), strict=True
        ):
            best[index] = max(best.get(index, found), found, key=lambda each: each.rank)
    return [best[index] for index in range(len(groups))]


def _scaled(
    rays: Sequence[Ray], judge: Judge, test: Test, factor: float, closeness: float
) -> list[Found]:
    """The rays move in step, so that their batches can run side by side."""
    seen: list[dict[float, Verdict]] = [{} for _ in rays]
    due = {index: ray.first for index, ray in enumerate(rays)}
    while due:
        attacks = [(rays[index].origin, rays[index].at(scale)) for index, scale in due.items()]
        for (index, scale), verdict in zip(due.items(), judge.verdicts(attacks, test), strict=True):
            seen[index][scale] = verdict
        scales = {i: _next_scale(rays[i], seen[i], test.allowed, factor, closeness) for i in due}
        due, factor = {i: scale for i, scale in scales.items() if scale}, min(factor**2, 100.0)
    return [
        max(
            (Found(replace(ray, first=s), v, v.detected <= test.allowed) for s, v in own.items()),
            key=lambda each: each.rank,
        )
        for ray, own in zip(rays, seen, strict=True)
    ]


def _next_scale(
    ray: Ray, seen: dict[float, Verdict], allowed: float, factor: float, closeness: float
) -> float | None:
    gains = {scale: each.gain for scale, each in seen.items() if each.detected <= allowed}
    lowest, highest = min(seen), max(seen)
    if not gains:
        return max(lowest / factor, ray.least) if lowest > ray.least else None
    if highest in gains and highest < ray.most:
        return min(highest * factor, ray.most)
    # More is not always better: a solver throws out a satellite that is pulled too far.
    good = max(scale for scale, gain in gains.items() if gain >= _LEVEL * max(gains.values()))
    above = min((scale for scale in seen if scale > good), default=good)
    return math.sqrt(good * above) if above > good * closeness else None
