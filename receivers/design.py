"""The `receiver` section of a scenario."""

import math
import re
from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import Field, ValidationInfo, field_validator

from receivers.front_end.time_source import TimeSource
from receivers.monitors.consistency import Consistency, Traim
from receivers.monitors.cusum import Cusum
from receivers.oscillators.model import Oscillator
from receivers.tracking.chain import ReceiverChain
from receivers.tracking.combining import Combiner
from receivers.tracking.fallback import SourceKeeper
from receivers.tracking.holdover import Holdover
from receivers.tracking.keeper import TimeKeeper
from receivers.tracking.loops import Loop, Pi
from receivers.tracking.solved_noise import solved_noise
from receivers.tracking.solver import Solver
from sim import units
from sim.clocks.steady_state import ClockModel, Lock
from sim.parts.ends import Wanted
from sim.parts.monitor import Monitor
from sim.parts.parameters import WITH_TYPE, BadValueError, Parameters, chosen_by_type, first_fault
from sim.parts.quantities import Quantity
from sim.sky.model import Sky

DEFAULT_MONITORS: dict[str, type[Monitor]] = {"cusum": Cusum, "consistency": Consistency}
_MONITOR_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_-]{0,39}")
# A monitor's name heads a column of trace.csv, beside these.
_TAKEN_NAMES = re.compile(r"mode|satellites|coast_check|t_s|.*_ns")
_RAREST_EXTRAPOLATED_PER_S = (1 - 1e-5) / (100 * 86400)  # with room for a rate that was rounded


class Receiver(Parameters):
    """The timing receiver under attack."""

    oscillator: Oscillator = Field(default_factory=lambda: Oscillator.described("tcxo"))
    """What it disciplines."""
    solver: Solver = Field(default_factory=Solver)
    """How it turns the satellites into one clock."""
    loop: Annotated[Loop, chosen_by_type(Loop), WITH_TYPE] = Field(default_factory=Pi)
    """How it disciplines it."""
    monitors: dict[str, Annotated[Monitor, WITH_TYPE]] = Field(
        default_factory=lambda: {name: kind() for name, kind in DEFAULT_MONITORS.items()}
    )
    """By name. The name is also the type unless `type` is given; `null` removes one."""
    false_alarm_rate_per_s: Annotated[float, Quantity(units.EVENT_RATE, above=0)] | None = None
    """One rate for the whole set. It is split evenly among the triggering monitors that have no
    rate of their own, and their thresholds are fitted to it."""
    threshold_fit: Literal["auto", "measured", "extrapolated"] = "auto"
    """How a threshold is fitted to a `false_alarm_rate` that is too rare to count. `auto` measures
    a rate rarer than one in 100 days, and extrapolates to the others, which is quicker."""
    holdover: Holdover = Field(default_factory=Holdover)
    """What follows an alarm."""
    time_source: TimeSource = Field(default_factory=TimeSource)
    """What `cross_check` compares with, and what holdover can fall back on."""
    min_satellites: Annotated[int, Quantity(units.PLAIN, least=1, most=64, whole=True)] = 2
    """With fewer in view, it coasts."""

    @field_validator("monitors", mode="before")
    @classmethod
    def _choose_monitors(cls, given: Any, info: ValidationInfo) -> dict[str, Monitor]:
        if not isinstance(given, Mapping):
            raise ValueError("needs monitors by name, as in {cusum: {h: 5}, consistency: null}.")
        monitors = {}
        for name, fields in given.items():
            if not _MONITOR_NAME.fullmatch(name) or _TAKEN_NAMES.fullmatch(name):
                mend = "Use up to 40 letters, digits and _, and not a column of trace.csv."
                raise BadValueError(f"this cannot name a monitor. {mend}", name)
            try:
                monitors[name] = Monitor.choose(fields, info.context, default_type=name)
            except ValueError as error:
                fault = first_fault(error)
                raise BadValueError(str(fault), name, *fault.path) from None
        return monitors

    @property
    def working_solver(self) -> Solver:
        """The solver, with the exclusion that a T-RAIM monitor turns on."""
        limits_s = [m.exclude_beyond_s for m in self.monitors.values() if isinstance(m, Traim)]
        if self.solver.excludes or not limits_s:
            return self.solver
        return self.solver.model_copy(update={"exclude_beyond_s": min(limits_s)})

    @property
    def wanted(self) -> Wanted:
        """The observables that its monitors use."""
        monitors = self.monitors.values()
        return Wanted(any(m.uses_carrier for m in monitors), any(m.uses_power for m in monitors))

    @property
    def falls_back(self) -> bool:
        """Whether it serves its time source in holdover and in an outage."""
        return self.holdover.fallback == "time_source"

    @property
    def polls_time_source(self) -> bool:
        """Whether any part of it uses that source."""
        return self.falls_back or any(m.uses_time_source for m in self.monitors.values())

    def sharing_the_rate(self) -> list[str]:
        """The monitors among which the receiver's `false_alarm_rate` is split."""
        free = [n for n, m in self.monitors.items() if m.trigger and not m.false_alarm_rate_per_s]
        return free if self.false_alarm_rate_per_s else []

    def measures(self, stated_rate_per_s: float) -> bool:
        """Whether such a `false_alarm_rate` is measured, where it is too rare to count."""
        if self.threshold_fit == "auto":
            return stated_rate_per_s < _RAREST_EXTRAPOLATED_PER_S
        return self.threshold_fit == "measured"

    def has_the_papers_errors(self, sky: Sky) -> bool:
        """Whether the solved clock is a plain mean of GPS satellites that are all alike."""
        return sky.is_flat and (self.solver.weights, self.solver.systems) == ("equal", ("gps",))

    def clock_model(self, sky: Sky, step_s: float) -> ClockModel:
        """What its designer knows about the noise on the solved clock."""
        known = step_s, self.oscillator.levels, self.oscillator.largest_drift_per_s
        if self.has_the_papers_errors(sky):
            count = max(1, len(sky.site.in_view_at_start(self.solver.systems)))
            return ClockModel(*known, sky.white_s, sky.slow_s, sky.slow_time_s, count)
        noise = solved_noise(sky, self.solver)
        (slow_s2, slow_time_s), count = noise.as_one_slow_error(step_s), noise.satellites
        white_s, slow_s = (math.sqrt(count * each) for each in (noise.white_s2, slow_s2))
        return ClockModel(*known, white_s, slow_s, slow_time_s, count)

    def start(
        self, lock: Lock, system_bias_s: float, trials: int, source: Lock | None = None
    ) -> ReceiverChain:
        """The settled receiver for one batch of trials. Fallback needs its lock on the source."""
        loop, solver, step_s = self.loop.start(lock), self.working_solver, lock.model.step_s
        keeper: TimeKeeper | SourceKeeper
        if self.falls_back:
            assert source is not None
            keeper = SourceKeeper(self.holdover, lock.model, loop.gains, source, trials)
        else:
            keeper = TimeKeeper(self.holdover, lock.model, loop.gains, trials)
        combiner = None
        if not solver.is_plain_mean:
            combiner = Combiner(solver.exclude_beyond_s, step_s, system_bias_s, trials)
        return ReceiverChain(step_s, self.min_satellites, solver, combiner, loop, keeper)
