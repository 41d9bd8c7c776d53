"""A fixed-gain filter as matrices. Here time is in steps, and frequency in seconds a step."""

from functools import lru_cache

import numpy as np

from sim.arrays import Floats
from sim.clocks.steady_state import Gains

_ONE_STEP = np.array([[1.0, 1.0, 0.5], [0.0, 1.0, 1.0], [0.0, 0.0, 1.0]])
_LONGEST_EPOCHS = 2**22
_FADED = 1e-13


def per_step(gains: Gains, step_s: float) -> Gains:
    """The same gains, for time in steps."""
    return Gains(gains.phase, gains.frequency_per_s * step_s, gains.drift_per_s2 * step_s**2)


def closed_loop(gains: Gains) -> Floats:
    """How the filter's distance from a clock on a straight line changes in one step."""
    matrix: Floats = (np.eye(3) - np.outer(gains, [1, 0, 0])) @ _ONE_STEP
    if not gains.drift_per_s2:
        matrix[:, 2] = 0.0
    return matrix


@lru_cache(maxsize=32)
def response(gains: Gains, epochs: int) -> Floats:
    """What is left, 0, 1, 2… steps on, of one measurement: shape (epochs, 3)."""
    states, power = np.array([gains]), closed_loop(gains)
    while len(states) < epochs:
        states, power = np.vstack([states, states @ power.T]), power @ power
    return states[:epochs]


def fading(gains: Gains, reading: Floats, epochs: int) -> Floats:
    """How a reading of the state depends on the state 0, 1, 2… steps before, until it fades."""
    rows, power = reading[None] * [1, 1, bool(gains.drift_per_s2)], closed_loop(gains)
    while len(rows) <= min(epochs, _LONGEST_EPOCHS) and np.abs(power).max() > _FADED:
        rows, power = np.vstack([rows, rows @ power]), power @ power
    return rows[: epochs + 1]


def predicted(age: float) -> Floats:
    """The reading that gives the phase so many steps on."""
    return np.array([1.0, age, age**2 / 2])
