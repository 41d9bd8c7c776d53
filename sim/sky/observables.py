"""Draws what a receiver measures beside the code: its distance from the carrier, and C/N₀."""

import math

import numpy as np

from sim.arrays import Floats
from sim.noise import Noise, Source
from sim.sky.coloured import ALL_ALIKE, Coloured
from sim.sky.model import CN0_WANDER_TIME_S, DIVERGENCE_TIME_S, Sky

_HORIZON_DBHZ, _GAIN_OVERHEAD_DB = 37.0, 13.0  # a usual roof antenna


class Divergence:
    """The code less the carrier, for a batch of trials."""

    def __init__(self, sky: Sky, step_s: float, noise: Noise) -> None:
        self._noise, self._walked_s = noise, np.zeros(noise.trials)
        self._drift_s = sky.divergence_rate_s_per_s * step_s
        self._walk_s = sky.divergence_s * math.sqrt(step_s / DIVERGENCE_TIME_S)

    def advance(self, first_epoch: int, code_errors_s: Floats) -> Floats:
        """Shape (satellites, epochs, trials), as the code's own errors have."""
        draws = self._noise.normals(Source.DIVERGENCE, 1, first_epoch, code_errors_s.shape[1])[0]
        steps_s = self._drift_s + self._walk_s * draws.astype(np.float64)
        steps_s[0] += self._walked_s
        walked_s = np.cumsum(steps_s, axis=0)
        self._walked_s = walked_s[-1]
        apart_s: Floats = code_errors_s + walked_s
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
        cn0_dbhz *= self._noise_db
        cn0_dbhz += self._wander.advance(first_epoch, epochs, ALL_ALIKE)
        cn0_dbhz += self.usual_dbhz(elevation_deg).astype(np.float32)[..., None]
        return cn0_dbhz
