"""What a monitor is, and what it may see."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, ClassVar, NamedTuple, TypeVar

import numpy as np

from sim import units
from sim.arrays import Flags, Floats, Ints
from sim.clocks.steady_state import Lock
from sim.parts.parameters import Part
from sim.parts.quantities import Positive, Quantity
from sim.sky.model import Sky
from sim.sky.satellites import System, system_of

_Observable = TypeVar("_Observable")


@dataclass(frozen=True)
class Setup:
    """The receiver just before the run starts, after a long clean lock."""

    trials: int
    step_s: float
    clock_s: Floats
    """The solved clock one step before the start, shape (trials,)."""
    frequency: Floats
    """The clock's rate then, in seconds per second, shape (trials,)."""
    gnss: Lock
    """Internal: the noise model and settled filter states that the built-in parts use."""
    time_source: Lock | None
    """Internal: the same for the independent time source."""
    sky: Sky
    """Internal: the errors that the designer expects on each satellite."""
    excludes: bool
    """Internal: whether the solver leaves out a faulty satellite."""
    cn0_dbhz: Callable[[], Floats]
    """Internal: see `World.cn0_before_dbhz`."""


class CodeLessCarrier(NamedTuple):
    """Held in two parts, since their sum would fill the cache.

    A receiver knows only the sum, so a statistic must not depend on how that is split.
    """

    own_s: Floats  # (satellites, epochs, trials)
    common_s: Floats  # (epochs, trials)

    def summed_s(self) -> Floats:
        """For each satellite."""
        return self.own_s + self.common_s


class Residuals(NamedTuple):
    """Each satellite's clock less the solved one, in two parts for the same reason.

    A receiver knows only their difference.
    """

    own_s: Floats  # (satellites, epochs, trials)
    solved_s: Floats  # (systems, epochs, trials): the solved clock as each system reads it
    systems: Ints  # by satellite: zero for GPS, and one for Galileo
    have_gaps: Flags  # by satellite: whether it is NaN anywhere


@dataclass(frozen=True)
class Block:
    """What the receiver sees over some epochs. Arrays are read-only, shape (epochs, trials)."""

    first_epoch: int
    step_s: float
    satellites: tuple[int, ...]
    """The numbers of the satellites in view."""
    solved: Flags
    """False where the receiver is jammed or sees too few satellites."""
    all_solved: bool
    clock_s: Floats
    """The solved clock offset; where there is none, the loop's prediction."""
    spread_s: Floats
    """The standard deviation of all the per-satellite clocks; zero where there is no solution."""
    time_source_s: Floats | None
    """The clock offset by the independent source, NaN between polls. See `uses_time_source`."""
    _residuals: Callable[[], Residuals]
    _elevation_deg: Callable[[], Floats]
    _code_less_carrier: CodeLessCarrier | None
    _cn0_dbhz: Floats | None
    _excluded: Ints | None  # None if no satellite was
    trimmed_spread_s: Floats | None
    """Internal: the spread without the furthest satellite, where the solver excludes."""

    @property
    def time_s(self) -> Floats:
        """Time since the start of the run, shape (epochs, 1)."""
        return (self.first_epoch + np.arange(len(self.clock_s)))[:, None] * self.step_s

    @cached_property
    def residuals_s(self) -> Floats:
        """Each satellite's clock less the solved one, shape (satellites, epochs, trials)."""
        own_s, solved_s, systems, _ = self._residuals()
        residuals_s: Floats = own_s - solved_s[systems]
        residuals_s.flags.writeable = False
        return residuals_s

    @cached_property
    def used_residuals(self) -> Residuals:
        """Internal: the parts of the same, with NaN for a satellite that was left out."""
        residuals = self._residuals()
        if not self.excludes_any:
            return residuals
        own_s, cells = residuals.own_s.copy(), np.flatnonzero(self.excluded != 0)
        rows, found = np.nonzero(np.equal.outer(self.satellites, self.excluded.flat[cells]))
        own_s.reshape(len(own_s), -1)[rows, cells[found]] = np.nan
        own_s.flags.writeable = False
        have_gaps = np.bincount(rows, minlength=len(own_s)) > 0
        return residuals._replace(own_s=own_s, have_gaps=have_gaps)

    @cached_property
    def elevation_deg(self) -> Floats:
        """Each satellite's elevation, shape (satellites, epochs, 1)."""
        elevation_deg = self._elevation_deg()[..., None]
        elevation_deg.flags.writeable = False
        return elevation_deg

    @property
    def excluded(self) -> Ints:
        """The number of the satellite that the solver left out, or zero."""
        if self._excluded is None:
            return np.broadcast_to(np.intp(0), self.clock_s.shape)
        return self._excluded

    @property
    def excludes_any(self) -> bool:
        """Internal: whether the solver left one out anywhere in the block."""
        return self._excluded is not None

    @property
    def systems(self) -> tuple[System, ...]:
        """Each satellite's system: "gps" or "galileo"."""
        return tuple(map(system_of, self.satellites))

    @property
    def code_less_carrier(self) -> CodeLessCarrier:
        """Internal: the parts of the next."""
        return _if_drawn(self._code_less_carrier, "uses_carrier")

    @cached_property
    def code_less_carrier_s(self) -> Floats:
        """Shape (satellites, epochs, trials), NaN where missing. Only its changes matter."""
        apart_s = self.code_less_carrier.summed_s()
        apart_s.flags.writeable = False
        return apart_s

    @property
    def cn0_dbhz(self) -> Floats:
        """Each satellite's C/N₀, shape (satellites, epochs, trials), NaN where missing."""
        return _if_drawn(self._cn0_dbhz, "uses_power")


def _if_drawn(observable: _Observable | None, flag: str) -> _Observable:
    if observable is None:
        raise AttributeError(f"that is measured only on request. In the class, set {flag} = True")
    return observable


class Monitor(Part):
    """Turns what the receiver sees into a statistic. It alarms when that passes `threshold`."""

    uses_time_source: ClassVar[bool] = False
    """Set this to have the receiver poll its independent time source."""
    uses_satellites: ClassVar[bool] = False
    """Set this if it cannot work from the solved clock alone."""
    uses_carrier: ClassVar[bool] = False
    """Set this to get `code_less_carrier_s`."""
    uses_power: ClassVar[bool] = False
    """Set this to get `cn0_dbhz`."""
    uses_two_systems: ClassVar[bool] = False
    """Set this if it needs both GPS and Galileo."""

    threshold: Positive = 1.0
    """The statistic above which it alarms."""
    false_alarm_rate_per_s: Annotated[float, Quantity(units.EVENT_RATE, above=0)] | None = None
    """If given, the threshold is fitted to this rate on simulated clean sky."""
    trigger: bool = True
    """Whether its alarm starts holdover. If not, it is a bystander."""

    def prepare(self, setup: Setup) -> None:
        """Set up running state. Called once for each batch of trials."""

    @abstractmethod
    def statistic(self, block: Block) -> Floats:
        """Shape (epochs, trials). It must not depend on how time is cut into blocks."""
