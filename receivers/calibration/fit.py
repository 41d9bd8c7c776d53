"""Fits the sky's and the oscillator's noise to a recording's Allan deviation."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from receivers.calibration import allan
from receivers.calibration.ranging import Ranging, fit_ranging
from receivers.oscillators.fit import FM_SLOPES, fit_levels
from receivers.recordings.grid import Grid
from sim.arrays import Flags, Floats
from sim.sky.constellation import CHANGES_PER_S, MEAN_IN_VIEW

LEVEL_SLOPES = FM_SLOPES | {"random_drift": 3}
FEWEST_POINTS = 3
_FEWEST_TERMS = 4
_MOST_WEIGHT = 30  # degrees of freedom; past that the model's shape, not chance, sets the misfit
_SHOWN_SHARE, _SHOWN_FREEDOM = 0.3, 4


@dataclass(frozen=True)
class Level:
    """One noise's Allan deviation at 1 s, and the range that the record allows."""

    value: float
    low: float
    high: float
    shown: bool  # if not, the record only gives an upper limit


@dataclass(frozen=True)
class Calibration:
    """The measured Allan deviation, and a simulated receiver that reproduces it."""

    adev: pd.DataFrame  # tau_s, adev, low, high, terms, model
    levels: dict[str, Level]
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
    shapes = np.column_stack([3 / tau_s**2, *(tau_s**slope for slope in FM_SLOPES.values())])

    def attempt(slow_time_s: float) -> tuple[float, float, Floats, Floats]:
        sky = _slow_variance(tau_s, ranging.slow_s if ranging else 0.0, slow_time_s)
        mix = fit_levels(shapes, variance, weights, sky)
        model = shapes @ mix + sky
        return float(np.sum((weights * np.log(model / variance)) ** 2)), slow_time_s, mix, model

    # The satellites' own slow time is kept, unless the clock is too quiet for it.
    attempts = [attempt((ranging.slow_time_s if ranging else 1800.0) * 2**n) for n in range(6)]
    least = min(misfit for misfit, *_ in attempts)
    _, slow_time_s, mix, model = next(each for each in attempts if each[0] <= least + 1)

    low, high = allan.interval(variance, degrees)
    levels = {}
    for (name, slope), level in zip(LEVEL_SLOPES.items(), [*mix[1:], 0.0], strict=True):
        shares = level * tau_s**slope / model * (degrees >= _SHOWN_FREEDOM)
        at, shown = shares.argmax(), bool(shares.max() >= _SHOWN_SHARE)
        ends = (level * low[at] / variance[at], level * high[at] / variance[at])
        ends = ends if shown else (0.0, max(level, (high / tau_s**slope).min()))
        levels[name] = Level(math.sqrt(level), math.sqrt(ends[0]), math.sqrt(ends[1]), shown)
    white_s = math.sqrt(mix[0] * MEAN_IN_VIEW)
    deviations = dict(zip(("adev", "low", "high"), np.sqrt([variance, low, high]), strict=True))
    return Calibration(
        pd.DataFrame({"tau_s": tau_s, **deviations, "terms": terms, "model": np.sqrt(model)}),
        levels,
        white_s,
        ranging.slow_s if ranging else 0.0,
        slow_time_s,
        ranging,
    )


def _slow_variance(tau_s: Floats, slow_s: float, slow_time_s: float) -> Floats:
    """The Allan variance of the simulated sky's mean slow error. Rise and set renew it too."""
    decays = tau_s * (1 / slow_time_s + CHANGES_PER_S / (2 * MEAN_IN_VIEW))
    shape: Floats = (np.expm1(-2 * decays) - 4 * np.expm1(-decays)) / tau_s**2
    return slow_s**2 / MEAN_IN_VIEW * shape
