"""Draws the errors on each satellite's range."""

import math

import numpy as np

from sim.arrays import Floats, Ints
from sim.jit import inlined, kernel
from sim.noise import Noise, Source, uniform_from
from sim.sky.constellation import SATELLITES
from sim.sky.model import Sky
from sim.timeline import whole_steps


class RangingErrors:
    """White plus slow errors for a batch of trials.

    Their sum is an ARMA(1, 1) process. In innovations form it has exactly the same law from one
    draw an epoch instead of two: error = state + scale × n, then state ← decay × state + kick × n.
    """

    def __init__(self, sky: Sky, step_s: float, noise: Noise) -> None:
        self._sky, self._step_s, self._noise = sky, step_s, noise
        decay = math.exp(-step_s / sky.slow_time_s)
        renewed = -math.expm1(-2 * step_s / sky.slow_time_s)
        white, slow = sky.white_s**2, sky.slow_s**2
        half = renewed * (slow - white) / 2
        unpredictable = half + math.sqrt(half**2 + renewed * slow * white)  # Riccati's root
        scale = math.sqrt(unpredictable + white)
        kick = decay * unpredictable / scale if scale else 0.0
        self._terms = np.array([scale, 1 - decay, kick], np.float32)
        self._state_sigma_s = math.sqrt(max(slow - unpredictable, 0.0))
        self._states_s = np.zeros((SATELLITES.stop, noise.trials), np.float32)
        self._in_view: tuple[int, ...] = ()
        self._rows = np.zeros(0, np.intp)
        self._bring_into_view(sky.in_view_at_start(), 0)

    def common_slow_error_s(self) -> Floats:
        """The slow part of the mean over the satellites in view, shape (trials,)."""
        total_s = np.zeros(self._noise.trials)
        for satellite in self._in_view:  # in order, so that any batch rounds alike
            total_s += self._states_s[satellite]
        return total_s / max(1, len(self._in_view))

    def advance(self, first_epoch: int, epochs: int, in_view: tuple[int, ...]) -> Floats:
        """Shape (satellites, epochs, trials)."""
        if in_view != self._in_view:
            self._bring_into_view(in_view, first_epoch)
        errors_s = self._noise.normals(Source.RANGING, len(in_view), first_epoch, epochs)
        tails_s = self._heavy_tails_s(errors_s, first_epoch)
        _colour(errors_s, self._states_s, self._rows, self._terms)
        if tails_s is not None:
            errors_s += tails_s
        if self._sky.outlier_rate_per_s and in_view:
            self._add_outliers(errors_s, first_epoch)
        return errors_s

    def _bring_into_view(self, in_view: tuple[int, ...], epoch: int) -> None:
        risen = [satellite for satellite in in_view if satellite not in self._in_view]
        if risen:
            draws = self._noise.once(Source.RANGING_START, len(risen), epoch)
            self._states_s[risen] = self._state_sigma_s * draws
        self._in_view, self._rows = in_view, np.array(in_view, np.intp)

    def _heavy_tails_s(self, normals: Floats, first_epoch: int) -> Floats | None:
        """What turns the white part into unit-variance Student's t, by Bailey's polar method."""
        dof = self._sky.tail_dof
        if math.isinf(dof):
            return None
        count, epochs, _ = normals.shape
        partners = self._noise.normals(Source.HEAVY_TAILS, count, first_epoch, epochs)
        radius2 = np.maximum(normals**2 + partners**2, 1e-20)
        stretch = np.sqrt((dof - 2) * np.expm1(radius2 / dof) / radius2)
        tails_s: Floats = self._sky.white_s * (stretch - 1) * normals
        return tails_s

    def _add_outliers(self, errors_s: Floats, first_epoch: int) -> None:
        """Time is cut into slots as long as an outlier; in each, at most one satellite is off."""
        count, epochs, _ = errors_s.shape
        length = whole_steps(self._sky.outlier_duration_s, self._step_s)
        slots = np.arange(first_epoch, first_epoch + epochs) // length
        draws = self._noise.normals(Source.OUTLIERS, 4, slots[0], slots[-1] - slots[0] + 1)
        hit = uniform_from(draws[0], draws[1]) < (
            self._sky.outlier_rate_per_s * length * self._step_s
        )
        epoch, trial = np.nonzero(hit[slots - slots[0]])
        chosen = draws[:, slots[epoch] - slots[0], trial]
        row = np.minimum(uniform_from(chosen[2], chosen[3]) * count, count - 1).astype(int)
        errors_s[row, epoch, trial] += np.sign(chosen[2]) * self._sky.outlier_size_s


@kernel
def _colour(draws: Floats, states_s: Floats, rows: Ints, terms: Floats) -> None:
    scale, loss, kick = terms
    count, epochs, trials = draws.shape
    if trials == 1:  # nothing to vectorise, so let the satellites' chains overlap instead
        for epoch in range(epochs):
            for row in range(count):
                draws[row, epoch, 0], states_s[rows[row], 0] = _step(
                    draws[row, epoch, 0], states_s[rows[row], 0], scale, loss, kick
                )
        return
    for row in range(count):
        state_s = states_s[rows[row]]
        for epoch in range(epochs):
            for trial in range(trials):
                draws[row, epoch, trial], state_s[trial] = _step(
                    draws[row, epoch, trial], state_s[trial], scale, loss, kick
                )


@inlined
def _step(
    draw: float, state_s: float, scale: float, loss: float, kick: float
) -> tuple[float, float]:
    """The error, and the next state."""
    return state_s + scale * draw, state_s + (kick * draw - loss * state_s)
