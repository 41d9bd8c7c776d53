"""The arithmetic that several monitors share."""

import numpy as np

from sim.arrays import Floats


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
