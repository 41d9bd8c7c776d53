"""The test of one satellite system against the other."""

import numpy as np

from sim.arrays import Flags, Floats
from sim.jit import kernel
from sim.parts.monitor import Block, Monitor, Setup
from sim.parts.quantities import Positive
from sim.sky.satellites import are_galileo

_FEWEST_SATELLITES = 2  # of each, so that one faulty satellite is not taken for its system


class InterSystem(Monitor):
    """Alarms when GPS's clock and Galileo's part, beyond the bias that the solver has learned.

    It needs both in `receiver.solver.systems`, and cannot see a spoofer that captures both.
    """

    uses_two_systems = yields_its_name = True

    threshold: Positive = 6.0
    """In sigmas of the clean difference."""

    def prepare(self, setup: Setup) -> None:
        self._sky = setup.sky

    def statistic(self, block: Block) -> Floats:
        sigmas, galileo = np.zeros(block.clock_s.shape), are_galileo(block.satellites)
        if galileo.any():
            weights = 1 / np.maximum(self._sky.variance_s2(block.elevation_deg[..., 0]), 1e-26)
            wander_s2 = self._sky.system_wander_s**2
            for rows, residuals_s in block.used_residuals_s():
                _apart(residuals_s, weights[:, rows].copy(), galileo, wander_s2, sigmas[rows])
        return sigmas


@kernel
def _apart(
    residuals_s: Floats, weights: Floats, galileo: Flags, wander_s2: float, sigmas: Floats
) -> None:
    rows, epochs, trials = residuals_s.shape
    sums, weight, count = np.empty((2, trials)), np.empty((2, trials)), np.empty((2, trials))
    for epoch in range(epochs):
        sums[:], weight[:], count[:] = 0.0, 0.0, 0.0
        for row in range(rows):
            system, w = 1 if galileo[row] else 0, weights[row, epoch]
            for trial in range(trials):
                residual_s = residuals_s[row, epoch, trial]
                known = 0.0 if np.isnan(residual_s) else 1.0
                sums[system, trial] += 0.0 if np.isnan(residual_s) else w * residual_s
                weight[system, trial] += w * known
                count[system, trial] += known
        for trial in range(trials):
            gps_s2, galileo_s2 = 1 / weight[0, trial], 1 / weight[1, trial]
            apart_s = sums[1, trial] * galileo_s2 - sums[0, trial] * gps_s2
            own = abs(apart_s) / np.sqrt(gps_s2 + galileo_s2 + wander_s2)
            enough = (count[0, trial] >= _FEWEST_SATELLITES) & (
                count[1, trial] >= _FEWEST_SATELLITES
            )
            sigmas[epoch, trial] = own if enough else 0.0
