"""Draws a free-running oscillator's phase."""

import math
from functools import lru_cache

import numpy as np

from receivers.oscillators.model import Oscillator
from sim.arrays import Floats
from sim.clocks.dynamics import NoiseLevels, square_root
from sim.jit import kernel
from sim.noise import Noise, Source


class FreeClock:
    """The clocks of a batch of trials. They start one step before epoch zero, at zero phase."""

    def __init__(self, oscillator: Oscillator, step_s: float, noise: Noise) -> None:
        self._oscillator, self._step_s, self._noise = oscillator, step_s, noise
        levels = oscillator.levels
        self._jitter_s = math.sqrt(levels.jitter_s2)
        self._transition, self._root = _discretised(levels, step_s)
        self._draws = len(self._root) if levels.q_drift_per_s3 or levels.flicker_floor else 2
        self.state: Floats = np.zeros((len(self._root), noise.trials))
        """Phase, frequency, drift and the flicker states × trials, without heat or jitter."""
        self.state[1] = oscillator.frequency_offset_s_per_s
        self.state[2] = oscillator.ageing_per_s
        if poles := len(levels.poles_s):
            draws = noise.once(Source.OSCILLATOR_START, poles)
            self.state[3:] = math.sqrt(levels.pole_variance) * draws

    def advance(self, first_epoch: int, epochs: int) -> Floats:
        """The true clock offset, shape (epochs, trials)."""
        draws = self._noise.normals(Source.OSCILLATOR, self._draws, first_epoch, epochs)
        phase_s = np.empty((epochs, self._noise.trials))
        _walk(self.state, self._transition, self._root, draws, phase_s)
        if self._jitter_s:
            draws = self._noise.normals(Source.OSCILLATOR_JITTER, 1, first_epoch, epochs)
            phase_s += self._jitter_s * draws[0]
        if swing := self._oscillator.thermal_frequency_swing:
            rate = 2 * math.pi / self._oscillator.temperature_period_s
            since_s = np.arange(first_epoch + 1, first_epoch + 1 + epochs)[:, None] * self._step_s
            phase_s += swing / rate * (1 - np.cos(rate * since_s))
        return phase_s


@lru_cache(maxsize=64)
def _discretised(levels: NoiseLevels, step_s: float) -> tuple[Floats, Floats]:
    return levels.transition(step_s), square_root(levels.covariance(step_s))


@kernel
def _walk(state: Floats, transition: Floats, root: Floats, draws: Floats, phase_s: Floats) -> None:
    """state ← transition × state + root × draws, skipping the entries that are always zero."""
    step_s, half_step2 = transition[0, 1], transition[0, 2]
    x, y, drift = state[0], state[1], state[2]
    xx, xy, xd, yy, yd, dd = root[0, 0], root[0, 1], root[0, 2], root[1, 1], root[1, 2], root[2, 2]
    for epoch in range(phase_s.shape[0]):
        for trial in range(len(x)):
            first, second = draws[0, epoch, trial], draws[1, epoch, trial]
            moved_s = step_s * y[trial] + half_step2 * drift[trial]
            x[trial] += moved_s + (xx * first + xy * second)
            y[trial] += step_s * drift[trial] + yy * second
        if dd:
            for trial in range(len(x)):
                draw = draws[2, epoch, trial]
                x[trial] += xd * draw
                y[trial] += yd * draw
                drift[trial] += dd * draw
        for pole in range(3, len(state)):
            reach_s, decay = transition[0, pole], transition[pole, pole]
            to_phase_s, to_pole = root[0, pole], root[pole, pole]
            for trial in range(len(x)):
                draw, flicker = draws[pole, epoch, trial], state[pole, trial]
                x[trial] += reach_s * flicker + to_phase_s * draw
                state[pole, trial] = decay * flicker + to_pole * draw
        for trial in range(len(x)):
            phase_s[epoch, trial] = x[trial]
