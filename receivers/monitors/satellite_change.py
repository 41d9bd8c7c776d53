"""The consistency test on each satellite's change."""

import math

import numpy as np

from sim.arrays import Flags, Floats, Ints
from sim.jit import higher, inlined, kernel
from sim.parts.monitor import Block, Monitor, Residuals, Setup
from sim.parts.quantities import Period, Positive
from sim.sky.model import slant
from sim.sky.satellites import SATELLITE_NUMBERS
from sim.timeline import whole_steps

_CLIMB_RAD_PER_S = 1.3e-4  # how fast a low satellite rises or sets
_IONOSPHERE_AS_BIAS = 0.4  # near the horizon, its obliquity changes by this share of the slant
_LEAST_WEIGHT = 1e-9
_Changes = tuple[Residuals, int, Floats, Ints, Floats]  # with the row, anchors, satellites, weights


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
        self._satellites = block.satellites
        return _compare(
            block.used_residuals,
            self._weights(block),
            np.array(block.satellites, np.intp),
            block.solved,
            (block.first_epoch, self._half, self._forgives),
            (self._white_s2, self._wanders_s2, self._decays),
            (self._anchors_s, self._correlations, self._due),
        )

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
    residuals: Residuals,
    weights: Floats,
    satellites: Ints,
    solved: Flags,
    rules: tuple[int, int, bool],
    noise: tuple[float, Floats, Floats],
    state: tuple[Floats, Floats, Flags],
) -> Floats:
    (first_epoch, half, forgives), (white_s2, wanders_s2, decays) = rules, noise
    (anchors_s, correlations, due), (epochs, trials) = state, solved.shape
    (slow_s2, quick_s2), (slow_decay, quick_decay) = wanders_s2, decays
    sigmas, sums = np.zeros((epochs, trials)), np.empty((5, 2, trials))
    kept, weight, mean_s, scatter_s2, worst_s2 = sums[0], sums[1], sums[2], sums[3], sums[4]
    own_s, solved_s, systems, have_gaps = residuals
    may_lack = _lack_an_anchor(anchors_s, satellites) | have_gaps
    for row in range(epochs):
        if (first_epoch + row) % half == 0:
            due[(first_epoch + row) // half % 2] = True
        for anchor in range(2):
            for trial in range(trials):
                correlations[anchor, 0, trial] *= slow_decay
                correlations[anchor, 1, trial] *= quick_decay
            if _any(due[anchor]):
                # The old anchor stays until there is a solution, so a timed jam cannot blind it.
                for cell in np.flatnonzero(due[anchor] & solved[row]):
                    due[anchor, cell], correlations[anchor, :, cell] = False, 1.0
                    for index, satellite in enumerate(satellites):
                        now_s = own_s[index, row, cell] - solved_s[systems[index], row, cell]
                        anchors_s[anchor, satellite, cell] = now_s
                may_lack = _lack_an_anchor(anchors_s, satellites) | have_gaps
        changes = residuals, row, anchors_s, satellites, weights
        _scatter(changes, may_lack, kept, weight, mean_s, scatter_s2)
        if forgives:
            _forgive_the_worst(changes, weight, mean_s, scatter_s2, worst_s2)
        for anchor in range(2):
            for trial in range(trials):
                slow, quick = correlations[anchor, 0, trial], correlations[anchor, 1, trial]
                wander_s2 = slow_s2 * (1 - slow) + quick_s2 * (1 - quick)
                chi_square = max(scatter_s2[anchor, trial], 0.0) / (white_s2 + wander_s2)
                freedom = max(kept[anchor, trial] - 1 - forgives, 1.0)
                # Fisher's approximation, so that one threshold suits any number of satellites.
                own = np.sqrt(2 * chi_square) - np.sqrt(2 * freedom - 1)
                sigmas[row, trial] = higher(sigmas[row, trial], own)
    return sigmas


@inlined
def _lack_an_anchor(anchors_s: Floats, satellites: Ints) -> Flags:
    """By satellite: whether it does so in any trial."""
    lacking = np.empty(len(satellites), np.bool_)
    for index, satellite in enumerate(satellites):
        lacks = False
        for trial in range(anchors_s.shape[2]):
            lacks |= np.isnan(anchors_s[0, satellite, trial] + anchors_s[1, satellite, trial])
        lacking[index] = lacks
    return lacking


@inlined
def _scatter(
    changes: _Changes,
    may_lack: Flags,
    kept: Floats,
    weight: Floats,
    mean_s: Floats,
    scatter_s2: Floats,
) -> None:
    """Of the changes that are known: their number, weight, mean, and squares about that mean.

    Each is by anchor and trial. One pass over the satellites serves both anchors.
    """
    (own_s, solved_s, systems, _), row, anchors_s, satellites, weights = changes
    kept[:], weight[:], mean_s[:], scatter_s2[:] = len(satellites), weights[:, row].sum(), 0.0, 0.0
    for index, satellite in enumerate(satellites):
        system, w, has_gaps = systems[index], weights[index, row], may_lack[index]
        for trial in range(kept.shape[1]):
            now_s = own_s[index, row, trial] - solved_s[system, row, trial]
            for anchor in range(2):
                change_s = now_s - anchors_s[anchor, satellite, trial]
                if has_gaps:
                    lacks = 1.0 if np.isnan(change_s) else 0.0
                    kept[anchor, trial] -= lacks
                    weight[anchor, trial] -= w * lacks
                    change_s = 0.0 if lacks else change_s
                mean_s[anchor, trial] += w * change_s
                scatter_s2[anchor, trial] += w * change_s * change_s
    for anchor in range(2):
        for trial in range(kept.shape[1]):
            sum_s = mean_s[anchor, trial]
            mean_s[anchor, trial] = sum_s / max(weight[anchor, trial], _LEAST_WEIGHT)
            scatter_s2[anchor, trial] -= sum_s * mean_s[anchor, trial]


@inlined
def _forgive_the_worst(
    changes: _Changes, weight: Floats, mean_s: Floats, scatter_s2: Floats, worst_s2: Floats
) -> None:
    """Takes off the most that the scatter would lose without one satellite."""
    (own_s, solved_s, systems, _), row, anchors_s, satellites, weights = changes
    # The odds mostly vary with the satellite alone (the trials are alike) or with the trial alone
    # (the weights are even). Either saves a division for each satellite.
    worst_s2[:], are_alike, are_even = 0.0, True, True
    for trial in range(weight.shape[1]):
        are_alike &= (weight[0, trial] == weight[0, 0]) & (weight[1, trial] == weight[1, 0])
    for w in weights[:, row]:
        are_even &= w == weights[0, row]
    by_trial = are_even and not are_alike
    for index, satellite in enumerate(satellites):
        system, w = systems[index], weights[index, row]
        shared = (1.0, 1.0) if by_trial else (_odds(w, weight[0, 0]), _odds(w, weight[1, 0]))
        for trial in range(weight.shape[1]):
            now_s = own_s[index, row, trial] - solved_s[system, row, trial]
            for anchor in range(2):
                odds = shared[anchor] if are_alike | are_even else _odds(w, weight[anchor, trial])
                change_s = now_s - anchors_s[anchor, satellite, trial]
                own_s2 = odds * (change_s - mean_s[anchor, trial]) ** 2
                worst_s2[anchor, trial] = higher(worst_s2[anchor, trial], own_s2)
    for anchor in range(2):
        for trial in range(weight.shape[1]):
            odds = _odds(weights[0, row], weight[anchor, trial]) if by_trial else 1.0
            scatter_s2[anchor, trial] -= weight[anchor, trial] * (odds * worst_s2[anchor, trial])


@inlined
def _odds(weight: float, whole_weight: float) -> float:
    return weight / max(whole_weight - weight, _LEAST_WEIGHT)


@inlined
def _any(flags: Flags) -> bool:
    """Without an early exit, so that it vectorises."""
    found = False
    for flag in range(len(flags)):
        found |= flags[flag]
    return found
