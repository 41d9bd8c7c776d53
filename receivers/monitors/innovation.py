"""The classic test of a Kalman filter's innovations."""

import numpy as np

from receivers.monitors.shared import Epochs, Recent, chi_square_in_sigmas
from receivers.tracking.filters import KalmanFilter
from sim.arrays import Floats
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
        history = self._recent.before(self._filter.surprise)
        # A running sum would be faster, but one huge innovation would swamp the small ones after.
        chi_square = np.zeros(block.clock_s.shape)
        for lag in range(self.samples):
            chi_square += history[lag : lag + len(chi_square)]
        return chi_square_in_sigmas(chi_square, self.samples)
