"""Finds where a rising curve of detection probability crosses a level."""

import math
from collections.abc import Callable

_PRECISION = 2e-4  # relative
_REACH = 2.0**30  # how far from the first guess it looks


class Crossing:
    """Bisects a curve that is costly to measure, and remembers every point of it.

    Every point uses the same noise, so the curve is a staircase that all but always rises.
    """

    def __init__(self, measure: Callable[[float], float], guess: float) -> None:
        self._measure, self._guess = measure, guess
        self._known = {0.0: measure(0.0), guess: measure(guess)}

    def at(self, level: float) -> tuple[float, float]:
        """Close values on either side of the level: zero if it starts there, infinite if never."""
        while True:
            high = min((x for x, y in self._known.items() if y >= level), default=math.inf)
            low = max((x for x in self._known if x < high), default=0.0)
            if high - low <= _PRECISION * low or high < self._guess / _REACH:
                return low, high if low else 0.0
            if low > self._guess * _REACH:
                return low, math.inf
            trial = 4 * low if math.isinf(high) else math.sqrt(low * high) or high / 4
            self._known[trial] = self._measure(trial)
