"""The simulated sky and oscillator."""

from collections.abc import Iterator

import numpy as np

from receivers.front_end.lock import simulated_lock
from receivers.oscillators.clock import FreeClock
from receivers.oscillators.model import Oscillator
from receivers.tracking.solver import Solver
from sim.arrays import Floats
from sim.clocks.steady_state import ClockModel
from sim.noise import Noise, Source
from sim.parts.ends import Signals, Wanted
from sim.parts.monitor import CodeLessCarrier
from sim.sky.model import Sky
from sim.sky.observables import Divergence, Strength
from sim.sky.ranging import RangingErrors
from sim.sky.satellites import SATELLITE_NUMBERS
from sim.timeline import Timeline


class SimulatedWorld:
    """The authentic signals of a batch of trials."""

    def __init__(
        self,
        sky: Sky,
        oscillator: Oscillator,
        solver: Solver,
        model: ClockModel,
        timeline: Timeline,
        noise: Noise,
        wanted: Wanted,
    ) -> None:
        self._sky, self._timeline, step_s = sky, timeline, timeline.step_s
        self._clock = FreeClock(oscillator, step_s, noise)
        self._errors = errors = RangingErrors(sky, solver.systems, step_s, noise)
        self._divergence = Divergence(sky, step_s, noise) if wanted.carrier else None
        self._strength = Strength(sky, step_s, noise) if wanted.power else None
        self.satellites, self.system_bias_s = sky.site.slots(solver.systems), sky.system_bias_s
        self.start_state: Floats = self._clock.state.copy()
        self._start_deg = sky.site.elevation_deg(errors.in_view_at_start, np.zeros(1))
        weights = solver.weigh(self._start_deg)
        slow_s, steady_s = (
            # In order, so that any batch rounds alike.
            sum(weights * each_s, np.zeros(noise.trials)) / (weights.sum() or 1.0)
            for each_s in errors.start_errors_s(self._start_deg)
        )
        draws = noise.once(Source.SETTLING, 3)
        self.lock = simulated_lock(model, self.start_state, slow_s, steady_s, draws)

    def cn0_before_dbhz(self) -> Floats:
        cn0_dbhz = np.full(SATELLITE_NUMBERS, np.nan)
        cn0_dbhz[list(self._errors.in_view_at_start)] = Strength.usual_dbhz(self._start_deg[:, 0])
        return cn0_dbhz

    def passes(self, satellite: int) -> Iterator[tuple[int, int]]:
        return self._sky.passes(satellite, self._timeline)

    def advance(self, first_epoch: int, epochs: int, in_view: tuple[int, ...]) -> Signals:
        found_deg = None

        def elevation_deg() -> Floats:
            """Found once, and only if some part asks."""
            nonlocal found_deg
            if found_deg is None:
                times_s = np.arange(first_epoch, first_epoch + epochs) * self._timeline.step_s
                found_deg = self._sky.site.elevation_deg(in_view, times_s)
            return found_deg

        errors_s, code_s = self._errors.advance(first_epoch, epochs, in_view, elevation_deg)
        apart = None
        if self._divergence:
            apart = CodeLessCarrier(code_s, self._divergence.advance(first_epoch, epochs))
        return Signals(
            in_view,
            self._clock.advance(first_epoch, epochs),
            errors_s,
            elevation_deg,
            apart,
            self._strength.advance(first_epoch, elevation_deg()) if self._strength else None,
        )
