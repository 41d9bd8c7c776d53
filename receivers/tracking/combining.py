"""Combines the satellites' clocks into one, for simulated and recorded skies alike."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sim.arrays import Flags, Floats, Ints
from sim.jit import STRIP, higher, inlined, kernel, lower
from sim.sky.satellites import are_galileo

_BIAS_MEMORY_S = 86400.0  # so long that a spoofer of one system cannot teach it
_OUTLYING_SPREADS = 5.0  # nearer than this, a satellite is one of a sky that disagrees as a whole
_READMITTED_SHARE = 0.5  # of the distance that excluded it, so that it does not flicker


class Combined(NamedTuple):
    """Each has the shape (epochs, trials), and the first has the two systems before those."""

    means_s: Floats  # weighted, without the excluded satellite: as GPS reads it, and as Galileo
    spread_s: Floats  # of all the satellites
    trimmed_spread_s: Floats  # without the furthest
    excluded: Ints  # a satellite's number, or zero

    @property
    def mean_s(self) -> Floats:
        """The solution, in GPS's time."""
        mean_s: Floats = self.means_s[0]
        return mean_s


class Combiner:
    """A weighted mean over two systems, which leaves out one faulty satellite."""

    def __init__(self, exclude_beyond_s: float, step_s: float, system_bias_s: float, trials: int):
        self._rules = exclude_beyond_s, step_s / (step_s + _BIAS_MEMORY_S)
        self._state = np.full(trials, system_bias_s), np.zeros(trials, np.intp)

    def combine(
        self, satellites: Sequence[int], clocks_s: Floats, weights: Floats, solved: Flags
    ) -> Combined:
        """`clocks_s` is (satellites, epochs, trials). `weights` has no trials: zero is absent."""
        shape, numbers = solved.shape, np.array(satellites, np.intp)
        spread_s, trimmed_s = np.empty((2, *shape))
        out = Combined(np.empty((2, *shape)), spread_s, trimmed_s, np.zeros(shape, np.int8))
        sky = numbers, are_galileo(numbers)
        _combine(sky, clocks_s, weights, solved, self._rules, self._state, out)
        return out


@kernel
def _combine(
    sky: tuple[Ints, Flags],
    clocks_s: Floats,
    weights: Floats,
    solved: Flags,
    rules: tuple[float, float],
    state: tuple[Floats, Ints],
    out: Combined,
) -> None:
    (limit_s, learning), (bias_s, held) = rules, state
    (numbers, galileo), (means_s, spread_s, trimmed_s, excluded) = sky, out
    mean_s, galileo_s = means_s[0], means_s[1]
    rows, epochs, trials = clocks_s.shape
    plain_s, squares_s2 = np.empty(trials), np.empty(trials)
    high_s, low_s, worst_s, distance_s = np.empty((4, trials))
    weighted_s, weight = np.empty((2, trials)), np.empty(2)  # by system
    for epoch in range(epochs):
        count = 0
        plain_s[:], squares_s2[:], weighted_s[:], weight[:] = 0.0, 0.0, 0.0, 0.0
        high_s[:], low_s[:] = -np.inf, np.inf
        for row in range(rows):
            w = weights[row, epoch]
            if w > 0:
                system, count = 1 if galileo[row] else 0, count + 1
                weight[system] += w
                for trial in range(trials):
                    clock_s = clocks_s[row, epoch, trial] - system * bias_s[trial]
                    plain_s[trial] += clock_s
                    squares_s2[trial] += clock_s * clock_s
                    weighted_s[system, trial] += w * clock_s
                    high_s[trial] = higher(high_s[trial], clock_s)
                    low_s[trial] = lower(low_s[trial], clock_s)
        if not count:
            mean_s[epoch] = spread_s[epoch] = trimmed_s[epoch] = galileo_s[epoch] = 0.0
            continue
        for trial in range(trials):
            spread_s[epoch, trial] = _deviation(plain_s[trial], squares_s2[trial], count)
            both_s = weighted_s[0, trial] + weighted_s[1, trial]
            mean_s[epoch, trial] = both_s / (weight[0] + weight[1])
        for trial in range(trials):
            sum_s, high, low = plain_s[trial], high_s[trial], low_s[trial]
            worst_s[trial] = own_s = high if (high + low) * count > 2 * sum_s else low
            rest_s = _deviation(sum_s - own_s, squares_s2[trial] - own_s**2, count - 1)
            trimmed_s[epoch, trial] = rest_s if count > 2 else spread_s[epoch, trial]
            others_s = (sum_s - own_s) * (1 / (count - 1))
            distance_s[trial] = abs(own_s - others_s) if count > 2 else 0.0
        is_in_doubt = False
        for trial in range(trials):
            is_in_doubt |= (distance_s[trial] > limit_s) | (held[trial] != 0)
        for trial in range(trials if is_in_doubt else 0):
            out_now, far_s = 0, distance_s[trial]
            if not (far_s > limit_s or held[trial]):
                continue
            usual_s = max(limit_s, _OUTLYING_SPREADS * trimmed_s[epoch, trial])
            if far_s > _READMITTED_SHARE * usual_s:
                column_s = clocks_s[:, epoch, trial] - galileo * bias_s[trial]
                worst, others_s, rest_s = _without(worst_s[trial], column_s, weights[:, epoch])
                # A satellite of little weight is noisier, and does less harm.
                own_limit_s = limit_s / weights[worst, epoch] ** 0.25
                far = far_s > max(own_limit_s, _OUTLYING_SPREADS * rest_s)
                if far or held[trial] == numbers[worst]:
                    out_now, mean_s[epoch, trial] = numbers[worst], others_s
                trimmed_s[epoch, trial] = rest_s
            if solved[epoch, trial]:
                excluded[epoch, trial] = held[trial] = out_now
        for trial in range(trials):
            galileo_s[epoch, trial] = mean_s[epoch, trial] + bias_s[trial]
        for trial in range(trials if weight[0] and weight[1] else 0):
            apart_s = weighted_s[1, trial] / weight[1] - weighted_s[0, trial] / weight[0]
            learns = solved[epoch, trial] & (held[trial] == 0)
            bias_s[trial] += learning * apart_s if learns else 0.0


@inlined
def _deviation(sum_s: float, squares_s2: float, count: int) -> float:
    share, freedom = 1 / count, 1 / max(count - 1, 1)  # a loop can then divide just once
    return float(np.sqrt(freedom * max(squares_s2 - share * sum_s**2, 0.0)))


@inlined
def _without(worst_s: float, clocks_s: Floats, weights: Floats) -> tuple[int, float, float]:
    """Its row, and the others' mean and spread, summed afresh since it may swamp their digits."""
    worst, weighted_s, weight, sum_s, squares_s2, count = -1, 0.0, 0.0, 0.0, 0.0, 0
    for row in range(len(clocks_s)):
        if weights[row] and worst < 0 and clocks_s[row] == worst_s:
            worst = row
        elif weights[row]:
            weighted_s, weight = weighted_s + weights[row] * clocks_s[row], weight + weights[row]
            sum_s, squares_s2 = sum_s + clocks_s[row], squares_s2 + clocks_s[row] ** 2
            count += 1
    return worst, weighted_s / weight, _deviation(sum_s, squares_s2, count)


def plain_mean(clocks_s: Floats) -> tuple[Floats, Floats]:
    """The paper's solution: the mean of the per-satellite clocks, and their spread."""
    mean_s, spread_s = np.empty(clocks_s.shape[1:]), np.empty(clocks_s.shape[1:])
    _plain_mean(clocks_s.reshape(len(clocks_s), mean_s.size), mean_s.ravel(), spread_s.ravel())
    return mean_s, spread_s


@kernel
def _plain_mean(errors_s: Floats, clock_s: Floats, spread_s: Floats) -> None:
    count, cells = errors_s.shape
    share, freedom = 1 / max(count, 1), 1 / max(count - 1, 1)
    sums_s, squares_s2 = np.empty(STRIP), np.empty(STRIP)
    for begin in range(0, cells, STRIP):
        end = min(begin + STRIP, cells)
        sums_s[:] = 0.0
        squares_s2[:] = 0.0
        for satellite in range(count):
            row_s = errors_s[satellite, begin:end]
            for i in range(len(row_s)):
                error_s = np.float64(row_s[i])
                sums_s[i] += error_s
                squares_s2[i] += error_s * error_s
        mean_s, deviation_s = clock_s[begin:end], spread_s[begin:end]
        for i in range(len(mean_s)):
            mean_s[i] = share * sums_s[i]
            deviation_s[i] = np.sqrt(freedom * max(squares_s2[i] - share * sums_s[i] ** 2, 0.0))
