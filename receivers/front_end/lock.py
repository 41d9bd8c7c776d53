"""Starts filters as a long clean lock would have left them, without simulating it."""

from functools import lru_cache

import numpy as np

from sim.arrays import Floats
from sim.clocks.dynamics import square_root
from sim.clocks.steady_state import ClockModel, Gains, Lock, steady_state


def simulated_lock(
    model: ClockModel,
    clock_state: Floats,
    slow_error_s: Floats,
    bias_s: Floats | float,
    draws: Floats,
) -> Lock:
    """Draws a filter's error from its steady state, given the noise states that it follows.

    `clock_state` is as `FreeClock.state`. All filters share the (3, trials) `draws`, as they
    shared their past.
    """

    def settled(gains: Gains) -> Floats:
        estimate = clock_state[:3].copy()
        estimate[0] += bias_s
        if not gains.frequency_per_s:
            estimate[0] += slow_error_s
            estimate[1] += clock_state[3:].sum(axis=0)
            estimate[2] = 0
            return estimate
        following, root = _error_terms(model, gains)
        lag = np.outer(steady_state(model, gains).lag_per_drift[:3], clock_state[2])
        estimate += following @ np.vstack([clock_state[3:], slow_error_s]) + root @ draws + lag
        return estimate

    return Lock(model, settled)


@lru_cache(maxsize=64)
def _error_terms(model: ClockModel, gains: Gains) -> tuple[Floats, Floats]:
    """The error's regression on the followed states, and the root of what is left."""
    covariance = steady_state(model, gains).covariance
    variances = np.diag(covariance)[3:]  # those states are independent of each other
    following = covariance[:3, 3:] / np.where(variances > 0, variances, 1.0)
    return following, square_root(covariance[:3, :3] - following @ covariance[3:, :3])
