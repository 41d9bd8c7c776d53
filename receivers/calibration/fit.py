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

    adev: pd.DataFrame  # tau_s, adev, low, high, terms, model, hidden
    levels: dict[str, FittedLevel]
    ageing_per_s: float
    sky: Sky  # with the noise that is left over as common to all satellites
    uses_hidden_points: bool = False  # since too few were left beyond those that a servo hides

    @property
    def fitted_points(self) -> pd.DataFrame:
        """The rows of `adev` that the fit rests on."""
        return self.adev[~self.adev["hidden"]]


def measured_sky(grid: Grid, clean: Flags) -> Sky:
    """What the satellites show. Without any, a sky that has no errors of its own."""
    sky = fit_sky(grid, clean)
    return with_observables(sky, grid, clean) if sky else Sky(white_s=0.0, slow_s=0.0)


def rounding_s(grid: Grid) -> float:
    """Changes of the clock that are no larger come from floating point, not from the record."""
    return 2 * float(np.spacing(np.fmax.reduce(np.abs(grid.clock_s), initial=0.0)))


def calibrate_noise(
    grid: Grid, clean: Flags, sky: Sky, shortest_tau_s: float = 0.0
) -> Calibration | None:
    """Fits what that sky does not explain. None with under `FEWEST_POINTS` Allan deviations.

    Points under `shortest_tau_s` are not the oscillator's, and are left out of the fit.
    """
    stretches_s = [grid.clock_s[stretch] for stretch in grid.stretches(clean)]
    windows = 2 ** np.arange(max([4, *map(len, stretches_s)]).bit_length() - 2)
    variance, terms = allan.allan_variance(stretches_s, grid.step_s, windows)
    kept = (terms >= _FEWEST_TERMS) & (np.sqrt(variance) * windows * grid.step_s > rounding_s(grid))
    if kept.sum() < FEWEST_POINTS:
        return None
    windows, variance, terms = windows[kept], variance[kept], terms[kept]
    tau_s = windows * grid.step_s
    veiled = tau_s < shortest_tau_s * (1 - 1e-9)
    used = slice(min(int(veiled.sum()), len(tau_s) - FEWEST_POINTS), None)
    tracks = grid.recording.tracks
    known = solved_noise(sky, tracks.solver if tracks else Solver()).allan_variance(tau_s)
    slopes = np.gradient(np.log(variance[used]), np.log(tau_s[used]))
    weights = np.sqrt(np.minimum(allan.freedom(terms[used], windows[used], slopes), _MOST_WEIGHT))
    # Where the nominal geometry gives more than was measured, the excess says nothing of the rest.
    explained = np.minimum(known, variance)[used]
    attempts = _attempts(tau_s[used], variance[used], weights, explained)
    best = min(attempts, key=lambda attempt: attempt.cost)
    mix, shapes = best.variances, _shapes(tau_s, best.slow_time_s)
    twin = known + sum(level * shapes[name] for name, level in mix.items())

    design: dict[str, Floats] = {
        name: weights * shapes[name][used] / best.model for name in (*mix, "random_drift")
    }
    target = weights * (variance[used] - explained) / best.model
    levels = {name: _level(name, mix.get(name, 0.0), design, target) for name in LEVEL_SLOPES}
    low, high = confidence(stretches_s, windows, variance)
    deviations = dict(zip(("adev", "low", "high"), np.sqrt([variance, low, high]), strict=True))
    table = pd.DataFrame({"tau_s": tau_s, **deviations, "terms": terms, "model": np.sqrt(twin)})
    common = {"common_white_s": math.sqrt(mix["white"])}
    if mix.get("slow"):
        common |= {"common_slow_s": math.sqrt(mix["slow"]), "common_slow_time_s": best.slow_time_s}
    return Calibration(
        table.assign(hidden=table.index < used.start),
        levels,
        math.copysign(math.sqrt(mix.get("ageing", 0.0)), _bend(stretches_s)),
        sky.model_copy(update=common),
        uses_hidden_points=bool(veiled[used].any()),
    )


class _Attempt(NamedTuple):
    cost: float
    variances: dict[str, float]
    slow_time_s: float
    model: Floats


def _shapes(tau_s: Floats, slow_time_s: float) -> dict[str, Floats]:
    """The Allan variance of each noise at unit size."""
    others = {
        "white": 3 / tau_s**2,
        "ageing": tau_s**2 / 2,
        "slow": _slow_shape(tau_s, slow_time_s),
    }
    return others | {name: tau_s**power for name, power in LEVEL_SLOPES.items()}


def _attempts(
    tau_s: Floats, variance: Floats, weights: Floats, known: Floats
) -> Iterator[_Attempt]:
    """Fits with and without ageing and a common slow error. Each liberty must earn its cost."""
    for doublings, aged in itertools.product(range(max(6, len(tau_s) - 1)), (False, True)):
        slow_time_s = float(tau_s[0] / 2 * 2**doublings)
        liberties = ["ageing"] * aged + ["slow"] * (doublings > 0)
        names, shapes = ["white", *FM_SLOPES, *liberties], _shapes(tau_s, slow_time_s)
        columns = np.column_stack([shapes[name] for name in names])
        mix = fit_levels(columns, variance, weights, known)
        model = columns @ mix + known
        misfit = float(np.sum((weights * np.log(model / variance)) ** 2))
        cost = misfit + _COST_OF_A_LIBERTY * len(liberties)
        yield _Attempt(cost, dict(zip(names, mix.tolist(), strict=True)), slow_time_s, model)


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
