"""Widens a fitted receiver into one that a monitor can safely assume.

A clean segment is short, and real errors are neither Gaussian nor steady. Thresholds fitted to the
best estimate would alarm at the first thing that the segment did not hold.
"""

import math

import numpy as np

from receivers.calibration.fit import Calibration
from receivers.calibration.observables_fit import with_observables
from receivers.oscillators.model import Oscillator
from receivers.oscillators.power_laws import FM_SLOPES
from receivers.recordings.grid import Grid
from sim.arrays import Flags
from sim.sky.model import Sky

WIDENING = 2.0  # for heavy tails, and for the hours that the segment did not see
_WARMS_IN_S = 1000.0  # a τ at which a room's changes of temperature show
_CRYSTAL_OFFSET = 5e-8  # further off frequency than this, a clock is neither steered nor in an oven
# The least that is assumed, whatever the segment showed.
_LEAST_RANGING = {
    "white_s": 1e-9,  # a new ephemeris moves a satellite's clock by about this
    "multipath_s": 2e-9,  # it comes and goes with a satellite's direction
    "slow_s": 3e-9,  # the broadcast orbits and clocks
    "system_wander_s": 2e-9,  # the offset between the systems' times, and the receiver's warming
}
_LEAST_OBSERVABLES = {
    "divergence_s": 4e-9,  # a disturbed ionosphere, which the code and the carrier feel in reverse
    "cn0_noise_db": 0.5,  # many receivers round to whole decibels
    "cn0_wander_db": 0.3,  # weather, and neighbours' interference
}
_LEAST_GROWTH = 0.5
_LEAST_IONOSPHERE_S = {"dual": 0.0, "broadcast": 5e-9, "none": 10e-9}
_LEAST_BIAS_S = {True: 1e-9, False: 8e-9}  # by whether the troposphere is taken out


def cautious_sky(sky: Sky, grid: Grid, clean: Flags) -> Sky:
    """Each error widened, and no smaller than real skies have it."""
    factor = WIDENING * (1 + 2 / math.sqrt(clean.sum()))  # and three standard errors of a scale

    def widened(sky: Sky, least: dict[str, float]) -> Sky:
        return sky.model_copy(update={n: max(factor * getattr(sky, n), least[n]) for n in least})

    if not grid.recording.tracks:  # a laboratory's log can be far quieter than any satellite
        return widened(sky, {"common_white_s": _LEAST_RANGING["white_s"], "common_slow_s": 0.0})
    sky = widened(sky, {"common_white_s": 0.0, "common_slow_s": 0.0})
    solver = grid.recording.tracks.solver
    sky = widened(sky, _LEAST_RANGING | {"ionosphere_s": _LEAST_IONOSPHERE_S[solver.ionosphere]})
    bias_s = max(abs(sky.bias_s), _LEAST_BIAS_S[solver.troposphere])
    sky = sky.model_copy(update={"growth": max(sky.growth, _LEAST_GROWTH), "bias_s": bias_s})
    # What counts as a cycle slip follows from those errors, and slips of one sign alter the drift.
    return widened(with_observables(sky, grid, clean), _LEAST_OBSERVABLES)


def cautious_oscillator(best: Oscillator, fit: Calibration | None) -> Oscillator:
    """As noisy as the segment allows and then widened, with the largest drift that it allows."""
    highest = _highest_levels(fit) if fit else {name: getattr(best, name) for name in FM_SLOPES}
    wider = {name: WIDENING * value for name, value in highest.items()}
    if abs(best.frequency_offset_s_per_s) > _CRYSTAL_OFFSET:  # warmth can move it at any time
        # A usual crystal's walk is widened too, unless the segment is long enough to show its own.
        is_shown = (
            fit and fit.levels["random_walk_fm"].shown and fit.adev["tau_s"].max() >= _WARMS_IN_S
        )
        usual = Oscillator.described("tcxo").random_walk_fm * (1 if is_shown else WIDENING)
        wider["random_walk_fm"] = max(wider["random_walk_fm"], usual)
    if fit:  # a monitor allows several times this, as it does for any sigma, so it is not widened
        points = fit.fitted_points
        wider["ageing_per_s"] = math.sqrt(2) * (points["high"] / points["tau_s"]).min()
    return best.model_copy(update=wider)


def _highest_levels(fit: Calibration) -> dict[str, float]:
    """Each level reaches the top of its range only where the others fall, so they cannot all.

    The random walk is at its top, since it rules beyond the segment. The others rise together for
    as long as the sum stays within the measured intervals.
    """
    tau_s, levels = fit.adev["tau_s"].to_numpy(), fit.levels
    room = {n: levels[n].high ** 2 - levels[n].value ** 2 for n in ("white_fm", "flicker_fm")}
    added = sum(variance * tau_s ** FM_SLOPES[name] for name, variance in room.items())
    spare = (fit.adev["high"] ** 2 - fit.adev[["adev", "model"]].min(axis=1) ** 2).to_numpy()
    share = float(np.min(spare / np.maximum(added, spare)))
    return {
        "random_walk_fm": levels["random_walk_fm"].high,
        **{name: math.sqrt(levels[name].value ** 2 + share * room[name]) for name in room},
    }
