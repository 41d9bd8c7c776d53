"""The arithmetic that several monitors share."""

from typing import Annotated

import numpy as np

from sim import units
from sim.arrays import Floats
from sim.jit import kernel
from sim.parts.monitor import Block
from sim.parts.quantities import Quantity

Epochs = Annotated[int, Quantity(units.PLAIN, least=1, most=1000, whole=True)]


def chi_square_in_sigmas(chi_square: Floats, freedom: Floats | float) -> Floats:
    """Fisher's approximation, so that one threshold suits any degrees of freedom."""
    sigmas: Floats = np.sqrt(2 * chi_square) - np.sqrt(2 * freedom - 1)
    return sigmas


class Recent:
    """Keeps the last rows of earlier blocks, for windows that slide across their edges."""

    def __init__(self, rows: int, trials: int, fill: float) -> None:
        self._kept = np.full((rows, trials), fill)

    def before(self, values: Floats) -> Floats:
        """The kept rows, followed by these."""
        joined = np.concatenate([self._kept, values])
        self._kept = joined[len(values) :]
        return joined

    def lowest(self, values: Floats) -> Floats:
        """At each epoch, the lowest of its value and those kept before it."""
        history, lowest = self.before(values), values.copy()
        for lag in range(len(self._kept)):
            np.minimum(lowest, history[lag : lag + len(values)], out=lowest)
        return lowest


def used_residuals_s(block: Block) -> Floats:
    """The residuals, with NaN for a satellite that the solver left out."""
    if not block.excluded.any():
        return block.residuals_s
    left_out = np.array(block.satellites)[:, None, None] == block.excluded
    return np.where(left_out, np.nan, block.residuals_s)


def median_of(values: Floats, fewest: int) -> Floats:
    """Over the first axis, without the NaNs. It is NaN where fewer values than this are left."""
    medians = np.empty(values.shape[1:])
    _medians(values.reshape(len(values), medians.size), fewest, medians.ravel())
    return medians


@kernel
def _medians(values: Floats, fewest: int, medians: Floats) -> None:
    """Sorts the lower half by compare and swap, which has no branch and so vectorises."""
    rows, strip = len(values), 256
    ranked, counts = np.empty((rows, strip), np.float32), np.empty(strip, np.int32)
    for begin in range(0, len(medians), strip):
        width = min(strip, len(medians) - begin)
        counts[:] = 0
        for row in range(rows):
            given, copy = values[row, begin : begin + width], ranked[row]
            for i in range(width):
                known = not np.isnan(given[i])
                counts[i] += known
                copy[i] = given[i] if known else np.inf
        for settled in range(min(rows // 2 + 1, rows)):
            for row in range(settled + 1, rows):
                low, high = ranked[settled], ranked[row]
                for i in range(width):
                    low[i], high[i] = min(low[i], high[i]), max(low[i], high[i])
        for i in range(width):
            count = counts[i]
            if count < max(fewest, 1):
                medians[begin + i] = np.nan
            else:
                medians[begin + i] = (ranked[(count - 1) // 2, i] + ranked[count // 2, i]) / 2
