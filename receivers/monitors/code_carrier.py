"""The test of the code against the carrier."""

import math

import numpy as np

from receivers.monitors.shared import median_of
from receivers.tracking.loops import TimeConstant
from sim.arrays import Flags, Floats
from sim.clocks.dynamics import NoiseLevels
from sim.clocks.steady_state import ClockModel, coast_error_s, pi_gains
from sim.jit import STRIP, higher, kernel, lower
from sim.parts.monitor import Block, Monitor, Setup
from sim.parts.quantities import Positive
from sim.sky.model import DIVERGENCE_TIME_S, Sky
from sim.sky.satellites import SATELLITE_NUMBERS

_SLIP_SIGMAS, _SMALLEST_SLIP_S = 6, 10e-9  # a smaller slip is shared among the satellites
_FEWEST_SATELLITES = 3
_LOW_DEG, _MIDDLING_DEG = np.array([15.0]), np.array([30.0])


class CodeCarrier(Monitor):
    """Alarms when the code leaves the carrier on the satellites together.

    It learns their steady drift, and passes over cycle slips. It cannot see a spoofer whose
    carrier follows the pull.
    """

    uses_carrier = yields_its_name = True

    threshold: Positive = 6.5
    """In sigmas of the clean difference."""
    time_constant_s: TimeConstant = 300.0
    """Of the loop that learns the drift."""

    def prepare(self, setup: Setup) -> None:
        sky, step_s = setup.sky, setup.step_s
        gains, (wander_s, time_s) = pi_gains(self.time_constant_s, step_s), sky.code_wander
        scale, walk = (
            sky.scale_at(_MIDDLING_DEG)[0],
            NoiseLevels(sky.divergence_s**2 / DIVERGENCE_TIME_S),
        )
        count = setup.gnss.model.satellites
        model = ClockModel(step_s, walk, 0.0, scale * sky.white_s, scale * wander_s, time_s, count)
        self._sigma_s = coast_error_s(model, gains, step_s, measured=True)
        self._slip_s = slip_limit_s(sky, step_s)
        walk_s = sky.divergence_s * math.sqrt(step_s / DIVERGENCE_TIME_S)
        self._jump_s = max(self._slip_s, _SLIP_SIGMAS * walk_s)
        self._gains = gains.phase, gains.frequency_per_s * step_s
        self._state = np.zeros((3, setup.trials))  # the difference, its drift, and the last jump
        self._state[1] = sky.divergence_rate_s_per_s * step_s
        self._satellites: tuple[int, ...] = ()
        self._last_s: Floats = np.empty((0, setup.trials), np.float32)  # of those satellites
        self._last_shared_s = np.full(setup.trials, np.nan)

    def statistic(self, block: Block) -> Floats:
        own_s, shared_s = block.code_less_carrier
        if block.satellites != self._satellites:
            known_s = np.full((SATELLITE_NUMBERS, own_s.shape[2]), np.nan, own_s.dtype)
            known_s[list(self._satellites)] = self._last_s
            self._satellites, self._last_s = block.satellites, known_s[list(block.satellites)]
        last_s, self._last_s = self._last_s.astype(own_s.dtype, copy=False), own_s[:, -1].copy()
        steps_s = _steps_from_readings_s(own_s, last_s, self._slip_s)
        shared = shared_s, self._last_shared_s
        return _follow(steps_s, shared, self._jump_s, self._gains, self._sigma_s, self._state)


def slip_limit_s(sky: Sky, step_s: float) -> float:
    """The change in one step beyond which a carrier is taken to have slipped."""
    wander_s, time_s = sky.code_wander
    own_s = math.sqrt(2 * sky.white_s**2 - 2 * wander_s**2 * math.expm1(-step_s / time_s))
    return max(_SLIP_SIGMAS * float(sky.scale_at(_LOW_DEG)[0]) * own_s, _SMALLEST_SLIP_S)


def common_steps_s(steps_s: Floats, slip_s: float) -> Floats:
    """The mean step of the satellites that did not slip, or NaN unless most of them agree.

    Medians would be simpler, but their sum walks away, while the noise in a sum of means cancels.
    """
    common_s = median_of(steps_s, _FEWEST_SATELLITES)
    _mean_near(steps_s.reshape(len(steps_s), common_s.size), slip_s, common_s.ravel())
    return common_s


def _steps_from_readings_s(apart_s: Floats, last_s: Floats, slip_s: float) -> Floats:
    """The same from the readings. A median is needed only where the steps are far apart."""
    common_s, are_far_apart = _mean_steps_s(apart_s, last_s, slip_s)
    if len(cells := np.flatnonzero(are_far_apart)):
        epochs, trials = np.divmod(cells, common_s.shape[1])
        before_s = np.where(epochs > 0, apart_s[:, epochs - 1, trials], last_s[:, trials])
        steps_s = np.ascontiguousarray(apart_s[:, epochs, trials] - before_s, np.float64)
        common_s[epochs, trials] = common_steps_s(steps_s, slip_s)
    return common_s


@kernel
def _mean_steps_s(apart_s: Floats, last_s: Floats, slip_s: float) -> tuple[Floats, Flags]:
    """The mean of the satellites' steps, and where two of them are more than a slip apart."""
    rows, epochs, trials = apart_s.shape
    means_s, are_far_apart = np.empty((epochs, trials)), np.empty((epochs, trials), np.bool_)
    sums_s, known, high_s, low_s = sums = np.empty((4, trials), apart_s.dtype)
    zero, one = np.float32(0), np.float32(1)  # which leave single precision as it is
    for epoch in range(epochs):
        sums[:2], high_s[:], low_s[:] = 0.0, -np.inf, np.inf
        for row in range(rows):
            now_s, before_s = apart_s[row, epoch], apart_s[row, epoch - 1] if epoch else last_s[row]
            for trial in range(trials):
                step_s = now_s[trial] - before_s[trial]
                sums_s[trial] += zero if np.isnan(step_s) else step_s
                known[trial] += zero if np.isnan(step_s) else one
                high_s[trial] = higher(high_s[trial], step_s)
                low_s[trial] = lower(low_s[trial], step_s)
        for trial in range(trials):
            enough = known[trial] >= _FEWEST_SATELLITES
            means_s[epoch, trial] = sums_s[trial] / known[trial] if enough else np.nan
            are_far_apart[epoch, trial] = high_s[trial] - low_s[trial] > slip_s
    return means_s, are_far_apart


@kernel
def _mean_near(steps_s: Floats, slip_s: float, common_s: Floats) -> None:
    sums_s, near, known = sums = np.empty((3, STRIP))
    for begin in range(0, len(common_s), STRIP):
        middle_s, sums[:] = common_s[begin : begin + STRIP], 0.0
        for row in range(len(steps_s)):
            own_s = steps_s[row, begin : begin + STRIP]
            for i in range(len(middle_s)):
                is_near = abs(own_s[i] - middle_s[i]) <= slip_s
                sums_s[i] += own_s[i] if is_near else 0.0
                near[i] += 1.0 if is_near else 0.0
                known[i] += 0.0 if np.isnan(own_s[i]) else 1.0
        for i in range(len(middle_s)):
            middle_s[i] = sums_s[i] / near[i] if 2 * near[i] > known[i] else np.nan


@kernel
def _follow(
    steps_s: Floats,
    shared: tuple[Floats, Floats],
    most_s: float,
    gains: tuple[float, float],
    sigma_s: float,
    state: Floats,
) -> Floats:
    """Replaces each step by the distance in sigmas that is left after the loop has followed.

    The steps lack those of the shared part, which comes with its last reading.
    """
    (shared_s, last_s), (gain, learning) = shared, gains
    apart_s, drift_s, jump_s = state[0], state[1], state[2]
    for epoch in range(steps_s.shape[0]):
        for trial in range(steps_s.shape[1]):
            steps_s[epoch, trial] += shared_s[epoch, trial] - last_s[trial]
            last_s[trial] = shared_s[epoch, trial]
        for trial in range(steps_s.shape[1]):
            excess_s = steps_s[epoch, trial] - drift_s[trial]
            excess_s = 0.0 if np.isnan(excess_s) else excess_s
            # One jump on every satellite is a receiver that reset its carriers. A pull goes on.
            jumped = abs(excess_s) > most_s
            lone = jumped & (excess_s * jump_s[trial] <= 0)
            jump_s[trial] = excess_s if jumped else 0.0
            apart_s[trial] = (1 - gain) * apart_s[trial] + (0.0 if lone else excess_s)
            drift_s[trial] += learning * apart_s[trial]
            steps_s[epoch, trial] = abs(apart_s[trial]) / sigma_s
    return steps_s
