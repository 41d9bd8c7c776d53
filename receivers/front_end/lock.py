"""Starts filters as a long clean lock would have left them, without simulating it."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from sim.arrays import Floats
from sim.clocks.dynamics import square_root
from sim.clocks.tracking import ClockModel, Gains, steady_state


@dataclass(frozen=True)
class SimulatedLock:
    """Draws a filter's error from its steady state, given the noise states that it follows."""

    model: ClockModel
    clock_state: Floats  # as `FreeClock.state`
    slow_error_s: Floats
    bias_s: Floats | float
    draws: Floats  # (3, trials), shared by all filters, as their past was

    def settled(self, gains: Gains) -> Floats:
        estimate = self.clock_state[:3].copy()
        estimate[0] += self.bias_s
        if not gains.frequency_per_s:
            estimate[0] += self.slow_error_s
            estimate[1] += self.clock_state[3:].sum(axis=0)
            estimate[2] = 0
            return estimate
        following, root = _error_terms(self.model, gains)
        followed = np.vstack([self.clock_state[3:], self.slow_error_s])
        lag = np.outer(steady_state(self.model, gains).lag_per_drift[:3], self.clock_state[2])
        estimate += following @ followed + root @ self.draws + lag
        return estimate


@lru_cache(maxsize=64)
def _error_terms(model: ClockModel, gains: Gains) -> tuple[Floats, Floats]:
    """The error's regression on the followed states, and the root of what is left."""
    covariance = steady_state(model, gains).covariance
    variances = np.diag(covariance)[3:]  # those states are independent of each other
    following = covariance[:3, 3:] / np.where(variances > 0, variances, 1.0)
    return following, square_root(covariance[:3, :3] - following @ covariance[3:, :3])
