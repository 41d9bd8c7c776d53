"""Monitors that hold the solved clock against a reference which the spoofer has not moved."""

import math
from typing import Annotated

import numpy as np

from receivers.tracking.filters import FixedGainFilter
from sim import units
from sim.arrays import Floats
from sim.clocks.steady_state import ClockModel, best_gains, coast_error_curve, coast_error_s
from sim.jit import higher, kernel
from sim.parts.monitor import Block, Monitor, Setup
from sim.parts.quantities import Period, Positive, Quantity
from sim.timeline import whole_steps


class CoastBank(Monitor):
    """Freezes a slow filter's estimate at staggered times, and tests the clock against each coast.

    It need not know when an attack began: some coast was frozen before that.
    """

    threshold: Positive = 6.0
    """In sigmas of a clean coast of that age."""
    horizon_s: Period = 3600.0
    """How long each coast runs before it is frozen afresh."""
    coasts: Annotated[int, Quantity(units.PLAIN, least=1, most=64, whole=True)] = 4
    """How many run at once."""

    def prepare(self, setup: Setup) -> None:
        self._model = setup.gnss.model
        self._every = whole_steps(self.horizon_s / self.coasts, setup.step_s)
        gains = best_gains(self._model, self.horizon_s / 2)
        self._sigmas_s = coast_error_curve(self._model, gains, measured=True)
        self._filter = FixedGainFilter(setup.gnss, gains)
        self._frozen = np.repeat(setup.gnss.settled(gains)[None, :2], self.coasts, axis=0)
        self._frozen_epochs = np.full(self.coasts, -1)
        self._solved_epoch = np.full(setup.trials, -1)
        # A coast that is frozen in an outage began at the last solution before it.
        self._head_starts = np.zeros((self.coasts, setup.trials), np.int64)

    def statistic(self, block: Block) -> Floats:
        estimates = self._filter.track(block.clock_s, block.solved)
        statistic = np.zeros(block.clock_s.shape)
        begin = 0
        while begin < len(statistic):
            turn, into = divmod(block.first_epoch + begin, self._every)
            rows = slice(begin, min(begin + self._every - into, len(statistic)))
            if into == 0:
                coast = turn % self.coasts
                self._frozen[coast] = estimates[:, begin]
                self._frozen_epochs[coast] = block.first_epoch + begin - 1
                self._head_starts[coast] = self._frozen_epochs[coast] - self._solved_epoch
            epochs = np.arange(rows.start, rows.stop)[:, None] + block.first_epoch
            ages = epochs - self._frozen_epochs[:, None, None]
            head_starts = self._head_starts[:, None]
            if not np.count_nonzero(head_starts != head_starts[..., :1]):
                head_starts = head_starts[..., :1]
            _test(
                block.clock_s[rows],
                self._frozen,
                ages[..., 0] * self._model.step_s,
                1 / self._sigmas_s(ages + head_starts),
                statistic[rows],
            )
            solved_epochs = epochs if block.all_solved else np.where(block.solved[rows], epochs, -1)
            np.maximum(self._solved_epoch, solved_epochs.max(axis=0), out=self._solved_epoch)
            begin = rows.stop
        return statistic


@kernel
def _test(clock_s: Floats, frozen: Floats, ages_s: Floats, scales: Floats, sigmas: Floats) -> None:
    """`scales` is by coast and epoch, and by trial too once an outage has parted the trials."""
    by_trial = scales.shape[2] > 1
    for epoch in range(clock_s.shape[0]):
        for coast in range(len(frozen)):
            phase_s, frequency, age_s = frozen[coast, 0], frozen[coast, 1], ages_s[coast, epoch]
            scale, shared = scales[coast, epoch], scales[coast, epoch, 0]
            for trial in range(clock_s.shape[1]):
                distance_s = clock_s[epoch, trial] - phase_s[trial] - frequency[trial] * age_s
                own = abs(distance_s) * (scale[trial] if by_trial else shared)
                sigmas[epoch, trial] = higher(sigmas[epoch, trial], own)


class CrossCheck(Monitor):
    """Tests the solved clock against the `time_source`, at every epoch.

    The oscillator carries the source's time between polls, so it tests there too.
    """

    uses_time_source = True

    threshold: Positive = 5.5
    """How far past the source's asymmetry bound, in sigmas of the clean difference."""

    @staticmethod
    def sigma_s(gnss: ClockModel, source: ClockModel) -> float:
        """The noise on the difference just before a poll, where it is largest."""
        carried_s = coast_error_s(source, best_gains(source, source.step_s), source.step_s)
        return math.sqrt(carried_s**2 + gnss.white_variance_s2 + gnss.slow_variance_s2)

    def prepare(self, setup: Setup) -> None:
        assert setup.time_source is not None
        source = setup.time_source.model
        gains = best_gains(source, source.step_s)
        self._filter = FixedGainFilter(setup.time_source, gains, setup.step_s)
        self._asymmetry_s, self._sigma_s = source.bias_s, self.sigma_s(setup.gnss.model, source)

    def statistic(self, block: Block) -> Floats:
        assert block.time_source_s is not None
        carried_s = self._filter.track(block.time_source_s, ~np.isnan(block.time_source_s))[0, 1:]
        return _sigmas_beyond(block.clock_s, carried_s, self._asymmetry_s, self._sigma_s)


@kernel
def _sigmas_beyond(clock_s: Floats, other_s: Floats, room_s: float, sigma_s: float) -> Floats:
    sigmas: Floats = np.maximum(np.abs(clock_s - other_s) - room_s, 0.0) * (1 / sigma_s)
    return sigmas
