"""White plus Gauss-Markov noise, on each of the satellites in view."""

import math

import numpy as np

from sim.arrays import Floats, Ints
from sim.jit import inlined, kernel
from sim.noise import Noise, Source
from sim.sky.satellites import SATELLITE_NUMBERS

ALL_ALIKE = (0,)
"""In place of the satellites in view, for a noise that they share."""


class Coloured:
    """The sum is an ARMA(1, 1) process, drawn for a batch of trials.

    In innovations form it has exactly the same law from one draw an epoch instead of two:
    error = state + scale × n, then state ← decay × state + kick × n.
    """

    def __init__(
        self,
        sizes: tuple[float, float, float],
        step_s: float,
        noise: Noise,
        sources: tuple[Source, Source],
        in_view: tuple[int, ...],
    ) -> None:
        """`sizes` are the white and the slow part, and the slow one's correlation time.

        `sources` are for each epoch, and for a satellite's first state.
        """
        self._noise, (self._source, self._start_source) = noise, sources
        decay, renewed = math.exp(-step_s / sizes[2]), -math.expm1(-2 * step_s / sizes[2])
        white, slow = sizes[0] ** 2, sizes[1] ** 2
        half = renewed * (slow - white) / 2
        unpredictable = half + math.sqrt(half**2 + renewed * slow * white)  # Riccati's root
        scale = math.sqrt(unpredictable + white)
        kick = decay * unpredictable / scale if scale else 0.0
        self._terms = np.array([scale, 1 - decay, kick], np.float32)
        self._state_sigma_s = math.sqrt(max(slow - unpredictable, 0.0))
        self._states_s = np.zeros((SATELLITE_NUMBERS, noise.trials), np.float32)
        self._in_view: tuple[int, ...] = ()
        self._rows = np.zeros(0, np.intp)
        self._bring_into_view(in_view, 0)

    def states(self) -> Floats:
        """The slow part of each satellite in view, shape (satellites, trials)."""
        return self._states_s[self._rows]

    def draw(self, first_epoch: int, epochs: int, in_view: tuple[int, ...]) -> Floats:
        """The normals of these epochs, shape (satellites, epochs, trials)."""
        if in_view != self._in_view:
            self._bring_into_view(in_view, first_epoch)
        return self._noise.normals(self._source, len(in_view), first_epoch, epochs)

    def colour(self, normals: Floats) -> Floats:
        """Turn those normals into the noise, in place."""
        _colour(normals, self._states_s, self._rows, self._terms)
        return normals

    def advance(self, first_epoch: int, epochs: int, in_view: tuple[int, ...]) -> Floats:
        """Both at once."""
        return self.colour(self.draw(first_epoch, epochs, in_view))

    def _bring_into_view(self, in_view: tuple[int, ...], epoch: int) -> None:
        risen = [satellite for satellite in in_view if satellite not in self._in_view]
        if risen:
            draws = self._noise.once(self._start_source, len(risen), epoch)
            for row, satellite in enumerate(risen):
                self._states_s[satellite] = self._state_sigma_s * draws[row]
        self._in_view, self._rows = in_view, np.array(in_view, np.intp)


@kernel
def _colour(draws: Floats, states_s: Floats, rows: Ints, terms: Floats) -> None:
    scale, loss, kick = terms
    count, epochs, trials = draws.shape
    if trials == 1:  # nothing to vectorise, so let the satellites' chains overlap instead
        own_s = np.array([states_s[row, 0] for row in rows])
        for epoch in range(epochs):
            for row in range(count):
                draws[row, epoch, 0], own_s[row] = _step(
                    draws[row, epoch, 0], own_s[row], scale, loss, kick
                )
        for row in range(count):
            states_s[rows[row], 0] = own_s[row]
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
