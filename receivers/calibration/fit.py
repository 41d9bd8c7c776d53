"""Fits the sky's and the oscillator's noise to a recording's Allan deviation."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import optimize

from receivers.calibration import allan
from receivers.calibration.confidence import confidence
from receivers.calibration.observables_fit import with_observables
from receivers.calibration.sky_fit import fit_sky
from receivers.oscillators.power_laws import FM_SLOPES, fit_levels
from receivers.recordings.grid import Grid
from receivers.tracking.solved_noise import solved_noise
from receivers.tracking.solver import Solver
from sim.arrays import Flags, Floats
from sim.sky.model import Sky

LEVEL_SLOPES = FM_SLOPES | {"random_drift": 3}
FEWEST_POINTS = 3
_FEWEST_TERMS = 4
_MOST_WEIGHT = 30  # degrees of freedom; past that the model's shape, not chance, sets the misfit
# In squared misfit, of which one standard error of a variance is 2.
_PROFILE_MISFIT, _COST_OF_A_LIBERTY = 2 * 2**2, 2 * 3**2


@dataclass(frozen=True)
class FittedLevel:
    """One noise's Allan deviation at 1 s, and the range that the record allows."""

    value: float
    low: float
    high: float
    shown: bool  # if not, the record only gives an upper limit


@dataclass(frozen=True)
class Calibration:
    """The measured Allan deviation, and a simulated receiver that reproduces it."""

    adev: pd.DataFrame  # tau_s, adev, low, high, terms, model
    levels: dict[str, FittedLevel]
    ageing_per_s: float
    sky: Sky  # with the noise that is left over as common to all satellites


def measured_sky(grid: Grid, clean: Flags) -> Sky:
    """What the satellites show. Without any, a sky that has no errors of its own."""
    sky = fit_sky(grid, clean)
    return with_observables(sky, grid, clean) if sky else Sky(white_s=0.0, slow_s=0.0)


def calibrate_noise(grid: Grid, clean: Flags, sky: Sky) -> Calibration | None:
    """Fits what that sky does not explain. None with under `FEWEST_POINTS` Allan deviations."""
    stretches_s = [grid.clock_s[stretch] for stretch in grid.stretches(clean)]
    windows = 2 ** np.arange(max([4, *map(len, stretches_s)]).bit_length() - 2)
    variance, terms = allan.allan_variance(stretches_s, grid.step_s, windows)
    kept = (terms >= _FEWEST_TERMS) & (variance > 0)
    if kept.sum() < FEWEST_POINTS:
        return None
    windows, variance, terms = windows[kept], variance[kept], terms[kept]
    tau_s = windows * grid.step_s
    degrees = allan.freedom(terms, windows, np.gradient(np.log(variance), np.log(tau_s)))
    weights = np.sqrt(np.minimum(degrees, _MOST_WEIGHT))
    tracks = grid.recording.tracks
    known = solved_noise(sky, tracks.solver if tracks else Solver()).allan_variance(tau_s)
    # Where the nominal geometry gives more than was measured, the excess says nothing of the rest.
    best = min(
        _attempts(tau_s, variance, weights, np.minimum(known, variance)),
        key=lambda attempt: attempt.cost,
    )
    mix, model = best.variances, best.model
    twin = model + known - best.known

    low, high = confidence(stretches_s, windows, variance)
    shapes = best.shapes | {"random_drift": tau_s ** LEVEL_SLOPES["random_drift"]}
    design = {name: weights * shape / model for name, shape in shapes.items()}
    target = weights * (variance - best.known) / model
    levels = {name: _level(name, mix.get(name, 0.0), design, target) for name in LEVEL_SLOPES}
    deviations = dict(zip(("adev", "low", "high"), np.sqrt([variance, low, high]), strict=True))
    common = {"common_white_s": math.sqrt(mix["white"])}
    if mix.get("slow"):
        common |= {"common_slow_s": math.sqrt(mix["slow"]), "common_slow_time_s": best.slow_time_s}
    return Calibration(
        pd.DataFrame({"tau_s": tau_s, **deviations, "terms": terms, "model": np.sqrt(twin)}),
        levels,
        math.copysign(math.sqrt(mix.get("ageing", 0.0)), _bend(stretches_s)),
        sky.model_copy(update=common),
    )


class _Attempt(NamedTuple):
    cost: float
    variances: dict[str, float]
    slow_time_s: float
    model: Floats
    shapes: dict[str, Floats]
    known: Floats


def _attempts(
    tau_s: Floats, variance: Floats, weights: Floats, known: Floats
) -> Iterator[_Attempt]:
    """Fits with and without ageing and a common slow error. Each liberty must earn its cost."""
    plain = {"white": 3 / tau_s**2} | {n: tau_s**p for n, p in FM_SLOPES.items()}
    for doublings, aged in itertools.product(range(max(6, len(tau_s) - 1)), (False, True)):
        shapes = plain | ({"ageing": tau_s**2 / 2} if aged else {})
        slow_time_s = float(tau_s[0] / 2 * 2**doublings)
        if doublings:
            shapes["slow"] = _slow_shape(tau_s, slow_time_s)
        columns = np.column_stack(list(shapes.values()))
        mix = fit_levels(columns, variance, weights, known)
        model = columns @ mix + known
        misfit = float(np.sum((weights * np.log(model / variance)) ** 2))
        cost = misfit + _COST_OF_A_LIBERTY * (aged + (doublings > 0))
        yield _Attempt(
            cost, dict(zip(shapes, mix.tolist(), strict=True)), slow_time_s, model, shapes, known
        )


def _level(name: str, variance: float, design: dict[str, Floats], target: Floats) -> FittedLevel:
    """Its range is where the other noises can still make up the difference: a profile."""
    own = design[name]
    others = np.column_stack([c / np.linalg.norm(c) for key, c in design.items() if key != name])

    def misfit(level: float) -> float:
        return float(optimize.nnls(others, target - level * own)[1] ** 2)

    allowed, scale = misfit(variance) + _PROFILE_MISFIT, 1 / float(np.linalg.norm(own))

    def edge(outside: float) -> float:
        inside, outside = variance / scale, outside / scale
        return scale * optimize.brentq(
            lambda level: misfit(level * scale) - allowed, inside, outside
        )

    low = edge(0.0) if misfit(0.0) > allowed else 0.0
    high = edge(variance + scale * 100 * (1 + allowed + float(np.linalg.norm(target))))
    return FittedLevel(math.sqrt(variance), math.sqrt(low), math.sqrt(high), shown=low > 0)


def _bend(stretches_s: list[Floats]) -> float:
    """The curvature of the longest stretch, which gives the ageing its sign."""
    phase_s = max(stretches_s, key=len)
    epochs = np.flatnonzero(np.isfinite(phase_s))
    return float(np.polyfit(epochs / len(phase_s), phase_s[epochs] - phase_s[0], 2)[0])


def _slow_shape(tau_s: Floats, slow_time_s: float) -> Floats:
    """The Allan variance of a Gauss-Markov phase of unit variance."""
    decays = tau_s / slow_time_s
    shape: Floats = (np.expm1(-2 * decays) - 4 * np.expm1(-decays)) / tau_s**2
    return shape
