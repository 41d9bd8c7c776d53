"""The two ends of the chain as the engine sees them: the world, and the receiver."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any, NamedTuple, Protocol, TypeVar, cast

from sim.arrays import Flags, Floats, Ints
from sim.clocks.steady_state import Lock
from sim.parts.monitor import Block, CodeLessCarrier

_Result = TypeVar("_Result")

COAST_CHECK = "coast_check"
"""The name under which the receiver's own check against its coast raises an alarm."""


class Mode(IntEnum):
    """Where the served time comes from."""

    TRACKING = 0
    COASTING = 1  # no signal, and no alarm
    HOLDOVER = 2  # after an alarm
    RECOVERING = 3  # slewing back to the loop


class Wanted(NamedTuple):
    """The observables that some monitor uses. A world gives no others."""

    carrier: bool
    power: bool


@dataclass(slots=True)  # made twice a block, and a frozen one takes four times as long
class Signals:
    """Per-satellite clock readings: `common_s` (epochs, trials) plus `errors_s` for each."""

    satellites: tuple[int, ...]
    common_s: Floats
    errors_s: Floats  # (satellites, epochs, trials)
    elevation_deg: Callable[[], Floats]  # (satellites, epochs)
    code_less_carrier: CodeLessCarrier | None = None
    cn0_dbhz: Floats | None = None  # as `errors_s`
    time_source_s: Floats | None = None
    jammed: Flags | None = None  # broadcasts to (epochs, trials)
    worked_out: dict[object, tuple[Floats, Any]] = field(default_factory=dict)

    def of_errors(self, function: Callable[[Floats], _Result]) -> _Result:
        """A function of `errors_s` alone. Receivers that meet the same errors call it only once."""
        errors_s, result = self.worked_out.get(function, (None, None))
        if errors_s is not self.errors_s:
            result = function(self.errors_s)
            self.worked_out[function] = self.errors_s, result
        return cast(_Result, result)


class Served(NamedTuple):
    """The receiver's output, which broadcasts to (epochs, trials) unless said.

    Its functions must be called before the next block is served.
    """

    clock_s: Floats  # the offset that it takes off its oscillator
    mode: Ints
    coast_check: Callable[[], Floats]  # distance from the coast, in sigmas; zero while tracking
    claimed_accuracy_s: Callable[[], Floats]  # a formal figure, which no pull widens
    check_alarm_epoch: Ints  # (trials,): when the coast check first raised an alarm, or NEVER
    rollback_jump_s: Floats  # (trials,): how far the first rollback moved the served time


class World(Protocol):
    """The sky and the oscillator, simulated or recorded."""

    @property
    def satellites(self) -> Sequence[int]:
        """The numbers of all satellites."""

    @property
    def lock(self) -> Lock:
        """The receiver's clean lock on them before the run."""

    @property
    def start_state(self) -> Floats:
        """The true phase, frequency, drift and flicker states before the run, × trials."""

    @property
    def system_bias_s(self) -> float:
        """How far ahead the receiver has learned that the Galileo satellites read."""

    def cn0_before_dbhz(self) -> Floats:
        """Each satellite's usual C/N₀ as the run starts, by number, or NaN."""

    def passes(self, satellite: int) -> Iterator[tuple[int, int]]:
        """The epochs at which it rises and sets, in order."""

    def advance(self, first_epoch: int, epochs: int, in_view: tuple[int, ...]) -> Signals:
        """The authentic signals. Their common part is the true clock offset."""


class TimeServer(Protocol):
    """Solver, discipline loop and holdover. The monitors run between its two steps."""

    def measure(self, first_epoch: int, signals: Signals) -> Block:
        """Solve the clock and track it."""

    def serve(self, block: Block, alarmed: Flags | None) -> Served:
        """Serve time, given where a triggering monitor is over its threshold, if anywhere."""
