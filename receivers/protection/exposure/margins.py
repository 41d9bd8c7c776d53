"""Widens a monitor's limits by what noise can hide from it."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from receivers.protection.exposure.filters import fading, predicted
from receivers.protection.exposure.wander import coast_limit_s
from receivers.protection.exposure.watchers import Bank, Sums, Watcher
from sim.arrays import Floats
from sim.clocks.steady_state import ClockModel

_KNOTS = 300


def most_off_s(watcher: Watcher, start_s: Floats, epochs: int) -> list[float]:
    """The most that an error at the anchor leaves in a filter's phase, and in its frequency."""
    readings = (fading(watcher.gains, reading, epochs) for reading in np.eye(3)[:2])
    return [float(np.max(np.abs(each) @ start_s)) for each in readings]


def from_the_anchors_line(watcher: Watcher, start_s: Floats, epochs: int) -> Watcher:
    """The same tests for a filter that starts on that line, as the real one does not."""
    if isinstance(watcher, Sums):
        off_s = np.abs(fading(watcher.gains, predicted(1.0), epochs)) @ start_s
        return replace(watcher, slack_s=watcher.slack_s + float(off_s.sum()))
    phase_s, frequency_s = most_off_s(watcher, start_s, epochs)
    ages = 1 + np.arange(len(watcher.limits_s))
    return replace(watcher, limits_s=watcher.limits_s + phase_s + frequency_s * ages)


@lru_cache(maxsize=64)
def past_the_threshold(bank: Bank, model: ClockModel, risk: float, run_s: float) -> Bank:
    """Limits on a pull, past which noise keeps one test quiet with at most that risk."""
    ages = 1 + np.arange(len(bank.limits_s))
    knots = np.unique(np.geomspace(1, ages[-1], _KNOTS).round())
    noise_s = [
        coast_limit_s(model, bank.gains, n * model.step_s, risk, run_s, measured=True)
        for n in knots
    ]
    # The noise grows with age, so the next knot's covers each age before it.
    later_s = np.maximum.accumulate(noise_s)[np.searchsorted(knots, ages)]
    return replace(bank, limits_s=bank.limits_s + later_s)
