"""The `receiver` section of a scenario."""

import re
from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import Field, ValidationInfo, field_validator

from receivers.front_end.time_source import TimeSource
from receivers.monitors.consistency import Consistency
from receivers.monitors.cusum import Cusum
from receivers.oscillators.model import Oscillator
from receivers.tracking.chain import ReceiverChain
from receivers.tracking.holdover import Holdover, TimeKeeper
from receivers.tracking.loops import Loop, Pi
from sim import units
from sim.clocks.steady_state import ClockModel, Lock
from sim.parts.monitor import Monitor
from sim.parts.parameters import WITH_TYPE, BadValueError, Parameters, chosen_by_type, first_fault
from sim.parts.quantities import Quantity
from sim.sky.model import Sky

DEFAULT_MONITORS: dict[str, type[Monitor]] = {"cusum": Cusum, "consistency": Consistency}
_MONITOR_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_-]{0,39}")
# A monitor's name heads a column of trace.csv, beside these.
_TAKEN_NAMES = re.compile(r"mode|satellites|coast_check|t_s|.*_ns")


class Receiver(Parameters):
    """The timing receiver under attack."""

    oscillator: Oscillator = Field(default_factory=lambda: Oscillator.described("tcxo"))
    """What it disciplines."""
    loop: Annotated[Loop, chosen_by_type(Loop), WITH_TYPE] = Field(default_factory=Pi)
    """How it disciplines it."""
    monitors: dict[str, Annotated[Monitor, WITH_TYPE]] = Field(
        default_factory=lambda: {name: kind() for name, kind in DEFAULT_MONITORS.items()}
    )
    """By name. The name is also the type unless `type` is given; `null` removes one."""
    holdover: Holdover = Field(default_factory=Holdover)
    """What follows an alarm."""
    time_source: TimeSource = Field(default_factory=TimeSource)
    """What `cross_check` compares with."""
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

    def clock_model(self, sky: Sky, step_s: float) -> ClockModel:
        """What its designer knows about the noise on the solved clock."""
        return ClockModel(
            step_s,
            self.oscillator.levels,
            self.oscillator.largest_drift_per_s,
            sky.white_s,
            sky.slow_s,
            sky.slow_time_s,
            max(1, len(sky.in_view_at_start())),
        )

    def start(self, lock: Lock, trials: int) -> ReceiverChain:
        """The settled receiver for one batch of trials."""
        loop = self.loop.start(lock)
        keeper = TimeKeeper(self.holdover, lock.model, loop.gains, trials)
        return ReceiverChain(lock.model.step_s, self.min_satellites, loop, keeper)
