"""The consistency test on each satellite's change."""

import math

import numpy as np

from sim.arrays import Flags, Floats, Ints
from sim.jit import inlined, kernel
from sim.parts.monitor import Block, Monitor, Setup
from sim.parts.quantities import Period, Positive
from sim.sky.model import slant
from sim.sky.satellites import SATELLITE_NUMBERS
from sim.timeline import whole_steps

_CLIMB_RAD_PER_S = 1.3e-4  # how fast a low satellite rises or sets
_IONOSPHERE_AS_BIAS = 0.4  # near the horizon, its obliquity changes by this share of the slant


class SatelliteChange(Monitor):
    """The consistency test on each satellite's change, in which the slow errors cancel.

    Two anchors, half a window apart, hold each satellite's residual and are renewed in turn.
    Where the solver excludes faults, the one satellite that changed most is forgiven.
    """

    uses_satellites = True

    threshold: Positive = 7.0
    """In sigmas of the clean change over the anchor's age."""
    window_s: Period = 240.0
    """How long an anchor is kept."""

    def prepare(self, setup: Setup) -> None:
        sky = setup.sky
        self._sky, self._forgives = sky, setup.excludes
        self._half = whole_steps(self.window_s / 2, setup.step_s)
        self._white_s2 = max(2 * sky.white_s**2, 1e-30)
        self._wanders_s2 = 2 * np.array([sky.slow_s, sky.multipath_s]) ** 2
        self._decays = np.exp(-setup.step_s / np.array([sky.slow_time_s, sky.multipath_time_s]))
        self._anchors_s = np.full((2, SATELLITE_NUMBERS, setup.trials), np.nan)
        self._correlations = np.ones((2, 2, setup.trials))
        self._due = np.zeros((2, setup.trials), np.bool_)
        self._satellites: tuple[int, ...] = ()

    def statistic(self, block: Block) -> Floats:
        if gone := list(set(self._satellites) - set(block.satellites)):
            self._anchors_s[:, gone] = np.nan  # when it rises again, its error will be a new one
        self._satellites, sigmas = block.satellites, np.zeros(block.clock_s.shape)
        weights, satellites = self._weights(block), np.array(block.satellites, np.intp)
        for rows, residuals_s in block.used_residuals_s():
            _compare(
                residuals_s,
                weights[:, rows].copy(),
                satellites,
                block.solved[rows],
                (block.first_epoch + rows.start, self._half, self._forgives),
                (self._white_s2, self._wanders_s2, self._decays),
                (self._anchors_s, self._correlations, self._due),
                sigmas[rows],
            )
        return sigmas

    def _weights(self, block: Block) -> Floats:
        """One overhead, and less where a satellite is noisier or its bias is changing."""
        sky = self._sky
        if sky.is_flat:
            return np.ones((len(block.satellites), len(block.clock_s)))
        elevation_deg = block.elevation_deg[..., 0]
        variances = sky.scale_at(elevation_deg) ** 2
        if bias_s := math.hypot(sky.bias_s, _IONOSPHERE_AS_BIAS * sky.ionosphere_s):
            steepness = np.cos(np.radians(elevation_deg)) * (1 + slant(elevation_deg)) ** 2
            moved_s = bias_s * _CLIMB_RAD_PER_S * self.window_s * steepness
            wander_s2 = self._wanders_s2 @ (1 - self._decays ** (2 * self._half))
            variances += moved_s**2 / (self._white_s2 + wander_s2)
        return 1 / variances


@kernel
def _compare(
    residuals_s: Floats,
    weights: Floats,
    satellites: Ints,
    solved: Flags,
    rules: tuple[int, int, bool],
    noise: tuple[float, Floats, Floats],
    state: tuple[Floats, Floats, Flags],
    sigmas: Floats,
) -> None:
    (first_epoch, half, forgives), (white_s2, wanders_s2, decays) = rules, noise
    anchors_s, correlations, due = state
    count, epochs, trials = residuals_s.shape
    sums = np.empty((6, trials))
    kept, weight, sums_s, squares_s2, worst_s2, worst_weight = sums
    for row in range(epochs):
        if (first_epoch + row) % half == 0:
            due[(first_epoch + row) // half % 2] = True
        for anchor in range(2):
            slow, quick = correlations[anchor, 0], correlations[anchor, 1]
            for trial in range(trials):
                slow[trial], quick[trial] = slow[trial] * decays[0], quick[trial] * decays[1]
            for trial in range(trials if _any(due[anchor]) else 0):
                # The old anchor stays until there is a solution, so a timed jam cannot blind it.
                if due[anchor, trial] and solved[row, trial]:
                    due[anchor, trial], slow[trial], quick[trial] = False, 1.0, 1.0
                    for index in range(count):
                        anchors_s[anchor, satellites[index], trial] = residuals_s[index, row, trial]
            sums[:5], sums[5] = 0.0, 1.0
            for index in range(count):
                now_s, then_s = residuals_s[index, row], anchors_s[anchor, satellites[index]]
                w = weights[index, row]
                for trial in range(trials):
                    change_s = now_s[trial] - then_s[trial]
                    known = 0.0 if np.isnan(change_s) else 1.0
                    change_s = 0.0 if np.isnan(change_s) else change_s
                    kept[trial] += known
                    weight[trial] += w * known
                    sums_s[trial] += w * change_s
                    squares_s2[trial] += w * change_s * change_s
            for index in range(count if forgives else 0):
                now_s, then_s = residuals_s[index, row], anchors_s[anchor, satellites[index]]
                w = weights[index, row]
                for trial in range(trials):
                    # What the scatter would lose without it, as a fraction. NaN fails the test.
                    off_s = (now_s[trial] - then_s[trial]) * weight[trial] - sums_s[trial]
                    own_s2, rest = w * off_s * off_s, weight[trial] - w
                    rest = rest if rest > 1e-9 else 1e-9
                    so_far_s2, so_far = worst_s2[trial] + 0.0, worst_weight[trial] + 0.0
                    is_worse = own_s2 * so_far > so_far_s2 * rest
                    worst_s2[trial] = own_s2 if is_worse else so_far_s2
                    worst_weight[trial] = rest if is_worse else so_far
            for trial in range(trials):
                taken_s2 = sums_s[trial] ** 2 + worst_s2[trial] / worst_weight[trial]
                scatter_s2 = squares_s2[trial] - taken_s2 / max(weight[trial], 1e-9)
                wander_s2 = wanders_s2[0] * (1 - slow[trial]) + wanders_s2[1] * (1 - quick[trial])
                chi_square = max(scatter_s2, 0.0) / (white_s2 + wander_s2)
                freedom = max(kept[trial] - 1 - forgives, 1.0)
                # Fisher's approximation, so that one threshold suits any number of satellites.
                own = np.sqrt(2 * chi_square) - np.sqrt(2 * freedom - 1)
                sigmas[row, trial] = np.maximum(sigmas[row, trial], own)


@inlined
def _any(flags: Flags) -> bool:
    """Without an early exit, so that it vectorises."""
    found = False
    for flag in range(len(flags)):
        found |= flags[flag]
    return found
