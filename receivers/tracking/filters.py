"""The two filters that loops and monitors track a clock with.

Each returns estimates of shape (states, epochs + 1, trials). Row 0 is the estimate before the
block, and row k + 1 the one after epoch k. Where there is no solution, a filter coasts.
"""

from dataclasses import replace
from functools import lru_cache
from typing import Protocol, TypeAlias

import numpy as np

from sim.arrays import Flags, Floats
from sim.clocks.dynamics import NoiseLevels
from sim.clocks.steady_state import ClockModel, Gains, Lock
from sim.jit import kernel

Satellites: TypeAlias = tuple[int, ...]
_QUIETEST_S2 = 1e-26  # keeps the gain defined on a noiseless sky
_LONGEST_MEMORY_S = 1e6  # of the frequency, so that even a perfect clock has a steady state
_DRIFT_MEMORY_S = 86400.0  # ageing is learned as a drift that could change this slowly


class Filter(Protocol):
    """Tracks a clock over successive blocks."""

    gains: Gains

    def track(self, clock_s: Floats, solved: Flags, satellites: Satellites) -> Floats:
        """The estimates around each epoch."""


class FixedGainFilter:
    """Phase and frequency, with constant gains: a PI loop."""

    def __init__(self, lock: Lock, gains: Gains, step_s: float | None = None) -> None:
        self.gains = gains
        self._step_s = step_s or lock.model.step_s  # shorter where the reference is only polled
        self._latest = lock.settled(gains)[:2].copy()

    def track(self, clock_s: Floats, solved: Flags, satellites: Satellites = ()) -> Floats:
        estimates = _after(self._latest, len(clock_s))
        _track_fixed(clock_s, solved, self._step_s, *self.gains[:2], self._latest, estimates)
        return estimates


class KalmanFilter:
    """Phase, frequency and drift. Its gains open after an outage, or a change of satellites."""

    def __init__(self, lock: Lock) -> None:
        self._model = lock.model
        self._noise = _assumed_noise(lock.model).covariance(lock.model.step_s)
        self.gains, covariance = kalman_steady_state(lock.model)
        self._latest = lock.settled(self.gains).copy()
        self._covariance = covariance[np.triu_indices(3)][:, None]  # one for all, until they part
        self._covariance[-1] += 0.0 if lock.drift_known else lock.model.drift_per_s**2
        self._satellites: Satellites = ()
        self.surprise: Floats = np.empty(0)
        """The latest block's squared innovations, each over its predicted variance."""

    def track(self, clock_s: Floats, solved: Flags, satellites: Satellites) -> Floats:
        estimates = _after(self._latest, len(clock_s))
        self.surprise = np.empty(clock_s.shape)
        white_s2 = self._model.white_s**2 / max(len(satellites), 1)
        white_s2 = max(white_s2 + self._model.oscillator.jitter_s2, _QUIETEST_S2)
        if satellites != self._satellites:
            self._covariance[0] += self._model.slow_s**2 * _renewed(self._satellites, satellites)
            self._satellites = satellites
        if self._covariance.shape[1] == 1 and not (solved.all() or (solved == solved[:, :1]).all()):
            self._covariance = np.repeat(self._covariance, solved.shape[1], axis=1)
        own = np.ascontiguousarray(solved[:, : self._covariance.shape[1]])
        gains = _kalman_gains(own, self._model.step_s, self._noise, white_s2, self._covariance)
        _track_kalman(clock_s, self._model.step_s, gains, self._latest, estimates, self.surprise)
        return estimates


def _renewed(before: Satellites, after: Satellites) -> float:
    """The variance of the jump in a mean of unit errors, when the satellites in it change."""
    if not (before and after):
        return 0.0
    shared = len(set(before) & set(after))
    return 1 / len(before) + 1 / len(after) - 2 * shared / (len(before) * len(after))


def _after(latest: Floats, epochs: int) -> Floats:
    estimates = np.empty((len(latest), epochs + 1, latest.shape[1]))
    estimates[:, 0] = latest
    return estimates


def _assumed_noise(model: ClockModel) -> NoiseLevels:
    """Three power laws that stand in for all the noise."""
    levels = model.oscillator
    # Over a filter's memory the sky's slow error walks like white FM.
    q_wf = max(levels.q_wf_s + 2 * model.slow_variance_s2 / model.slow_time_s, _QUIETEST_S2)
    # Flicker counts as the random walk that meets white FM where the floor does.
    q_flicker = 3 * levels.flicker_floor**4 / max(q_wf, levels.flicker_floor**2)
    return replace(
        levels,
        q_wf_s=q_wf,
        q_rw_per_s=max(levels.q_rw_per_s + q_flicker, q_wf / _LONGEST_MEMORY_S**2),
        q_drift_per_s3=levels.q_drift_per_s3 + model.drift_per_s**2 / _DRIFT_MEMORY_S,
        flicker_floor=0.0,
    )


@lru_cache(maxsize=64)
def kalman_steady_state(model: ClockModel) -> tuple[Gains, Floats]:
    """The gains and the covariance that the filter settles to, by the doubling algorithm."""
    levels, white_s2 = _assumed_noise(model), max(model.reading_variance_s2, _QUIETEST_S2)
    power = levels.transition(model.step_s).T
    information = np.diag([1.0, 0.0, 0.0])
    prior = levels.covariance(model.step_s) / white_s2
    for _ in range(32):
        shrink = np.linalg.inv(np.eye(3) + information @ prior)
        information = information + power @ shrink @ information @ power.T
        prior = prior + power.T @ prior @ shrink @ power
        power = power @ shrink @ power
    gain = prior[:, 0] / (prior[0, 0] + 1)
    return Gains(*gain.tolist()), white_s2 * (prior - np.outer(gain, prior[0]))


@kernel
def _track_fixed(
    clock_s: Floats,
    solved: Flags,
    step_s: float,
    phase_gain: float,
    frequency_gain_per_s: float,
    latest: Floats,
    estimates: Floats,
) -> None:
    """The state is held apart, since a loop that reads the row before would not vectorise."""
    phase_s, frequency = latest[0], latest[1]
    for epoch in range(clock_s.shape[0]):
        after_s, after = estimates[0, epoch + 1], estimates[1, epoch + 1]
        for trial in range(clock_s.shape[1]):
            predicted_s = phase_s[trial] + step_s * frequency[trial]
            innovation_s = clock_s[epoch, trial] - predicted_s
            innovation_s = innovation_s if solved[epoch, trial] else 0.0
            after_s[trial] = phase_s[trial] = predicted_s + phase_gain * innovation_s
            after[trial] = frequency[trial] = frequency[trial] + frequency_gain_per_s * innovation_s


@kernel
def _kalman_gains(
    solved: Flags, step_s: float, noise: Floats, white_s2: float, covariance: Floats
) -> Floats:
    """At each epoch: the prior's xx, xy and xd, and one over the innovation's variance.

    x is phase, y frequency and d drift; `covariance` holds xx, xy, xd, yy, yd, dd.
    """
    t, h, gains = step_s, step_s**2 / 2, np.empty((solved.shape[0], 4, solved.shape[1]))
    for epoch in range(solved.shape[0]):
        for trial in range(solved.shape[1]):
            xx, xy, xd = covariance[0, trial], covariance[1, trial], covariance[2, trial]
            yy, yd, dd = covariance[3, trial], covariance[4, trial], covariance[5, trial]
            moved_x, moved_y = xx + t * xy + h * xd, xy + t * yy + h * yd
            xd = xd + t * yd + h * dd
            xx = max(moved_x + t * moved_y + h * xd, 0.0) + noise[0, 0]
            xy = moved_y + t * xd + noise[0, 1]
            yy = max(yy + 2 * t * yd + t * t * dd, 0.0) + noise[1, 1]
            xd, yd, dd = xd + noise[0, 2], yd + t * dd + noise[1, 2], dd + noise[2, 2]

            weight = 1 / (xx + white_s2) if solved[epoch, trial] else 0.0
            kept = white_s2 * weight if solved[epoch, trial] else 1.0
            gains[epoch, 0, trial], gains[epoch, 1, trial] = xx, xy
            gains[epoch, 2, trial], gains[epoch, 3, trial] = xd, weight

            covariance[0, trial] = xx * kept
            covariance[1, trial] = xy * kept
            covariance[2, trial] = xd * kept
            covariance[3, trial] = yy - weight * xy * xy
            covariance[4, trial] = yd - weight * xy * xd
            covariance[5, trial] = dd - weight * xd * xd
    return gains


@kernel
def _track_kalman(
    clock_s: Floats,
    step_s: float,
    gains: Floats,
    latest: Floats,
    estimates: Floats,
    surprise: Floats,
) -> None:
    t, h, by_trial = step_s, step_s**2 / 2, gains.shape[2] > 1
    x, y, d, weighted = latest[0], latest[1], latest[2], np.empty(clock_s.shape[1])
    for epoch in range(clock_s.shape[0]):
        weight = gains[epoch, 3, 0]
        for trial in range(clock_s.shape[1]):
            x[trial] = x[trial] + t * y[trial] + h * d[trial]
            y[trial] += t * d[trial]
            innovation_s = clock_s[epoch, trial] - x[trial]
            weighted[trial] = (gains[epoch, 3, trial] if by_trial else weight) * innovation_s
            surprise[epoch, trial] = weighted[trial] * innovation_s
        for order in range(3):
            state, after = latest[order], estimates[order, epoch + 1]
            shared = gains[epoch, order, 0]
            for trial in range(clock_s.shape[1]):
                gain = gains[epoch, order, trial] if by_trial else shared
                after[trial] = state[trial] = state[trial] + gain * weighted[trial]
