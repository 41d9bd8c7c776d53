"""Page's cumulative sums, on the rate and on the level of the clock residual."""

import math
from typing import Annotated

import numpy as np
from pydantic import Field

from receivers.paper import PAPER_SIGMA_S
from receivers.tracking.filters import FixedGainFilter
from receivers.tracking.loops import TimeConstant
from sim import units
from sim.arrays import Flags, Floats
from sim.clocks.steady_state import Gains, coast_error_s, pi_gains
from sim.jit import kernel
from sim.parts.monitor import Block, Monitor, Setup
from sim.parts.quantities import Number, Positive, Quantity, Sigma

_CEILING = 10  # thresholds; without one, a sum would take days to drain after a large step


class _Sums(Monitor, abstract=True):
    k_ref: Number = 0.5
    """The reference value, in sigmas: what each step may add unseen."""
    two_sided: bool = True
    """If not, only a pull that makes the clock read high is caught."""

    def prepare(self, setup: Setup) -> None:
        self._sums = np.zeros((2, setup.trials))

    def accumulate(self, shifts: Floats) -> Floats:
        """The larger of the upward and downward sums of standardised shifts."""
        statistic = np.empty(shifts.shape)
        down = float(self.two_sided)
        _accumulate(shifts, self.k_ref, down, _CEILING * self.threshold, self._sums, statistic)
        return statistic


class Cusum(_Sums):
    """The paper's test: a CUSUM on each step of the solved clock, less a reference frequency."""

    threshold: Positive = Field(default=5.0, alias="h")
    """The decision interval, in sigmas."""
    sigma_s: Sigma = PAPER_SIGMA_S
    """The scale of a step."""
    frequency_memory_s: Annotated[float, Quantity(units.TIME, above=0, endless="fixed")] = 100.0
    """Time constant of the reference frequency. `fixed` keeps the true one from the start."""

    def gains(self, step_s: float) -> Gains:
        """Its reference as a filter: the last solved clock, and an average of the steps."""
        return Gains(1.0, -math.expm1(-step_s / self.frequency_memory_s) / step_s)

    def prepare(self, setup: Setup) -> None:
        super().prepare(setup)
        gains = self.gains(setup.step_s)
        phase_s, frequency, _ = setup.gnss.settled(gains)
        self._learning = gains.frequency_per_s * setup.step_s
        self._reference = np.array([phase_s, frequency * setup.step_s, np.ones(setup.trials)])

    def statistic(self, block: Block) -> Floats:
        shifts = np.empty(block.clock_s.shape)
        _steps(block.clock_s, block.solved, self.sigma_s, self._learning, self._reference, shifts)
        return self.accumulate(shifts)


class LevelCusum(_Sums):
    """A CUSUM on the solved clock's distance from a slow loop of the monitor's own."""

    threshold: Positive = Field(default=30.0, alias="h")
    """The decision interval, in sigmas of that distance on clean sky."""
    k_ref: Number = 5.0
    """The reference value. The distance wanders slowly, so it must stand above the noise."""
    time_constant_s: TimeConstant = 300.0
    """Of that loop."""

    def prepare(self, setup: Setup) -> None:
        super().prepare(setup)
        gains = pi_gains(self.time_constant_s, setup.step_s)
        self._step_s, self._reference = setup.step_s, FixedGainFilter(setup.gnss, gains)
        self._sigma_s = coast_error_s(setup.gnss.model, gains, setup.step_s, measured=True)

    def statistic(self, block: Block) -> Floats:
        estimates = self._reference.track(block.clock_s, block.solved)
        shifts = _levels(block.clock_s, block.solved, estimates, self._step_s, self._sigma_s)
        return self.accumulate(shifts)


@kernel
def _levels(clock_s: Floats, solved: Flags, loop: Floats, step_s: float, sigma_s: float) -> Floats:
    """The clock's distance from the loop's prediction, in sigmas."""
    shifts, scale = np.empty(clock_s.shape), 1 / sigma_s
    for epoch in range(clock_s.shape[0]):
        for trial in range(clock_s.shape[1]):
            ahead_s = clock_s[epoch, trial] - loop[0, epoch, trial] - loop[1, epoch, trial] * step_s
            shifts[epoch, trial] = ahead_s * scale if solved[epoch, trial] else 0.0
    return shifts


@kernel
def _steps(
    clock_s: Floats,
    solved: Flags,
    sigma_s: float,
    learning: float,
    reference: Floats,
    shifts: Floats,
) -> None:
    """Across an outage the step is the mean one, so that lost signals alone raise no alarm."""
    last_s, expected_s, gap = reference[0], reference[1], reference[2]
    scale = 1 / sigma_s
    for epoch in range(clock_s.shape[0]):
        for trial in range(clock_s.shape[1]):
            seen, now_s = solved[epoch, trial], clock_s[epoch, trial]
            before_s, steps = last_s[trial] + 0.0, gap[trial]
            excess_s = (now_s - before_s) / steps - expected_s[trial]
            excess_s = excess_s if seen else 0.0
            shifts[epoch, trial] = excess_s * scale
            expected_s[trial] += learning * excess_s
            last_s[trial] = now_s if seen else before_s
            gap[trial] = steps * (not seen) + 1.0


@kernel
def _accumulate(
    shifts: Floats, k_ref: float, down: float, ceiling: float, sums: Floats, statistic: Floats
) -> None:
    upward, downward = sums[0], sums[1]
    for epoch in range(shifts.shape[0]):
        for trial in range(shifts.shape[1]):
            shift = shifts[epoch, trial]
            rising = min(max(upward[trial] + (shift - k_ref), 0.0), ceiling)
            falling = min(max(downward[trial] - (down * shift + k_ref), 0.0), ceiling)
            upward[trial], downward[trial] = rising, falling
            statistic[epoch, trial] = max(rising, falling)
