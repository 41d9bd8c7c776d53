"""What noise, ageing and temperature add. No adversary can change these."""

import math
from dataclasses import replace

import numpy as np
from scipy import optimize, special

from receivers.oscillators.model import Oscillator
from sim.arrays import Floats
from sim.clocks.steady_state import ClockModel, Gains, coast_error_s, steady_state

_AGES = 48


def _in_seconds(gains: Gains, step_s: float) -> Gains:
    return Gains(gains.phase, gains.frequency_per_s / step_s, gains.drift_per_s2 / step_s**2)


def start_error_s(model: ClockModel, gains: Gains, risk: float, run_s: float) -> Floats:
    """Limits on a settled filter's errors of phase, frequency and drift, for time in steps."""
    state = steady_state(model, _in_seconds(gains, model.step_s))
    steps = model.step_s ** np.arange(3)
    lag = np.abs(state.lag_per_drift[:3])
    variances = np.diag(state.covariance)[:3] + lag**2 * model.oscillator.q_drift_per_s3 * run_s
    # Its frequency also follows the flicker states, which every filter shares in part.
    sigmas = np.sqrt(np.maximum(variances, 0.0))
    if model.oscillator.flicker_floor:
        sigmas[1] = _frequency_sigma(model, state.covariance, variances[1])
    limits: Floats = (-special.ndtri(risk / 6) * sigmas + model.drift_per_s * lag) * steps
    return limits


def _frequency_sigma(model: ClockModel, covariance: Floats, variance: float) -> float:
    """Against the mean frequency of the next step, which holds the slow flicker states."""
    weights = model.error_dynamics(model.step_s)[0][0] / model.step_s
    weights[[0, 2]] = 0.0
    return math.sqrt(max(float(weights @ covariance @ weights) + variance - covariance[1, 1], 0.0))


def wander_s(
    model: ClockModel,
    oscillator: Oscillator,
    gains: Gains,
    span_s: float,
    risk: float,
    run_s: float,
) -> float:
    """How far the true clock leaves a settled filter's line, at any epoch of the span."""
    step_s = model.step_s
    steps = np.unique(np.geomspace(1, max(span_s / step_s, 1), _AGES).round())
    state = steady_state(replace(model, drift_per_s=0.0), _in_seconds(gains, step_s))
    drifted, jitter_s2 = model.oscillator.q_drift_per_s3 * run_s, model.oscillator.jitter_s2
    start = state.covariance + drifted * np.outer(state.lag_per_drift, state.lag_per_drift)
    one_step, one_noise = model.error_dynamics(step_s)
    change = one_step[0] - np.eye(len(start))[0]
    sigmas_s, moves_s = np.empty((2, len(steps)))
    for index, count in enumerate(steps.tolist()):
        transition, noise = model.error_dynamics(count * step_s)
        then = transition @ start @ transition.T + noise
        sigmas_s[index] = math.sqrt(max(then[0, 0] + jitter_s2, 1e-40))
        moves_s[index] = math.sqrt(max(change @ then @ change + one_noise[0, 0] + 2 * jitter_s2, 0))
    # Seen as unit vectors, the errors of successive epochs trace a path of at most this length.
    ratios = np.maximum(moves_s[1:], moves_s[:-1]) / np.minimum(sigmas_s[1:], sigmas_s[:-1])
    length = float(np.diff(steps) @ np.where(ratios < 1, np.arcsin(np.minimum(ratios, 1)), math.pi))

    def excess(z: float) -> float:  # Hotelling's tube, on either side
        return 2 * (float(special.ndtr(-z)) + length / math.tau * math.exp(-z * z / 2)) - risk

    z = optimize.brentq(excess, 0.0, 40.0)
    per_drift_s2 = abs(float(transition[0] @ state.lag_per_drift))
    heat_per_s = oscillator.largest_drift_per_s - abs(oscillator.ageing_per_s)
    # Over many hours a cycle of temperature turns back, so it gives less than a steady drift.
    swung_s = heat_per_s * abs(per_drift_s2 - span_s**2 / 2)
    swung_s += 2 * abs(oscillator.thermal_frequency_swing) * span_s
    steady_s = abs(oscillator.ageing_per_s) * per_drift_s2 + min(heat_per_s * per_drift_s2, swung_s)
    return z * float(sigmas_s.max()) + steady_s


def coast_limit_s(
    model: ClockModel, gains: Gains, age_s: float, risk: float, run_s: float, *, measured: bool
) -> float:
    """A clean coast's error passes this, on one given side, with at most that risk."""
    gains, steady = _in_seconds(gains, model.step_s), replace(model, drift_per_s=0.0)
    sigma_s, whole_s = (
        coast_error_s(each, gains, age_s, measured=measured, drifted_s=run_s)
        for each in (steady, model)
    )
    return -float(special.ndtri(risk)) * sigma_s + math.sqrt(max(whole_s**2 - sigma_s**2, 0.0))
