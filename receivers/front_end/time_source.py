"""A second source of time, such as PTP. The spoofer cannot move an independent one."""

from dataclasses import replace
from typing import Any, ClassVar

import numpy as np

from receivers.front_end.lock import simulated_lock
from sim.arrays import Floats
from sim.clocks.steady_state import ClockModel
from sim.jit import kernel
from sim.noise import Noise, Source, uniform_from
from sim.parts.ends import Signals
from sim.parts.parameters import Preset
from sim.parts.quantities import Period, Scatter
from sim.timeline import whole_steps


class TimeSource(Preset):
    """A second source of time. It is polled only if a monitor or holdover uses it."""

    # Assumed orders of magnitude for each grade, not measurements.
    presets: ClassVar[dict[str, dict[str, Any]]] = {
        "ptp": {},
        "ntp": {"noise": "50 us", "asymmetry": "500 us", "interval": "64 s"},
        "roughtime": {"noise": "2 ms", "asymmetry": "20 ms", "interval": "5 min"},
    }

    type: str = "ptp"
    """The grade that supplies every key not given: `ptp`, `ntp` or `roughtime`."""
    noise_s: Scatter = 50e-9
    """White noise on each poll."""
    asymmetry_s: Scatter = 200e-9
    """The bound on its constant error. Each trial draws one evenly within it."""
    interval_s: Period = 1.0
    """Time between polls."""
    independent: bool = True
    """If not, it hangs on the same GNSS: it carries the pull, and is lost in an outage."""

    def model(self, gnss: ClockModel) -> ClockModel:
        """The noise on the same oscillator, as this source measures it."""
        return replace(
            gnss,
            step_s=whole_steps(self.interval_s, gnss.step_s) * gnss.step_s,
            white_s=self.noise_s,
            slow_s=0.0,
            satellites=1,
            bias_s=self.asymmetry_s,
        )


class Polls:
    """What the source reports in a batch of trials. The last poll was just before the start."""

    def __init__(
        self, source: TimeSource, gnss: ClockModel, clock_state: Floats, noise: Noise
    ) -> None:
        self._noise, self._noise_s, self._independent = noise, source.noise_s, source.independent
        self._every = whole_steps(source.interval_s, gnss.step_s)
        draws = noise.once(Source.TIME_SOURCE_START, 5)
        self._asymmetry_s = source.asymmetry_s * (2 * uniform_from(draws[3], draws[4]) - 1)
        self.lock = simulated_lock(
            source.model(gnss), clock_state, np.zeros(noise.trials), self._asymmetry_s, draws[:3]
        )

    def measure(self, first_epoch: int, authentic: Signals, received: Signals) -> Floats:
        """The clock offset by this source, with NaN between polls and while it is lost."""
        clock_s = (authentic if self._independent else received).common_s
        first_row = -(first_epoch + 1) % self._every
        polls = len(range(first_row, len(clock_s), self._every))
        draws = self._noise.normals(Source.TIME_SOURCE, 1, first_epoch // self._every, polls)[0]
        draws *= self._noise_s
        reported_s = _reported_s(clock_s, self._asymmetry_s, draws, first_row, self._every)
        if not self._independent:
            jammed = False if received.jammed is None else received.jammed
            np.copyto(reported_s, np.nan, where=jammed | (not received.satellites))
        return reported_s


@kernel
def _reported_s(
    clock_s: Floats, asymmetry_s: Floats, noise_s: Floats, first_row: int, every: int
) -> Floats:
    reported_s = np.empty(clock_s.shape)
    for row in range(len(clock_s)):
        if row % every != first_row:
            reported_s[row] = np.nan
            continue
        polled_s = noise_s[row // every]
        for trial in range(len(polled_s)):
            reported_s[row, trial] = clock_s[row, trial] + asymmetry_s[trial] + polled_s[trial]
    return reported_s
