"""The simulated sky and oscillator."""

from collections.abc import Iterator

from receivers.front_end.lock import simulated_lock
from receivers.oscillators.clock import FreeClock
from receivers.oscillators.model import Oscillator
from sim.arrays import Floats
from sim.clocks.steady_state import ClockModel
from sim.noise import Noise, Source
from sim.parts.ends import Signals
from sim.sky.constellation import SATELLITES
from sim.sky.model import Sky
from sim.sky.ranging import RangingErrors
from sim.timeline import Timeline


class SimulatedWorld:
    """The authentic signals of a batch of trials."""

    satellites = SATELLITES

    def __init__(
        self, sky: Sky, oscillator: Oscillator, model: ClockModel, timeline: Timeline, noise: Noise
    ) -> None:
        self._sky, self._timeline = sky, timeline
        self._clock = FreeClock(oscillator, timeline.step_s, noise)
        self._errors = RangingErrors(sky, timeline.step_s, noise)
        self.start_state: Floats = self._clock.state.copy()
        self.lock = simulated_lock(
            model,
            self.start_state,
            self._errors.common_slow_error_s(),
            0.0,
            noise.once(Source.SETTLING, 3),
        )

    def passes(self, satellite: int) -> Iterator[tuple[int, int]]:
        return self._sky.passes(satellite, self._timeline)

    def advance(self, first_epoch: int, epochs: int, in_view: tuple[int, ...]) -> Signals:
        return Signals(
            in_view,
            self._clock.advance(first_epoch, epochs),
            self._errors.advance(first_epoch, epochs, in_view),
        )
