"""What an imperfect attack does to each satellite apart: leakage, bias and partial capture."""

import numpy as np

from sim.arrays import Floats
from sim.jit import kernel
from sim.noise import Noise, Source
from sim.parts.adversary import Adversary
from sim.parts.ends import Signals
from sim.sky.satellites import NUMBERS

_USUAL_DRAWS = 2 * NUMBERS["gps"].stop


class Differences:
    """They sum to zero over the satellites in view, since the common pull is applied apart."""

    def __init__(self, noise: Noise) -> None:
        self._noise = noise
        self._situation: object = None
        self._draws: Floats = np.empty(0)

    def _patterns(self, satellites: tuple[int, ...]) -> Floats:
        """Leakage and differential-error draws, shape (satellites, 2, trials)."""
        if (count := 2 * max(satellites) + 2) > len(self._draws):
            self._draws = self._noise.normals(Source.LEAKAGE, max(count, _USUAL_DRAWS), 0, 1)
        return self._draws.reshape(-1, 2, self._noise.trials)[list(satellites)]

    def added(
        self, phase: Adversary, signals: Signals, pull_s: Floats, captured: tuple[int, ...]
    ) -> Floats:
        """The signals' errors, when these satellites are captured."""
        situation = phase.leakage, phase.differential_error_s, signals.satellites, captured
        if situation != self._situation:
            taken = np.array([each in captured for each in signals.satellites])
            patterns = np.zeros((len(taken), 2, self._noise.trials))
            patterns[taken] = self._patterns(captured)
            patterns[taken] -= sum(patterns) / len(captured)  # in order, so any batch rounds alike
            shares = taken[:, None] - len(captured) / len(taken)
            self._gains = shares + phase.leakage * patterns[:, 0]
            self._biases_s = phase.differential_error_s * patterns[:, 1]
            self._situation = situation
        errors_s = np.empty(signals.errors_s.shape)  # double, since a pull can be 1e11 noises
        pulls_s = np.empty((len(signals.common_s), pull_s.shape[-1]))
        pulls_s[:] = pull_s
        _add_differences(signals.errors_s, pulls_s, self._gains, self._biases_s, errors_s)
        return errors_s


@kernel
def _add_differences(
    errors_s: Floats, pull_s: Floats, gains: Floats, biases_s: Floats, out_s: Floats
) -> None:
    """The pull is by epoch, and may be by trial too."""
    by_trial = pull_s.shape[1] > 1
    for row in range(errors_s.shape[0]):
        for epoch in range(errors_s.shape[1]):
            shared_s = pull_s[epoch, 0]
            for trial in range(errors_s.shape[2]):
                own_s = pull_s[epoch, trial] if by_trial else shared_s
                difference_s = gains[row, trial] * own_s + biases_s[row, trial]
                out_s[row, epoch, trial] = errors_s[row, epoch, trial] + difference_s
