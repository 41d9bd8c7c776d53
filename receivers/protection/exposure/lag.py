"""How far the discipline loop's prediction can be from a quiet monitor's."""

import numpy as np
from scipy import signal

from receivers.protection.exposure.filters import fading, predicted, response
from receivers.protection.exposure.watchers import Bank, Sums, Watcher
from sim.arrays import Floats
from sim.clocks.steady_state import Gains


def loop_lag_s(
    loop: Gains, watcher: Watcher, age: float, epochs: int, *, from_clock: bool
) -> float:
    """After a coast of `age` steps, from any epoch of the exposure.

    It is taken against the watcher's latest line or, with `from_clock`, against the measured clock
    carried on at that line's frequency.
    """
    readings = fading(loop, predicted(age), epochs)
    if isinstance(watcher, Sums):
        return _from_sums_s(loop, watcher, readings, from_clock)
    return _from_bank_s(loop, watcher, readings, from_clock)


def averaged_s(
    loop: Gains,
    age: float,
    epochs: int,
    clock_s: float,
    anchor: Bank,
    near: Bank,
    frequency_s: float,
) -> float:
    """The most that the loop can predict, from rest, while the clock stays within `clock_s`.

    The loop is an average of the clock, which stays within that too, and a remainder whose weights
    add up to zero. The remainder sees only how far the clock swings, which a quick bank limits.
    """
    weights = fading(loop, predicted(age), epochs) @ loop
    positive, whole = np.maximum(weights, 0.0), max(float(weights.sum()), 0.0)
    remainder = weights - positive * whole / positive.sum()
    # Two epochs this far apart meet one frozen line, unless the first comes before the anchor.
    lags = np.arange(
        1, min(len(near.limits_s) - near.every, len(anchor.limits_s), len(weights) - 1) + 1
    )
    on_one_line_s = near.limits_s[near.every - 1] + near.limits_s[near.every - 1 + lags]
    swings_s = np.full(len(weights), 2 * clock_s)
    swings_s[0] = 0.0
    swings_s[lags] = np.maximum(on_one_line_s + lags * frequency_s, anchor.limits_s[lags - 1])
    return abs(float(weights.sum())) * clock_s + float(
        np.abs(remainder) @ np.minimum(swings_s, 2 * clock_s)
    )


def left_of_start_s(loop: Gains, age: float, epochs: range, start_s: Floats) -> float:
    """What the two filters' distance at the anchor adds to that, at any of these epochs."""
    left_s = np.abs(fading(loop, predicted(age), epochs.stop)) @ start_s
    return float(left_s[min(epochs.start, len(left_s) - 1) :].max())


def _from_sums_s(loop: Gains, sums: Sums, readings: Floats, from_clock: bool) -> float:
    """Each level of the weights is some runs of innovations, and each run's sum is limited."""
    weights = readings @ np.subtract(loop, sums.gains)
    weights[0] -= from_clock * (1 - sums.gains.phase)
    variation = np.abs(np.diff(weights, prepend=0.0, append=0.0)).sum()
    return float(sums.allowance_s * np.abs(weights).sum() + sums.slack_s * variation / 2)


def _from_bank_s(loop: Gains, bank: Bank, readings: Floats, from_clock: bool) -> float:
    """The clock's distance from the latest line drives the loop, and is limited at each age."""
    every, limits_s = bank.every, bank.limits_s[: bank.every]
    weights = readings[:every] @ loop
    weights[0] -= from_clock
    this_period_s = signal.fftconvolve(np.abs(weights), limits_s)[:every]
    # A whole period leaves the loop at most this far from the line that is then frozen.
    left_s = limits_s[::-1] @ np.abs(response(loop, every) - response(bank.gains, every))
    later_s = np.abs(readings[1:]) @ left_s
    earlier_periods_s = np.pad(later_s, (0, -len(later_s) % every)).reshape(-1, every).sum(axis=0)
    return float(np.max(this_period_s + earlier_periods_s))
