"""Draws the errors on each satellite's range."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from sim.arrays import Floats
from sim.jit import kernel
from sim.noise import Noise, Source, uniform_from
from sim.sky.coloured import ALL_ALIKE, Coloured
from sim.sky.model import DAILY_HARMONICS, DAILY_SHARES, Sky, obliquity, slant
from sim.sky.satellites import System, are_galileo
from sim.timeline import whole_steps


class RangingErrors:
    """The errors of a batch of trials. Only those that the sky has are drawn."""

    def __init__(self, sky: Sky, systems: Sequence[System], step_s: float, noise: Noise) -> None:
        self._sky, self._step_s, self._noise = sky, step_s, noise
        self.in_view_at_start = in_view = sky.site.in_view_at_start(systems)
        sources = Source.RANGING, Source.RANGING_START
        self._code = Coloured((sky.white_s, *sky.code_wander), step_s, noise, sources, in_view)
        self._slow = self._common = None
        if sky.is_layered and sky.slow_s:
            sources = Source.SLOW, Source.SLOW_START
            self._slow = Coloured(
                (0.0, sky.slow_s, sky.slow_time_s), step_s, noise, sources, in_view
            )
        if sky.common_white_s or sky.common_slow_s:
            sizes = sky.common_white_s, sky.common_slow_s, sky.common_slow_time_s
            sources = Source.COMMON, Source.COMMON_START
            self._common = Coloured(sizes, step_s, noise, sources, ALL_ALIKE)
        self._has_galileo = "galileo" in systems
        self._is_code_alone = sky.is_flat and not self._has_galileo
        if sky.ionosphere_s or self._has_galileo:
            self._cycles = noise.once(Source.DAILY, 4 * len(DAILY_HARMONICS)).reshape(
                2, -1, noise.trials
            )

    def start_errors_s(self, elevation_deg: Floats) -> tuple[Floats, Floats]:
        """Before the run, for `in_view_at_start` × trials: the Gauss-Markov errors, and the cycles.

        The systems' constant bias is left out, since the receiver takes it off.
        """
        slow_s = self._code.states() * self._sky.scale_at(elevation_deg)
        for each in filter(None, (self._slow, self._common)):
            slow_s += each.states()
        steady_s = np.zeros((len(slow_s), 1, self._noise.trials))
        self._add_steady(steady_s, -1, self.in_view_at_start, lambda: elevation_deg, 0.0)
        return slow_s, steady_s[:, 0]

    def advance(
        self,
        first_epoch: int,
        epochs: int,
        in_view: tuple[int, ...],
        elevation_deg: Callable[[], Floats],
    ) -> tuple[Floats, Floats]:
        """All errors, and those that the carrier lacks. Each is (satellites, epochs, trials)."""
        sky, code_s = self._sky, self._code.draw(first_epoch, epochs, in_view)
        tails_s = self._heavy_tails_s(code_s, first_epoch)
        self._code.colour(code_s)
        if tails_s is not None:
            code_s += tails_s
        if sky.growth:
            _scale(code_s, sky.scale_at(elevation_deg()).astype(np.float32))
        if sky.outlier_rate_per_s and in_view:
            self._add_outliers(code_s, first_epoch)
        if self._is_code_alone:
            return code_s, code_s
        if self._slow:
            errors_s = self._slow.advance(first_epoch, epochs, in_view)
            errors_s += code_s
        else:
            errors_s = code_s.copy()
        if self._common:
            errors_s += self._common.advance(first_epoch, epochs, ALL_ALIKE)
        self._add_steady(errors_s, first_epoch, in_view, elevation_deg, sky.system_bias_s)
        return errors_s, code_s

    def _add_steady(
        self,
        errors_s: Floats,
        first_epoch: int,
        in_view: tuple[int, ...],
        elevation_deg: Callable[[], Floats],
        system_bias_s: float,
    ) -> None:
        sky, kind = self._sky, errors_s.dtype
        times_s = np.arange(first_epoch, first_epoch + errors_s.shape[1]) * self._step_s
        if sky.bias_s:
            errors_s += (sky.bias_s * slant(elevation_deg())).astype(kind)[..., None]
        if sky.ionosphere_s:
            vertical_s = (sky.ionosphere_s * _cycle(self._cycles[0], times_s)).astype(kind)
            errors_s += obliquity(elevation_deg()).astype(kind)[..., None] * vertical_s
        if self._has_galileo:
            apart_s = (
                system_bias_s + sky.system_wander_s * _cycle(self._cycles[1], times_s)
            ).astype(kind)
            for row in np.flatnonzero(are_galileo(in_view)):
                errors_s[row] += apart_s

    def _heavy_tails_s(self, normals: Floats, first_epoch: int) -> Floats | None:
        """What turns the white part into unit-variance Student's t, by Bailey's polar method."""
        dof = self._sky.tail_dof
        if math.isinf(dof):
            return None
        count, epochs, _ = normals.shape
        partners = self._noise.normals(Source.HEAVY_TAILS, count, first_epoch, epochs)
        radius2 = np.maximum(normals**2 + partners**2, 1e-20)
        stretch = np.sqrt((dof - 2) * np.expm1(radius2 / dof) / radius2)
        tails_s: Floats = self._sky.white_s * (stretch - 1) * normals
        return tails_s

    def _add_outliers(self, errors_s: Floats, first_epoch: int) -> None:
        """Time is cut into slots as long as an outlier; in each, at most one satellite is off."""
        count, epochs, _ = errors_s.shape
        length = whole_steps(self._sky.outlier_duration_s, self._step_s)
        slots = np.arange(first_epoch, first_epoch + epochs) // length
        draws = self._noise.normals(Source.OUTLIERS, 4, slots[0], slots[-1] - slots[0] + 1)
        hit = uniform_from(draws[0], draws[1]) < (
            self._sky.outlier_rate_per_s * length * self._step_s
        )
        epoch, trial = np.nonzero(hit[slots - slots[0]])
        chosen = draws[:, slots[epoch] - slots[0], trial]
        row = np.minimum(uniform_from(chosen[2], chosen[3]) * count, count - 1).astype(int)
        errors_s[row, epoch, trial] += np.sign(chosen[2]) * self._sky.outlier_size_s


@kernel
def _scale(errors_s: Floats, scales: Floats) -> None:
    """By satellite and epoch. NumPy would start its loop afresh for each."""
    for row in range(errors_s.shape[0]):
        for epoch in range(errors_s.shape[1]):
            scale = scales[row, epoch]
            for trial in range(errors_s.shape[2]):
                errors_s[row, epoch, trial] *= scale


def _cycle(normals: Floats, times_s: Floats) -> Floats:
    """A smooth daily cycle of unit variance, shape (epochs, trials), from a pair a harmonic."""
    angles = np.outer(DAILY_HARMONICS, times_s) * (2 * math.pi / 86400)
    waves = (
        np.concatenate([np.cos(angles), np.sin(angles)])
        * np.tile(np.sqrt(DAILY_SHARES), 2)[:, None]
    )
    return _summed(waves, normals)


@kernel
def _summed(waves: Floats, sizes: Floats) -> Floats:
    """A matrix product, but in order, so that any batch rounds alike."""
    cycle = np.zeros((waves.shape[1], sizes.shape[1]))
    for epoch in range(cycle.shape[0]):
        for term in range(len(waves)):
            wave = waves[term, epoch]
            for trial in range(cycle.shape[1]):
                cycle[epoch, trial] += wave * sizes[term, trial]
    return cycle
