"""The epochs of a run."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sim.arrays import Floats, Ints

NEVER = 2**62
"""An epoch later than any run."""
_ROUNDING_STEPS = 1e-6  # 0.3 s is 3 steps of 0.1 s, although the floats disagree


@dataclass(frozen=True)
class Timeline:
    """Epochs at 0, one step, two steps and so on, up to and including the duration."""

    step_s: float
    duration_s: float

    @cached_property
    def epochs(self) -> int:
        """How many there are."""
        return math.floor(self.duration_s / self.step_s + _ROUNDING_STEPS) + 1

    def epoch_at(self, time_s: float) -> int:
        """The first epoch at or after a time."""
        return steps_covering(time_s, self.step_s)

    def times_s(self, epochs: Ints) -> Floats:
        """The times of epochs, with NaN for NEVER."""
        times_s = np.asarray(epochs * self.step_s, np.float64)
        np.round(times_s, 9, out=times_s)
        times_s[epochs >= NEVER] = np.nan
        return times_s


def steps_covering(interval_s: float, step_s: float) -> int:
    """The fewest steps that last at least this long."""
    return math.ceil(min(interval_s / step_s - _ROUNDING_STEPS, NEVER))


def whole_steps(interval_s: float, step_s: float) -> int:
    """An interval as the nearest number of steps, and at least one."""
    return max(1, round(min(interval_s / step_s, NEVER)))
