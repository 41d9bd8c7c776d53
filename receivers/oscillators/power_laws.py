"""Fits noise levels to Allan deviations."""

import numpy as np
import scipy  # which loads its slow `optimize` only on first use

from sim.arrays import Floats

_WORST_MISFIT = 3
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


def levels_from_datasheet(adev_by_tau_s: dict[float, float]) -> dict[str, float]:
    """White, flicker and random-walk FM, each as its Allan deviation at 1 s."""
    tau_s, adev = np.array(sorted(adev_by_tau_s.items())).T
    names = list(FM_SLOPES)[: len(tau_s)]  # no more levels than points
    if len(tau_s) == 2 and adev[1] > adev[0]:
        names = list(FM_SLOPES)[1:]
    shapes = tau_s[:, None] ** np.array([FM_SLOPES[name] for name in names])
    mix = fit_levels(shapes, adev**2, np.ones(len(tau_s)))
    ratios = np.sqrt(shapes @ mix) / adev
    if abs(np.log(ratios[worst := np.abs(np.log(ratios)).argmax()])) > np.log(_WORST_MISFIT):
        raise ValueError(
            f"no oscillator has these points: the best fit is {ratios[worst]:.2g} times the one at "
            f"{tau_s[worst]:g} s. Check their exponents."
        )
    mix[(shapes * mix / adev[:, None] ** 2).max(axis=0) < 1e-3] = 0  # too small to be evidence
    fitted = {name: float(f"{level**0.5:.3g}") for name, level in zip(names, mix, strict=True)}
    return dict.fromkeys(FM_SLOPES, 0.0) | fitted
