"""Draws what a receiver measures beside the code: its distance from the carrier, and C/N₀."""

import math
from typing import Any

import numpy as np

from sim.arrays import Floats
from sim.jit import kernel
from sim.noise import Noise, Source
from sim.sky.coloured import ALL_ALIKE, Coloured
from sim.sky.model import CN0_WANDER_TIME_S, DIVERGENCE_TIME_S, Sky

_HORIZON_DBHZ, _GAIN_OVERHEAD_DB = 37.0, 13.0  # a usual roof antenna


class Divergence:
    """The part of the code less the carrier that the satellites share, for a batch of trials."""

    def __init__(self, sky: Sky, step_s: float, noise: Noise) -> None:
        self._noise, self._walked_s = noise, np.zeros(noise.trials)
        self._drift_s = sky.divergence_rate_s_per_s * step_s
        self._walk_s = sky.divergence_s * math.sqrt(step_s / DIVERGENCE_TIME_S)

    def advance(self, first_epoch: int, epochs: int) -> Floats:
        """Shape (epochs, trials)."""
        draws = self._noise.normals(Source.DIVERGENCE, 1, first_epoch, epochs)[0]
        return _walk(draws, self._drift_s, self._walk_s, self._walked_s)


@kernel
def _walk(draws: Floats, drift_s: float, walk_s: float, walked_s: Floats) -> Floats:
    apart_s = np.empty(draws.shape)
    for epoch in range(draws.shape[0]):
        for trial in range(draws.shape[1]):
            walked_s[trial] += drift_s + walk_s * draws[epoch, trial]
            apart_s[epoch, trial] = walked_s[trial]
    return apart_s


class Strength:
    """Each satellite's C/N₀, for a batch of trials."""

    def __init__(self, sky: Sky, step_s: float, noise: Noise) -> None:
        self._noise, self._noise_db = noise, sky.cn0_noise_db
        sizes, sources = (
            (0.0, sky.cn0_wander_db, CN0_WANDER_TIME_S),
            (Source.CN0_WANDER, Source.CN0_WANDER_START),
        )
        self._wander = Coloured(sizes, step_s, noise, sources, ALL_ALIKE)

    @staticmethod
    def usual_dbhz(elevation_deg: Floats) -> Floats:
        """Without noise."""
        usual: Floats = _HORIZON_DBHZ + _GAIN_OVERHEAD_DB * np.sin(np.radians(elevation_deg))
        return usual

    def advance(self, first_epoch: int, elevation_deg: Floats) -> Floats:
        """Shape (satellites, epochs, trials), from elevations without that last axis."""
        satellites, epochs = elevation_deg.shape
        cn0_dbhz = self._noise.normals(Source.CN0, satellites, first_epoch, epochs)
        wander_db = self._wander.advance(first_epoch, epochs, ALL_ALIKE)[0]
        usual_dbhz = self.usual_dbhz(elevation_deg).astype(np.float32)
        _scale_and_add(cn0_dbhz, np.float32(self._noise_db), wander_db, usual_dbhz)
        return cn0_dbhz


@kernel
def _scale_and_add(draws: Floats, noise_db: Any, wander_db: Floats, usual_dbhz: Floats) -> None:
    for row in range(draws.shape[0]):
        for epoch in range(draws.shape[1]):
            usual = usual_dbhz[row, epoch]
            for trial in range(draws.shape[2]):
                draws[row, epoch, trial] = (
                    draws[row, epoch, trial] * noise_db + wander_db[epoch, trial] + usual
                )
