"""The classic test of a Kalman filter's innovations."""

import numpy as np

from receivers.monitors.shared import Epochs, Recent
from receivers.tracking.filters import KalmanFilter
from sim.arrays import Floats
from sim.jit import STRIP, kernel
from sim.parts.monitor import Block, Monitor, Setup
from sim.parts.quantities import Positive


class Innovation(Monitor):
    """A chi-square test on the last few innovations of a Kalman filter of the monitor's own."""

    threshold: Positive = 7.0
    """The chi-square sum, as Gaussian sigmas."""
    samples: Epochs = 10
    """How many innovations it sums."""

    def prepare(self, setup: Setup) -> None:
        self._filter = KalmanFilter(setup.gnss)
        self._recent = Recent(self.samples - 1, setup.trials, 1.0)

    def statistic(self, block: Block) -> Floats:
        self._filter.track(block.clock_s, block.solved, block.satellites)
        return _in_sigmas(self._recent.before(self._filter.surprise), self.samples)


@kernel
def _in_sigmas(history: Floats, samples: int) -> Floats:
    """Each run's chi-square, by Fisher's approximation.

    A running sum would be faster, but one huge innovation would swamp the small ones after it.
    """
    epochs, trials = len(history) - samples + 1, history.shape[1]
    sums, flat = np.empty(epochs * trials), history.ravel()
    for begin in range(0, len(sums), STRIP):
        own = sums[begin : begin + STRIP]
        own[:] = 0.0
        for lag in range(samples):
            later = flat[begin + lag * trials :]
            for cell in range(len(own)):
                own[cell] += later[cell]
        for cell in range(len(own)):
            own[cell] = np.sqrt(2 * own[cell]) - np.sqrt(2 * samples - 1)
    return sums.reshape(epochs, trials)
