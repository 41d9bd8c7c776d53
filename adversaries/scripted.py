"""Blind adversaries: the pull is a function of time alone."""

import itertools
import math
from collections.abc import Sequence
from typing import Annotated

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field, field_validator

from sim import units
from sim.arrays import Floats
from sim.parts.adversary import Adversary
from sim.parts.parameters import BadValueError
from sim.parts.quantities import Acceleration, Offset, Period, Quantity, Rate, Scatter, Seconds


class NoAttack(Adversary, name="none"):
    """Clean sky."""

    def phases(self) -> Sequence[Adversary]:
        return ()


class Ramp(Adversary):
    """Drags the clock at a constant rate."""

    rate_s_per_s: Rate = 10e-9
    """How fast."""
    limit_s: Annotated[float, Quantity(units.OFFSET, above=0, endless="none")] = math.inf
    """The size of pull at which it stops and holds."""

    def pull_s(self, elapsed_s: Floats) -> ArrayLike:
        pull_s = self.rate_s_per_s * elapsed_s
        return pull_s if self.limit_s == math.inf else pull_s.clip(-self.limit_s, self.limit_s)


class Step(Adversary):
    """Moves the clock at once."""

    offset_s: Offset = 1e-6
    """How far."""

    def pull_s(self, elapsed_s: Floats) -> ArrayLike:
        return self.offset_s


class Accelerate(Adversary):
    """Drags the clock ever faster, as a monitor that learns the frequency allows."""

    acceleration_s_per_s2: Acceleration = 0.08e-9
    """How quickly the rate grows."""
    rate_s_per_s: Rate = 0.0
    """The rate at the start."""

    def pull_s(self, elapsed_s: Floats) -> ArrayLike:
        return elapsed_s * (self.rate_s_per_s + self.acceleration_s_per_s2 * elapsed_s / 2)


class Meacon(Adversary):
    """Records the real signals elsewhere, and replays them late."""

    delay_s: Annotated[float, Quantity(units.OFFSET, least=0)] = 2e-6
    """The delay common to all satellites."""
    differential_error_s: Scatter = 1e-6
    """What differs between satellites, because its antenna is not the victim's."""

    def pull_s(self, elapsed_s: Floats) -> ArrayLike:
        return self.delay_s


class Jam(Adversary):
    """Denies every signal, so that the receiver coasts."""

    def jams(self, elapsed_s: Floats) -> ArrayLike:
        return True


class Table(Adversary):
    """Follows straight lines between points, and holds the last."""

    points: tuple[tuple[Seconds, Offset], ...] = Field(
        default=((0.0, 0.0), (600.0, 1e-6)), min_length=1
    )
    """Pairs of [time since `start`, pull]. Before the first, the pull is zero."""

    @field_validator("points")
    @classmethod
    def _in_order(cls, points: tuple[tuple[float, float], ...]) -> tuple[tuple[float, float], ...]:
        for index, (before, after) in enumerate(itertools.pairwise(points), start=1):
            if after[0] <= before[0]:
                raise BadValueError("its time is not after the one before. Sort the points.", index)
        return points

    def pull_s(self, elapsed_s: Floats) -> ArrayLike:
        times_s, pulls_s = zip(*self.points, strict=True)
        return np.asarray(np.interp(elapsed_s, times_s, pulls_s, left=0.0))


class Piecewise(Adversary):
    """A smooth free pull: a constant acceleration in each segment. `search` shapes one."""

    rate_s_per_s: Rate = 0.0
    """The rate at the start."""
    segment_s: Period = 900.0
    """The length of each segment."""
    accelerations_s_per_s2: tuple[Acceleration, ...] = Field(default=(0.08e-9,), min_length=1)
    """One for each segment. The last goes on to the end."""

    def pull_s(self, elapsed_s: Floats) -> ArrayLike:
        changes = np.diff(self.accelerations_s_per_s2, prepend=0.0)
        since_s = np.maximum(elapsed_s - self.segment_s * np.arange(len(changes)), 0.0)
        bends_s: Floats = (changes * since_s**2 / 2).sum(axis=1, keepdims=True)
        return self.rate_s_per_s * elapsed_s + bends_s
