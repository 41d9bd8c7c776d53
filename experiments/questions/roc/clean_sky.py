"""The false-alarm axis: what one monitor's peaks on clean sky say of each threshold."""

import math

import numpy as np

from experiments.analysis.false_alarms import TAIL_PEAKS, exponential_tail
from sim.arrays import Floats
from sim.results.intervals import Estimate, proportion

FEWEST_TRIALS_FOR_A_TAIL = 4 * TAIL_PEAKS
_DECADES_EXTRAPOLATED = 3
_COMMON_RATE_ALARMS = 10  # the fewest that place a threshold, to about a factor of two in rate
_AROUND_ITS_OWN = (0.001, 0.1, 0.25, 0.5, 0.75, 1.5, 2)  # for a statistic with no spread to go by


def common_rate_per_day(trials: int, trial_days: float) -> float:
    """The rarest power of ten that so much clean sky measures; NaN if the trials are too few."""
    rate = 10.0 ** math.ceil(math.log10(_COMMON_RATE_ALARMS / (trials * trial_days)))
    return rate if rate * trial_days <= 1 else math.nan


class CleanSky:
    """One monitor's peak in each clean trial."""

    def __init__(self, peaks: Floats, trial_days: float) -> None:
        self._peaks, self._trial_days = np.sort(peaks), trial_days
        self._tail_scale = math.nan
        if len(peaks) >= FEWEST_TRIALS_FOR_A_TAIL:
            base, scale = exponential_tail(peaks)
            self._tail_scale = scale if base > 0 and scale > 0 else math.nan

    def alarms(self, threshold: float) -> int:
        """How many trials pass it."""
        return len(self._peaks) - int(np.searchsorted(self._peaks, threshold, side="right"))

    def rate_per_day(self, threshold: float) -> Estimate:
        """The steady rate that alarms as many trials. Only the value is ever extrapolated."""
        trials = len(self._peaks)
        chance, low, high = proportion(self.alarms(threshold), trials)
        if not chance:
            # From the highest peak, so that the tail joins the measured curve, outlier or not.
            decades = (threshold - self._peaks[-1]) / (self._tail_scale * math.log(10))
            chance = 10**-decades / trials if decades <= _DECADES_EXTRAPOLATED else math.nan
        with np.errstate(divide="ignore"):
            return Estimate(*(-np.log1p(-np.array([chance, low, high])) / self._trial_days))

    def common_threshold(self, own: float) -> float:
        """The lowest that keeps to the common rate, or NaN if there is no such rate."""
        rate = common_rate_per_day(len(self._peaks), self._trial_days)
        if math.isnan(rate):
            return math.nan
        alarms = int(-math.expm1(-rate * self._trial_days) * len(self._peaks))
        peak = self._peaks[-1 - alarms]
        return _just_over(peak if peak > 0 else own * _AROUND_ITS_OWN[0])

    def thresholds(self, own: float) -> tuple[float, ...]:
        """Rising, and spread evenly over the logarithm of the rate. Its own is among them."""
        trials = len(self._peaks)
        alarms_a_trial = np.geomspace(1 / trials, math.log(trials + 1) / 2, 40)
        alarms = np.minimum(np.round(-np.expm1(-alarms_a_trial) * trials), trials - 1).astype(int)
        decades = np.arange(0, _DECADES_EXTRAPOLATED, 0.2)
        levels = [
            *self._peaks[-1 - alarms],
            self._peaks[-1],
            *(self._peaks[-1] + self._tail_scale * math.log(10) * decades),
        ]
        chosen = [*map(_just_over, levels), self.common_threshold(own)]
        chosen += [float(f"{own * share:.5g}") for share in _AROUND_ITS_OWN]
        return tuple(sorted({own, *(h for h in chosen if h > 0 and self.alarms(h) < trials)}))


def _just_over(level: float) -> float:
    """In five figures, so that it can be copied into a scenario."""
    return float(f"{level * 1.0001:.5g}")
