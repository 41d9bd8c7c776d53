"""An oscillator's noise as a linear system, discretised exactly.

The state is phase, frequency, drift, and then one Gauss-Markov frequency for each pole of the
flicker noise.
"""

import math
from dataclasses import dataclass

import numpy as np

from sim.arrays import Floats

FLICKER_POLES_S = 0.003 * 10.0 ** np.arange(12)
"""A pole a decade gives an Allan deviation flat within 2 % from 0.1 s to a month."""
_POLE_VARIANCE_PER_FLOOR = math.log(10) / (2 * math.log(2))


@dataclass(frozen=True)
class NoiseLevels:
    """The paper's power spectral densities, a flicker floor, and white phase noise."""

    q_wf_s: float = 0.0
    q_rw_per_s: float = 0.0
    q_drift_per_s3: float = 0.0
    flicker_floor: float = 0.0
    jitter_s2: float = 0.0  # on each reading of the phase; it is no part of the state

    @property
    def poles_s(self) -> Floats:
        """The time constants of the flicker states, if there are any."""
        return FLICKER_POLES_S if self.flicker_floor else FLICKER_POLES_S[:0]

    @property
    def pole_variance(self) -> float:
        """The stationary variance of each flicker state."""
        return _POLE_VARIANCE_PER_FLOOR * self.flicker_floor**2

    def transition(self, step_s: float) -> Floats:
        """How the state moves over one step."""
        decays = step_s / self.poles_s
        matrix = np.diag(np.concatenate([np.ones(3), np.exp(-decays)]))
        matrix[0, 1] = matrix[1, 2] = step_s
        matrix[0, 2] = step_s**2 / 2
        matrix[0, 3:] = -self.poles_s * np.expm1(-decays)
        return matrix

    def covariance(self, step_s: float) -> Floats:
        """The covariance of the noise that one step adds."""
        t, decays = step_s, step_s / self.poles_s
        matrix = np.diag(np.concatenate([np.zeros(3), -self.pole_variance * np.expm1(-2 * decays)]))
        matrix[:3, :3] = self.q_drift_per_s3 * np.array(
            [
                [t**5 / 20, t**4 / 8, t**3 / 6],
                [t**4 / 8, t**3 / 3, t**2 / 2],
                [t**3 / 6, t**2 / 2, t],
            ]
        )
        matrix[:2, :2] += self.q_rw_per_s * np.array([[t**3 / 3, t**2 / 2], [t**2 / 2, t]])
        flicker = self.pole_variance * np.sum(self.poles_s**2 * _integrated(decays))
        matrix[0, 0] += self.q_wf_s * t + flicker
        matrix[0, 3:] = matrix[3:, 0] = self.pole_variance * self.poles_s * np.expm1(-decays) ** 2
        return matrix

    def coast_sigma_s(self, coast_s: float) -> float:
        """The error of a coast from a perfect state: equation 2, plus flicker and jitter."""
        return math.sqrt(self.covariance(coast_s)[0, 0] + self.jitter_s2)


def _integrated(decays: Floats) -> Floats:
    """2u - 3 + 4 exp(-u) - exp(-2u), by its series where the terms would cancel."""
    u = decays
    series = u**3 * (2 / 3 - u / 2 + 7 / 30 * u**2 - u**3 / 12)
    return np.where(u < 3e-3, series, 2 * u + 4 * np.expm1(-u) - np.expm1(-2 * u))


def square_root(covariance: Floats) -> Floats:
    """An upper-triangular U with U U' = covariance, which may be singular or badly scaled."""
    rest = covariance.copy()
    root = np.zeros_like(rest)
    for k in reversed(range(len(rest))):
        if rest[k, k] > 1e-14 * covariance[k, k] > 0:
            root[: k + 1, k] = rest[: k + 1, k] / math.sqrt(rest[k, k])
            rest -= np.outer(root[:, k], root[:, k])
    return root
