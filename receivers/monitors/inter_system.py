"""The test of one satellite system against the other."""

import numpy as np

from sim.arrays import Floats
from sim.jit import kernel
from sim.parts.monitor import Block, Monitor, Residuals, Setup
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
        if not are_galileo(block.satellites).any():
            return np.zeros(block.clock_s.shape)
        weights = 1 / np.maximum(self._sky.variance_s2(block.elevation_deg[..., 0]), 1e-26)
        return _apart(block.used_residuals, weights, self._sky.system_wander_s**2)


@kernel
def _apart(residuals: Residuals, weights: Floats, wander_s2: float) -> Floats:
    own_s, solved_s, systems, have_gaps = residuals
    rows, epochs, trials = own_s.shape
    sums, weight, count = np.empty((2, trials)), np.empty((2, trials)), np.empty((2, trials))
    sigmas = np.empty((epochs, trials))
    for epoch in range(epochs):
        for system in range(2):
            whole_weight, whole_count = 0.0, 0
            sums[system], weight[system], count[system] = 0.0, 0.0, 0.0
            for row in range(rows):
                if systems[row] != system:
                    continue
                w, has_gaps = weights[row, epoch], have_gaps[row]
                whole_weight, whole_count = whole_weight + w, whole_count + 1
                for trial in range(trials):
                    residual_s = own_s[row, epoch, trial] - solved_s[system, epoch, trial]
                    if has_gaps:
                        lacks = 1.0 if np.isnan(residual_s) else 0.0
                        weight[system, trial] -= w * lacks
                        count[system, trial] -= lacks
                        residual_s = 0.0 if lacks else residual_s
                    sums[system, trial] += w * residual_s
            for trial in range(trials):
                weight[system, trial] += whole_weight
                count[system, trial] += whole_count
        for trial in range(trials):
            gps_s2, galileo_s2 = 1 / weight[0, trial], 1 / weight[1, trial]
            apart_s = sums[1, trial] * galileo_s2 - sums[0, trial] * gps_s2
            own = abs(apart_s) / np.sqrt(gps_s2 + galileo_s2 + wander_s2)
            enough = (count[0, trial] >= _FEWEST_SATELLITES) & (
                count[1, trial] >= _FEWEST_SATELLITES
            )
            sigmas[epoch, trial] = own if enough else 0.0
    return sigmas
