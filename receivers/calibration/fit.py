"""Fits the sky's and the oscillator's noise to a recording's Allan deviation."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from receivers.calibration import allan
from receivers.calibration.confidence import confidence
from receivers.calibration.observables_fit import with_observables
from receivers.calibration.ranges import Evidence, FittedLevel
from receivers.calibration.sky_fit import fit_sky
from receivers.oscillators.power_laws import FM_SLOPES, fit_levels
from receivers.recordings.grid import Grid
from receivers.tracking.solved_noise import solved_noise
from receivers.tracking.solver import Solver
from sim.arrays import Flags, Floats, Ints
from sim.sky.model import Sky

LEVEL_SLOPES = FM_SLOPES | {"random_drift": 3}
FEWEST_POINTS = 3
_FEWEST_TERMS = 4
_MOST_WEIGHT = 30  # degrees of freedom; past that the model's shape, not chance, sets the misfit
_COST_OF_A_LIBERTY = 2 * 3**2  # in squared misfit, of which one standard error of a variance is 2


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

    evidence = Evidence(
        variance[used],
        _unshared_freedom(terms[used], windows[used]),
        explained,
        {name: shapes[name][used] for name in (*mix, "random_drift")},
    )
    levels = {name: evidence.level(name, mix.get(name, 0.0)) for name in LEVEL_SLOPES}
    low, high = confidence(stretches_s, windows, variance)
    deviations = dict(zip(("adev", "low", "high"), np.sqrt([variance, low, high]), strict=True))
    table = pd.DataFrame({"tau_s": tau_s, **deviations, "terms": terms, "model": np.sqrt(twin)})
    common = {"common_white_s": math.sqrt(mix["white"])}
    if mix.get("slow"):
        common |= {"common_slow_s": math.sqrt(mix["slow"]), "common_slow_time_s": best.slow_time_s}
    return Calibration(
        table.assign(hidden=table.index < used.start),
        levels,
        math.copysign(math.sqrt(mix["ageing"]), _bend(stretches_s)) if mix.get("ageing") else 0.0,
        sky.model_copy(update=common),
        uses_hidden_points=bool(veiled[used].any()),
    )


class _Attempt(NamedTuple):
    cost: float
    variances: dict[str, float]
    slow_time_s: float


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
        yield _Attempt(cost, dict(zip(names, mix.tolist(), strict=True)), slow_time_s)


def _unshared_freedom(terms: Ints, windows: Ints) -> Floats:
    """The degrees of freedom of a random walk, which leaves the fewest, with none counted twice.

    All windows are made of the same data. Two of them covary by about the shorter one's variance,
    so that a run of doubling windows tells only a third of what independent ones would.
    """
    degrees = np.minimum(allan.freedom(terms, windows, np.ones(len(windows))), _MOST_WEIGHT)
    return np.append(degrees[:-1] / 3, degrees[-1])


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
