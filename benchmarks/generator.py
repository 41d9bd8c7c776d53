"""The normal generator's tails, on a billion draws."""

import math

import numpy as np

from benchmarks.timing import Row
from sim.noise import Noise, Source

_DRAWS = 10**9


def measure() -> list[Row]:
    """Each count's distance from the exact one, in its standard errors."""
    noise, sigmas = Noise(1, range(1000)), (1, 2, 3, 4, 5)
    beyond = np.zeros(len(sigmas))
    for first_epoch in range(0, _DRAWS // 4000, 250):
        sizes = np.abs(noise.normals(Source.RANGING, 4, first_epoch, 250))
        beyond += [np.count_nonzero(sizes > sigma) for sigma in sigmas]
    rows = []
    for sigma, count in zip(sigmas, beyond, strict=True):
        chance = math.erfc(sigma / math.sqrt(2))
        errors = (count - _DRAWS * chance) / math.sqrt(_DRAWS * chance * (1 - chance))
        job = (
            f"Beyond {sigma}σ: {count:,.0f} of {_DRAWS * chance:,.0f} expected, in standard errors"
        )
        rows.append((job, errors, "within ± 3"))
    return rows
