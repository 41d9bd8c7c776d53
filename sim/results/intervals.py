"""Monte-Carlo figures with their 95 % confidence intervals."""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from sim.arrays import Floats

TAIL = 0.025


class Estimate(NamedTuple):
    """A figure and its interval. Infinite means censored or unbounded, and NaN unmeasured."""

    value: float
    low: float
    high: float

    def named(self, name: str) -> dict[str, float]:
        """As three entries of a summary."""
        return {name: self.value, f"{name}_low": self.low, f"{name}_high": self.high}


UNMEASURED = Estimate(math.nan, math.nan, math.nan)


def proportion(hits: int, trials: int) -> Estimate:
    """With Clopper and Pearson's exact interval."""
    if not trials:
        return UNMEASURED
    low = special.betaincinv(hits, trials - hits + 1, TAIL) if hits else 0.0
    high = special.betaincinv(hits + 1, trials - hits, 1 - TAIL) if hits < trials else 1.0
    return Estimate(hits / trials, float(low), float(high))


def event_rate(events: int, exposure: float) -> Estimate:
    """With Garwood's exact Poisson interval."""
    if not exposure > 0:
        return UNMEASURED
    low = special.gammaincinv(events, TAIL) if events else 0.0
    high = special.gammaincinv(events + 1, 1 - TAIL)
    return Estimate(events / exposure, float(low) / exposure, float(high) / exposure)


def quantile(values: Floats, share: float = 0.5) -> Estimate:
    """With a distribution-free interval from order statistics. Pass censored values as infinity.

    An end that too few values cannot give is infinite.
    """
    count = len(values)
    if not count:
        return UNMEASURED
    ranks = quantile_ranks(count, share)
    ordered = np.partition(values, np.clip(ranks, 0, count - 1))
    return Estimate(
        *(-math.inf if r < 0 else math.inf if r >= count else float(ordered[r]) for r in ranks)
    )


def quantile_ranks(count: int, share: float) -> tuple[int, int, int]:
    """Where a quantile and its interval's ends stand among sorted values, counting from 0."""
    return (
        max(0, math.ceil(share * count) - 1),
        _binomial_quantile(TAIL, count, share) - 1,
        _binomial_quantile(1 - TAIL, count, share),
    )


def _binomial_quantile(probability: float, count: int, share: float) -> int:
    low, high = 0, count
    while low < high:
        middle = (low + high) // 2
        below = special.betainc(count - middle, middle + 1, 1 - share)
        low, high = (low, middle) if below >= probability else (middle + 1, high)
    return low
