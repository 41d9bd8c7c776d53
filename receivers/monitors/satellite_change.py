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
_LEAST_WEIGHT = 1e-9
_Changes = tuple[Floats, int, Floats, Ints, Floats]  # residuals, row, anchors, satellites, weights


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
    sums = np.empty((5, trials))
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
            changes = residuals_s, row, anchors_s[anchor], satellites, weights
            kept, weight, mean_s, scatter_s2 = _scatter(changes, sums)
            if forgives:
                _forgive_the_worst(changes, weight, mean_s, scatter_s2, sums[4])
            for trial in range(trials):
                wander_s2 = wanders_s2[0] * (1 - slow[trial]) + wanders_s2[1] * (1 - quick[trial])
                chi_square = max(scatter_s2[trial], 0.0) / (white_s2 + wander_s2)
                freedom = max(kept[trial] - 1 - forgives, 1.0)
                # Fisher's approximation, so that one threshold suits any number of satellites.
                own = np.sqrt(2 * chi_square) - np.sqrt(2 * freedom - 1)
                sigmas[row, trial] = np.maximum(sigmas[row, trial], own)


@inlined
def _scatter(changes: _Changes, sums: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """Of the changes that are known: their number, weight, mean, and squares about that mean."""
    residuals_s, row, anchors_s, satellites, weights = changes
    kept, weight, mean_s, scatter_s2 = sums[0], sums[1], sums[2], sums[3]
    kept[:], weight[:], mean_s[:], scatter_s2[:] = len(satellites), weights[:, row].sum(), 0.0, 0.0
    for index in range(len(satellites)):
        now_s, then_s = residuals_s[index, row], anchors_s[satellites[index]]
        w, lacks_some = weights[index, row], False
        for trial in range(len(kept)):
            change_s = now_s[trial] - then_s[trial]
            lacks_some |= np.isnan(change_s)
            change_s = 0.0 if np.isnan(change_s) else change_s
            mean_s[trial] += w * change_s
            scatter_s2[trial] += w * change_s * change_s
        for trial in range(len(kept) if lacks_some else 0):
            lacks = 1.0 if np.isnan(now_s[trial] - then_s[trial]) else 0.0
            kept[trial], weight[trial] = kept[trial] - lacks, weight[trial] - w * lacks
    for trial in range(len(kept)):
        sum_s = mean_s[trial]
        mean_s[trial] = sum_s / max(weight[trial], _LEAST_WEIGHT)
        scatter_s2[trial] -= sum_s * mean_s[trial]
    return kept, weight, mean_s, scatter_s2


@inlined
def _forgive_the_worst(
    changes: _Changes, weight: Floats, mean_s: Floats, scatter_s2: Floats, worst_s2: Floats
) -> None:
    """Takes off the most that the scatter would lose without one satellite."""
    residuals_s, row, anchors_s, satellites, weights = changes
    worst_s2[:], are_alike = 0.0, True  # as they mostly are, which saves a division
    for trial in range(len(weight)):
        are_alike &= weight[trial] == weight[0]
    for index in range(len(satellites)):
        now_s, then_s = residuals_s[index, row], anchors_s[satellites[index]]
        w = weights[index, row]
        shared = w / max(weight[0] - w, _LEAST_WEIGHT)
        for trial in range(len(weight)):
            odds = shared if are_alike else w / max(weight[trial] - w, _LEAST_WEIGHT)
            own_s2 = odds * (now_s[trial] - then_s[trial] - mean_s[trial]) ** 2
            so_far_s2 = worst_s2[trial] + 0.0
            worst_s2[trial] = own_s2 if own_s2 > so_far_s2 else so_far_s2  # NaN fails the test
    for trial in range(len(weight)):
        scatter_s2[trial] -= weight[trial] * worst_s2[trial]


@inlined
def _any(flags: Flags) -> bool:
    """Without an early exit, so that it vectorises."""
    found = False
    for flag in range(len(flags)):
        found |= flags[flag]
    return found
