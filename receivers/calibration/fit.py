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
from receivers.calibration.spread import Ranging, fit_ranging
from receivers.oscillators.power_laws import FM_SLOPES, fit_levels
from receivers.recordings.grid import Grid
from sim.arrays import Flags, Floats
from sim.sky.constellation import CHANGES_PER_S, MEAN_IN_VIEW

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
    white_s: float  # these three are for the simulated sky, with its own number of satellites
    slow_s: float
    slow_time_s: float
    ranging: Ranging | None


def calibrate_noise(grid: Grid, clean: Flags) -> Calibration | None:
    """None if the clean rows give fewer than `FEWEST_POINTS` Allan deviations."""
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
    ranging = fit_ranging(grid, clean)
    best = min(_attempts(tau_s, variance, weights, ranging), key=lambda attempt: attempt.cost)
    mix, model = best.variances, best.model

    low, high = allan.interval(variance, degrees)
    shapes = best.shapes | {"random_drift": tau_s ** LEVEL_SLOPES["random_drift"]}
    design = {name: weights * shape / model for name, shape in shapes.items()}
    target = weights * (variance - best.known) / model
    levels = {name: _level(name, mix.get(name, 0.0), design, target) for name in LEVEL_SLOPES}
    deviations = dict(zip(("adev", "low", "high"), np.sqrt([variance, low, high]), strict=True))
    return Calibration(
        pd.DataFrame({"tau_s": tau_s, **deviations, "terms": terms, "model": np.sqrt(model)}),
        levels,
        math.copysign(math.sqrt(mix.get("ageing", 0.0)), _bend(stretches_s)),
        math.sqrt(mix["white"]),
        ranging.slow_s if ranging else math.sqrt(mix.get("slow", 0.0)),
        best.slow_time_s,
        ranging,
    )


class _Attempt(NamedTuple):
    cost: float
    variances: dict[str, float]
    slow_time_s: float
    model: Floats
    shapes: dict[str, Floats]
    known: Floats | float


def _attempts(
    tau_s: Floats, variance: Floats, weights: Floats, ranging: Ranging | None
) -> Iterator[_Attempt]:
    """Fits with and without ageing, at several slow times. Each liberty must earn its cost.

    Satellites fix the slow error's size and suggest its time. In a log both are free.
    """
    plain = {"white": 3 / MEAN_IN_VIEW / tau_s**2} | {n: tau_s**p for n, p in FM_SLOPES.items()}
    for doublings, aged in itertools.product(range(6), (False, True)):
        shapes = plain | ({"ageing": tau_s**2 / 2} if aged else {})
        known: Floats | float = 0.0
        slow_time_s = (ranging.slow_time_s if ranging else tau_s[0] / 2) * 2**doublings
        if ranging:
            known = ranging.slow_s**2 * _slow_shape(tau_s, slow_time_s)
        elif doublings:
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
    """The Allan variance of the simulated sky's mean, per unit of slow variance."""
    # Satellites that rise and set renew the mean as well.
    decays = tau_s * (1 / slow_time_s + CHANGES_PER_S / (2 * MEAN_IN_VIEW))
    shape: Floats = (np.expm1(-2 * decays) - 4 * np.expm1(-decays)) / tau_s**2
    return shape / MEAN_IN_VIEW
