"""Fits noise levels to Allan deviations."""

import numpy as np
import scipy  # which loads its slow `optimize` only on first use

from sim.arrays import Floats

FM_SLOPES = {"white_fm": -1, "flicker_fm": 0, "random_walk_fm": 1}
"""The power of tau in each noise's Allan variance."""


def fit_levels(
    shapes: Floats, variance: Floats, weights: Floats, known: Floats | float = 0.0
) -> Floats:
    """The non-negative mix of shapes (points, noises) that, added to what is known, fits best."""
    expected = variance
    # Misfit relative to the data favours the low points; a few passes make it relative to the fit.
    for _ in range(8):
        design = shapes * (weights / expected)[:, None]
        norms = np.linalg.norm(design, axis=0)
        target = weights * (variance - known) / expected
        mix: Floats = scipy.optimize.nnls(design / norms, target)[0] / norms
        expected = np.sqrt(expected * (shapes @ mix + known))
    return mix
