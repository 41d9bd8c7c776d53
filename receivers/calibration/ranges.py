"""The 95 % range of a fitted noise level, from a profile of the Allan variances' likelihood.

Each variance is a chi-square about the model that is being tried. An error bar taken from the best
fit instead would be narrowest just when the longest τ are low by chance.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import optimize, special

from receivers.oscillators.power_laws import fit_levels
from sim.arrays import Floats
from sim.results.intervals import TAIL

_ALLOWED_DEVIANCE = float(special.chdtri(1, 2 * TAIL))


@dataclass(frozen=True)
class FittedLevel:
    """One noise's Allan deviation at 1 s, and its 95 % range."""

    value: float
    low: float
    high: float
    shown: bool  # if not, the record only gives an upper limit


@dataclass(frozen=True, eq=False)
class Evidence:
    """Measured Allan variances, and the noises that may make them up."""

    variance: Floats
    degrees: Floats  # of freedom, that each point shares with no other
    known: Floats  # the part that is not fitted
    shapes: dict[str, Floats]  # each noise's variance at unit size

    def level(self, name: str, fitted_variance: float) -> FittedLevel:
        """The range is where the other noises can still make up the difference."""
        own = self.shapes[name]
        others = np.column_stack([each for key, each in self.shapes.items() if key != name])
        scale = float(np.min(self.variance / own))  # about the most that the points have room for
        mix, least = self._fit(np.column_stack([scale * own, others]), self.known)

        def excess(size: float) -> float:
            return self._fit(others, self.known + size * scale * own)[1] - least - _ALLOWED_DEVIANCE

        likeliest, beyond = float(mix[0]), 2 * max(float(mix[0]), 1.0)
        while excess(beyond) < 0:
            beyond *= 4
        low, high = (
            scale * (optimize.brentq(excess, likeliest, end, rtol=1e-4) if excess(end) > 0 else end)
            for end in (0.0, beyond)
        )
        low, high = math.sqrt(min(low, fitted_variance)), math.sqrt(max(high, fitted_variance))
        return FittedLevel(math.sqrt(fitted_variance), low, high, shown=low > 0)

    def _fit(self, shapes: Floats, known: Floats) -> tuple[Floats, float]:
        """The likeliest mix, and its deviance."""
        mix = fit_levels(shapes, self.variance, np.sqrt(self.degrees), known)
        ratios = self.variance / (shapes @ mix + known)
        return mix, float(self.degrees @ (ratios - 1 - np.log(ratios)))
