"""What a sky's errors become in the solved clock, over a day of the nominal constellations."""

from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from receivers.tracking.solver import Solver
from sim.arrays import Floats
from sim.sky.constellation import SIDEREAL_DAY_S
from sim.sky.model import DAILY_HARMONICS, DAILY_SHARES, Sky, obliquity, slant
from sim.sky.satellites import are_galileo

_SAMPLE_S = 60.0
_TIMES_S = np.arange(0, SIDEREAL_DAY_S, _SAMPLE_S)


class SolvedNoise:
    """Each kind of error reaches the solution through shares that change with the geometry."""

    def __init__(self, sky: Sky, solver: Solver) -> None:
        self._sky, satellites = sky, sky.site.slots(solver.systems)
        elevation_deg = sky.site.elevation_deg(satellites, _TIMES_S)
        in_view = elevation_deg > sky.mask_deg
        weights = in_view * solver.weigh(elevation_deg)
        shares = weights / np.maximum(weights.sum(axis=0), 1e-9)
        self._shares = _Shares(
            slow=shares,
            own=shares * sky.scale_at(elevation_deg),
            bias=np.sum(shares * slant(elevation_deg), axis=0, keepdims=True),
            ionosphere=np.sum(shares * obliquity(elevation_deg), axis=0, keepdims=True),
            galileo=shares[are_galileo(satellites)].sum(axis=0, keepdims=True),
        )
        self.satellites = max(1, round(float(in_view.sum(axis=0).mean())))
        self.white_s2 = float(self._white_s2().mean())

    @cached_property
    def _overlaps(self) -> "_Shares":
        """How far each kind's shares match their own later ones, at each lag of the day."""
        shares = self._shares._replace(bias=self._shares.bias - self._shares.bias.mean())
        spectra = (np.sum(np.abs(np.fft.rfft(each)) ** 2, axis=0) for each in shares)
        return _Shares(*(np.fft.irfft(each, len(_TIMES_S)) / len(_TIMES_S) for each in spectra))

    def covariance_s2(self, lags_s: Floats) -> Floats:
        """Of all but the white noise, about its mean."""
        sky, overlaps = self._sky, self._overlaps
        cycle = (
            np.cos(np.multiply.outer(lags_s, DAILY_HARMONICS) * (2 * np.pi / 86400)) @ DAILY_SHARES
        )
        terms = (
            (sky.slow_s**2 * np.exp(-lags_s / sky.slow_time_s), overlaps.slow),
            (sky.multipath_s**2 * np.exp(-lags_s / sky.multipath_time_s), overlaps.own),
            (sky.bias_s**2, overlaps.bias),
            (sky.ionosphere_s**2 * cycle, overlaps.ionosphere),
            (sky.system_wander_s**2 * cycle, overlaps.galileo),
        )
        total_s2: Floats = sky.common_slow_s**2 * np.exp(-lags_s / sky.common_slow_time_s)
        for variance_s2, overlap in terms:
            total_s2 += variance_s2 * np.interp(
                lags_s, _TIMES_S, overlap, period=len(_TIMES_S) * _SAMPLE_S
            )
        return total_s2

    def allan_variance(self, tau_s: Floats) -> Floats:
        """Of the solved clock, if the oscillator were perfect."""
        at_0, at_1, at_2 = (self.covariance_s2(multiple * tau_s) for multiple in (0.0, 1.0, 2.0))
        return np.maximum(3 * (self.white_s2 + at_0) - 4 * at_1 + at_2, 0.0) / tau_s**2

    def as_one_slow_error(self, step_s: float) -> tuple[float, float]:
        """The variance and the time of a Gauss-Markov error that never changes more slowly."""
        lags_s = np.append(0.0, np.geomspace(step_s, max(step_s, 4 * 3600.0), 16))
        variance_s2, *later_s2 = self.covariance_s2(lags_s)
        if not variance_s2 > 0:
            return 0.0, self._sky.slow_time_s
        kept = np.clip(np.array(later_s2) / variance_s2, 0.1, 1 - 1e-12)
        return float(variance_s2), float(np.min(lags_s[1:] / -np.log(kept)))

    def worst_s2(self) -> tuple[float, float]:
        """The white variance, and the mean square of the rest, at the worst time of the day."""
        sky, shares = self._sky, self._shares
        sizes_s = sky.slow_s, sky.multipath_s, sky.bias_s, sky.ionosphere_s, sky.system_wander_s
        rest_s2 = sum(
            np.sum((size_s * each) ** 2, axis=0)
            for size_s, each in zip(sizes_s, shares, strict=True)
        )
        return float(self._white_s2().max()), float(np.max(rest_s2)) + sky.common_slow_s**2

    def _white_s2(self) -> Floats:
        own_s2: Floats = self._sky.white_s**2 * np.sum(self._shares.own**2, axis=0)
        return own_s2 + self._sky.common_white_s**2


class _Shares(NamedTuple):
    """Each is (independent errors, times), or for their overlaps (lags,)."""

    slow: Floats
    own: Floats
    bias: Floats
    ionosphere: Floats
    galileo: Floats


solved_noise = lru_cache(maxsize=16)(SolvedNoise)
