"""Records how the satellites fan out in one trial."""

import numpy as np

from sim.arrays import Floats
from sim.engine.simulation import Outcome
from sim.sky.satellites import SATELLITE_NUMBERS
from sim.timeline import Timeline


class Fan:
    """Each satellite's distance from the solved clock, at no more than so many epochs."""

    def __init__(self, timeline: Timeline, points: int = 300) -> None:
        self._every = -(-timeline.epochs // points)
        self.times_s: Floats = np.arange(0, timeline.epochs, self._every) * timeline.step_s
        self._residuals_s = np.full((SATELLITE_NUMBERS, len(self.times_s)), np.nan)

    def observe(self, outcome: Outcome) -> None:
        block, first = outcome.block, -(-outcome.block.first_epoch // self._every)
        kept = slice(first * self._every - block.first_epoch, None, self._every)
        # Without a solution the residuals are zero, which would look like perfect agreement.
        kept_s = np.where(block.solved[kept, 0], block.residuals_s[:, kept, 0], np.nan)
        self._residuals_s[list(block.satellites), first : first + kept_s.shape[1]] = kept_s

    def residuals_ns(self) -> Floats:
        """A row for each satellite that was seen, with NaN while it was not."""
        seen_s: Floats = self._residuals_s[np.isfinite(self._residuals_s).any(axis=1)]
        return 1e9 * seen_s
