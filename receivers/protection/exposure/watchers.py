"""The monitors that are linear tests of the measured clock, in the terms of the proof."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import TypeAlias

import numpy as np

from receivers.monitors.coasts import CoastBank
from receivers.monitors.cusum import Cusum, LevelCusum
from receivers.protection.exposure.filters import per_step
from sim.arrays import Floats
from sim.clocks.steady_state import (
    ClockModel,
    Gains,
    best_gains,
    coast_error_curve,
    coast_error_s,
    pi_gains,
)
from sim.parts.monitor import Monitor
from sim.timeline import whole_steps

_LONGEST_HORIZON_EPOCHS = 2**22


@dataclass(frozen=True, eq=False)
class Bank:
    """Its filter is frozen every so many epochs, and the clock stays near each frozen line."""

    name: str
    gains: Gains  # per step
    every: int
    limits_s: Floats  # on the distance, at ages of 1, 2, 3… steps; they never fall

    @property
    def coasts(self) -> int:
        """How many frozen lines are tested at once."""
        return len(self.limits_s) // self.every


@dataclass(frozen=True)
class Sums:
    """Any m innovations of its filter in a row add up to at most m × allowance + slack."""

    name: str
    gains: Gains  # per step
    allowance_s: float
    slack_s: float
    every = 1  # it has no schedule


Watcher: TypeAlias = Bank | Sums


def watcher_of(name: str, monitor: Monitor, model: ClockModel) -> Watcher | None:
    """None for a monitor that the proof cannot model. That includes any subclass."""
    step_s = model.step_s
    if type(monitor) is CoastBank:
        return _bank(name, model, monitor.horizon_s, monitor.coasts, monitor.threshold)
    if type(monitor) is Cusum and math.isfinite(monitor.frequency_memory_s):
        gains, sigma_s = monitor.gains(step_s), monitor.sigma_s
    elif type(monitor) is LevelCusum:
        gains = pi_gains(monitor.time_constant_s, step_s)
        sigma_s = coast_error_s(model, gains, step_s, measured=True)
    else:
        return None
    sizes_s = monitor.k_ref * sigma_s, monitor.threshold * sigma_s
    return Sums(name, per_step(gains, step_s), *sizes_s) if monitor.two_sided else None


@lru_cache(maxsize=128)
def _bank(
    name: str, model: ClockModel, horizon_s: float, coasts: int, sigmas: float
) -> Bank | None:
    """Kept, so that the same monitor is the same key to the programmes that were solved for it."""
    every = whole_steps(horizon_s / coasts, model.step_s)
    if every * coasts > _LONGEST_HORIZON_EPOCHS:
        return None
    gains, ages = best_gains(model, horizon_s / 2), 1 + np.arange(every * coasts)
    limits_s = sigmas * coast_error_curve(model, gains, measured=True)(ages)
    return Bank(name, per_step(gains, model.step_s), every, np.maximum.accumulate(limits_s))
