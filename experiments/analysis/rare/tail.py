"""Joins independent islands into the tail of a score, with intervals."""

import math
from collections.abc import Iterable, Sequence

import numpy as np
from scipy import special

from sim.arrays import Floats
from sim.engine.scoring import Columns
from sim.results.intervals import TAIL, UNMEASURED, Estimate

_FEWEST_REACHING = 1 / 3  # of the islands; with fewer, their scatter says too little
# A product of shares is skewed: a few islands tend to fall short, and then to agree too well. Ten
# log-normal islands with a sigma of up to 1 need this upper tail to miss about 2.5 % of the time.
_TAILS = np.array([TAIL, TAIL / 10])
_MOST_LEVELS = 4096  # to look among, which leaves under 1 % of chance between two


class Tail:
    """The chance that the score passes a level, and the level that it passes with a chance.

    If the scorer has a column `before`, a trial counts only at levels which that has not passed.
    """

    def __init__(self, islands: Iterable[Columns], weights: Sequence[float] | None = None) -> None:
        """`weights` make up for islands that were not placed evenly."""
        self._islands = list(islands)
        self._weights = np.array(weights or [1.0] * len(self._islands))[:, None]

    def chance_above(self, level: float) -> Estimate:
        """Where too few islands got that far, the value is NaN and only the upper end is known."""
        value, low, high = self._curves(np.array([level]))[:, 0]
        return Estimate(float(value), float(low), float(high))

    def level_passed_with(self, chance: float) -> Estimate:
        """Its interval holds the levels whose own interval holds that chance."""
        levels = np.unique(np.concatenate([each["score"] for each in self._islands]))
        levels = levels[:: -(-len(levels) // _MOST_LEVELS)]
        value, low, high = self._curves(levels)
        # From the top, since with `before` the chance falls again at low levels.
        at, below = (np.flatnonzero(curve > chance).max(initial=-1) + 1 for curve in (value, low))
        if at == len(levels) or math.isnan(value[at]):
            return UNMEASURED
        above = levels[at:][high[at:] <= chance].min(initial=math.inf)
        return Estimate(float(levels[at]), float(levels[below]), float(above))

    def saving(self, level: float, epochs_a_trial: int) -> float:
        """How many times more epochs plain trials would need for this level's relative error."""
        chances = self._by_island(np.array([level]))
        plain_trials = (1 / chances.mean() - 1) / _relative_error(chances)[0] ** 2
        epochs = sum(each["epochs"][0] for each in self._islands)
        return float(plain_trials * epochs_a_trial / epochs)

    def _by_island(self, levels: Floats) -> Floats:
        chances: Floats = self._weights * [_chances(each, levels) for each in self._islands]
        return chances

    def _curves(self, levels: Floats) -> Floats:
        chances = self._by_island(levels)
        unseen = [each["beyond"] * (levels >= each["last_level"]) for each in self._islands]
        curves = _mean_with_interval(chances)
        too_few = np.mean(chances > 0, axis=0) < _FEWEST_REACHING
        curves[:2, too_few] = [[math.nan], [0.0]]
        bounds = np.maximum(chances, self._weights * unseen)[:, too_few]
        curves[2, too_few] = _mean_with_interval(bounds)[2]
        return curves


def _chances(island: Columns, levels: Floats) -> Floats:
    def above(scores: Floats) -> Floats:
        order = np.argsort(-scores, kind="stable")  # the smallest chances are summed first
        sums = np.append(0.0, np.cumsum(island["chance"][order]))
        return sums[np.searchsorted(-scores[order], -levels)]

    scores = island["score"]
    if "before" not in island:
        return above(scores)
    return np.maximum(above(scores) - above(np.minimum(scores, island["before"])), 0.0)


def _relative_error(chances: Floats) -> Floats:
    """The standard error of the islands' mean, over that mean."""
    mean = chances.mean(axis=0)
    spread: Floats = (chances / np.where(mean > 0, mean, 1.0)).std(axis=0, ddof=1)
    return spread / math.sqrt(len(chances))


def _mean_with_interval(chances: Floats) -> Floats:
    """Student's interval on the logarithm of the mean."""
    mean, reaches = chances.mean(axis=0), special.stdtrit(len(chances) - 1, 1 - _TAILS)
    down, up = np.exp(np.outer(reaches, _relative_error(chances)))
    return np.array([mean, mean / down, np.minimum(mean * up, 1.0)])


def disagree(split: Estimate, counted: Estimate) -> bool:
    """Whether plain trials contradict the islands."""
    return split.high < counted.low or split.low > counted.high
