"""The arithmetic that several monitors share."""

from functools import cache
from typing import Annotated

import numpy as np

from sim import units
from sim.arrays import Floats, Ints
from sim.jit import STRIP, higher, kernel, lower
from sim.parts.quantities import Quantity

Epochs = Annotated[int, Quantity(units.PLAIN, least=1, most=1000, whole=True)]


class Recent:
    """Keeps the last rows of earlier blocks, for windows that slide across their edges."""

    def __init__(self, rows: int, trials: int, fill: float) -> None:
        self._kept = np.full((rows, trials), fill)

    def before(self, values: Floats) -> Floats:
        """The kept rows, followed by these."""
        joined = np.concatenate([self._kept, values])
        self._kept = joined[len(values) :].copy()
        return joined

    def lowest(self, values: Floats) -> Floats:
        """At each epoch, the lowest of its value and those kept before it."""
        return _lowest(self.before(values), len(self._kept)) if len(self._kept) else values


@kernel
def _lowest(history: Floats, lags: int) -> Floats:
    trials, flat = history.shape[1], history.ravel()
    lowest = flat[lags * trials :].copy()
    for begin in range(0, len(lowest), STRIP):
        own = lowest[begin : begin + STRIP]
        for lag in range(lags):
            earlier = flat[begin + lag * trials :]
            for cell in range(len(own)):
                own[cell] = lower(own[cell], earlier[cell])
    return lowest.reshape(-1, trials)


def median_of(values: Floats, fewest: int) -> Floats:
    """Over the first axis, without the NaNs. It is NaN where fewer values than this are left."""
    medians = np.empty(values.shape[1:])
    _medians(
        values.reshape(len(values), medians.size), _network(len(values)), fewest, medians.ravel()
    )
    return medians


@cache
def _network(rows: int) -> Ints:
    """The pairs of Batcher's merge exchange, less those that the lower half does not need."""
    pairs, top = [], 1 << max(rows - 1, 1).bit_length() - 1
    for p in (top >> shift for shift in range(top.bit_length())):
        merges = [(q - p, p) for q in (top >> shift for shift in range(top.bit_length())) if q > p]
        for distance, bit in [(p, 0), *merges]:
            pairs += [(i, i + distance) for i in range(rows - distance) if i & p == bit]
    needed, kept = set(range(rows // 2 + 1)), []
    for pair in reversed(pairs):
        if needed & set(pair):
            needed |= set(pair)
            kept.append(pair)
    return np.array(kept[::-1], np.intp).reshape(-1, 2)


@kernel
def _medians(values: Floats, pairs: Ints, fewest: int, medians: Floats) -> None:
    """Sorts the lower half by compare and swap, which has no branch and so vectorises."""
    rows, endless = len(values), np.float32(np.inf)
    ranked, counts = np.empty((rows, STRIP), np.float32), np.empty(STRIP, np.int32)
    for begin in range(0, len(medians), STRIP):
        width = min(STRIP, len(medians) - begin)
        counts[:] = 0
        for row in range(rows):
            given, copy = values[row, begin : begin + width], ranked[row]
            for i in range(width):
                known = not np.isnan(given[i])
                counts[i] += known
                copy[i] = given[i] if known else endless
        for pair in range(len(pairs)):
            low, high = ranked[pairs[pair, 0]], ranked[pairs[pair, 1]]
            for i in range(width):
                low[i], high[i] = lower(low[i], high[i]), higher(low[i], high[i])
        own, count, are_alike = medians[begin : begin + width], counts[0], True
        for i in range(width):
            are_alike &= counts[i] == count
        if are_alike and count >= max(fewest, 1):  # as they mostly are, and then it vectorises
            low, high = ranked[(count - 1) // 2], ranked[count // 2]
            for i in range(width):
                own[i] = (low[i] + high[i]) / 2
            continue
        for i, count in enumerate(counts[:width]):
            middle = (ranked[(count - 1) // 2, i] + ranked[count // 2, i]) / 2 if count else np.nan
            own[i] = middle if count >= fewest else np.nan
