"""How well a linear filter tracks a noisy clock, in its steady state.

Every loop and reference in a receiver predicts phase, frequency and drift, and corrects each by
a gain times the innovation. Solving for the steady state lets a run start settled without a
warm-up, and tells a receiver how far to trust a coast.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from sim.arrays import Floats, Ints
from sim.clocks.dynamics import NoiseLevels

_DOUBLINGS = 46  # 2**46 steps: longer than the slowest flicker pole at the shortest step
_DRIFT_HORIZON_S = 3600.0  # how long random drift is assumed to have walked unseen


class Gains(NamedTuple):
    """The share of an innovation that goes to each part of the estimate."""

    phase: float
    frequency_per_s: float
    drift_per_s2: float = 0.0


def pi_gains(time_constant_s: float, step_s: float, damping: float = 1.0) -> Gains:
    """The gains that put a PI loop's poles where the continuous loop has them, at any step."""
    root = np.sqrt(complex(damping**2 - 1))
    first, second = (np.expm1((-damping + r) * step_s / time_constant_s) for r in (root, -root))
    product = float((first * second).real)
    return Gains(-float((first + second).real) - product, product / step_s)


@dataclass(frozen=True)
class ClockModel:
    """What a receiver's designer knows about the noise on a measured clock."""

    step_s: float
    oscillator: NoiseLevels
    drift_per_s: float  # the largest drift from ageing and temperature
    white_s: float  # of one satellite, as is the slow error
    slow_s: float = 0.0
    slow_time_s: float = 1.0
    satellites: int = 1
    bias_s: float = 0.0  # the bound on a constant error, such as a path's asymmetry

    @property
    def white_variance_s2(self) -> float:
        """Of the mean over the satellites."""
        return self.white_s**2 / self.satellites

    @property
    def reading_variance_s2(self) -> float:
        """All the white noise that a filter meets: the satellites', and the oscillator's jitter."""
        return self.white_variance_s2 + self.oscillator.jitter_s2

    @property
    def slow_variance_s2(self) -> float:
        """Of the mean over the satellites."""
        return self.slow_s**2 / self.satellites

    def error_dynamics(self, span_s: float) -> tuple[Floats, Floats]:
        """Transition and noise of (estimate less truth) × 3, the flicker states, the slow error."""
        transition = np.pad(self.oscillator.transition(span_s), (0, 1))
        noise = np.pad(self.oscillator.covariance(span_s), (0, 1))
        for matrix in (transition, noise):
            matrix[:3, 3:] *= -1
            matrix[3:, :3] *= -1
        transition[-1, -1] = math.exp(-span_s / self.slow_time_s)
        noise[-1, -1] = -self.slow_variance_s2 * math.expm1(-2 * span_s / self.slow_time_s)
        return transition, noise


class SteadyState(NamedTuple):
    """A filter's errors just after a measurement, ordered as in `ClockModel.error_dynamics`."""

    covariance: Floats
    lag_per_drift: Floats  # the mean error for each unit of drift that the filter does not learn


@lru_cache(maxsize=512)
def steady_state(model: ClockModel, gains: Gains) -> SteadyState:
    """Solve the filter's Lyapunov equation by repeated doubling."""
    if not gains.drift_per_s2:  # then random drift has no steady state; it counts as lag
        model = replace(model, oscillator=replace(model.oscillator, q_drift_per_s3=0.0))
    transition, noise = model.error_dynamics(model.step_s)
    gain, reading = np.zeros((2, len(noise)))
    gain[:3], reading[[0, -1]] = gains, (-1, 1)
    update = np.eye(len(noise)) + np.outer(gain, reading)
    # The power is held less the identity, where a slow filter's tiny gains survive rounding.
    identity = np.eye(len(noise))
    change = np.outer(gain, reading) @ transition + (transition - identity)
    covariance = update @ noise @ update.T + model.reading_variance_s2 * np.outer(gain, gain)
    for _ in range(_DOUBLINGS):
        covariance = covariance + (identity + change) @ covariance @ (identity + change).T
        change = 2 * change + change @ change
    return SteadyState(covariance, -(identity + change)[:, 2])


def coast_error_s(
    model: ClockModel,
    gains: Gains,
    age_s: float,
    *,
    measured: bool = False,
    drifted_s: float = _DRIFT_HORIZON_S,
) -> float:
    """The RMS error of a coast of this age: against the truth, or against a new measurement."""
    state = steady_state(model, gains)
    transition, noise = model.error_dynamics(age_s)
    reading = np.zeros(len(noise))
    reading[[0, -1]] = 1, -measured
    weights = reading @ transition
    drift_variance = model.drift_per_s**2 + model.oscillator.q_drift_per_s3 * drifted_s
    variance = (
        weights @ state.covariance @ weights
        + reading @ noise @ reading
        + drift_variance * (weights @ state.lag_per_drift) ** 2
        + measured * model.white_variance_s2
        + model.oscillator.jitter_s2  # which the truth has, as well as a measurement
    )
    return math.sqrt(max(float(variance), 1e-30))


@lru_cache(maxsize=64)
def coast_error_curve(
    model: ClockModel, gains: Gains, *, measured: bool = False
) -> Callable[[Floats | Ints], Floats]:
    """`coast_error_s` for arrays of ages in steps, interpolated between octaves."""
    octaves = np.arange(33)
    ages_s = 2.0**octaves * model.step_s
    logs = np.log([coast_error_s(model, gains, age_s, measured=measured) for age_s in ages_s])
    return lambda ages: np.exp(np.interp(np.log2(ages), octaves, logs))


@lru_cache(maxsize=64)
def best_gains(model: ClockModel, age_s: float) -> Gains:
    """Of PI loops from one step to a day long, the one that predicts best at this age."""
    constants_s = np.geomspace(model.step_s, max(86400.0, 10 * model.step_s), 25)
    candidates = [pi_gains(constant_s, model.step_s, 0.8) for constant_s in constants_s]
    return min(candidates, key=lambda gains: coast_error_s(model, gains, age_s, measured=True))


class Lock(NamedTuple):
    """A long clean lock on some reference, which ends one step before the run starts."""

    model: ClockModel
    settled: Callable[[Gains], Floats]
    """What a filter with these gains holds by then: phase, frequency and drift × trials.

    A filter that never learns frequency is handed the true one: the paper's idealisation.
    """
    drift_known: bool = True
    """On a recording, no filter has had the time to learn the drift."""
