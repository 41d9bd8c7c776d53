"""Records how the satellites fan out in one trial."""

import numpy as np

from sim.arrays import Floats
from sim.engine.simulation import Outcome
from sim.sky.satellites import SATELLITE_NUMBERS


class Fan:
    """Each satellite's distance from the solved clock, at no more than so many epochs."""

    def __init__(self, epochs: int, points: int = 300) -> None:
        self.every = -(-epochs // points)
        self.residuals_s: Floats = np.full((SATELLITE_NUMBERS, -(-epochs // self.every)), np.nan)

    def observe(self, outcome: Outcome) -> None:
        block, first = outcome.block, -(-outcome.block.first_epoch // self.every)
        kept_s = block.residuals_s[:, first * self.every - block.first_epoch :: self.every, 0]
        self.residuals_s[list(block.satellites), first : first + kept_s.shape[1]] = kept_s
