"""What an adversary is, and what it may know."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar, Literal, get_args

from numpy.typing import ArrayLike
from pydantic import Field

from sim import units
from sim.arrays import Floats
from sim.parts.parameters import Part
from sim.parts.quantities import Period, Quantity, Scatter, Seconds
from sim.sky.satellites import SYSTEMS, Systems

Knowledge = Literal["blind", "design", "served_time", "statistics"]
KNOWLEDGE_LEVELS: tuple[Knowledge, ...] = get_args(Knowledge)


class NotKnownError(AttributeError):
    """An adversary asked for more than its stated knowledge gives."""


@dataclass(frozen=True)
class Intel:
    """What an adversary knows at one moment. What its knowledge excludes is not in here."""

    trials: int
    step_s: float
    elapsed_s: float
    """Time since this adversary started."""
    normals: Callable[[int], Floats]
    """Gives reproducible standard normals of shape (count, trials), new at each call."""
    _granted: Mapping[Knowledge, Any]

    @property
    def design(self) -> dict[str, Any]:
        """The scenario's `receiver` section, in SI units."""
        design: dict[str, Any] = self._reveal("design")
        return design

    @property
    def served_error_s(self) -> Floats:
        """The victim's time against the adversary's own true clock, shape (trials,)."""
        error_s: Floats = self._reveal("served_time")
        return error_s

    @property
    def statistics(self) -> dict[str, Floats]:
        """Each monitor's latest statistic by name, shape (trials,)."""
        statistics: dict[str, Floats] = self._reveal("statistics")
        return statistics

    def _reveal(self, level: Knowledge) -> Any:
        if level not in self._granted:
            raise NotKnownError(f'that needs more knowledge. State it: knowledge = "{level}"')
        return self._granted[level]


class Adversary(Part):
    """An attack strategy. It commands a pull; the engine applies it and judges the outcome.

    Override `pull_s`, `jams`, or both. `elapsed_s` has shape (epochs, 1) and per-trial state has
    shape (trials,), so that they broadcast to (epochs, trials).
    """

    knowledge: ClassVar[Knowledge] = "blind"
    """Each level includes those before it: blind, design, served_time, statistics."""

    start_s: Seconds = 0.0
    """When the attack begins."""
    duration_s: Annotated[float, Quantity(units.TIME, above=0, endless="forever")] = math.inf
    """How long it lasts. Then the true signals return."""
    leakage: Annotated[float, Quantity(units.PLAIN, least=0, most=100)] = 0.0
    """Each captured satellite reads the pull times 1 + leakage × N(0, 1). Zero is coherent."""
    differential_error_s: Scatter = 0.0
    """Standard deviation of a constant error on each captured satellite."""
    stagger_s: Seconds = 0.0
    """Time from capturing one satellite to the next."""
    captured: Annotated[float, Quantity(units.PLAIN, least=1, whole=True, endless="all")] = math.inf
    """How many of the satellites in view are captured."""
    captured_systems: Systems = Field(default=SYSTEMS, alias="systems")
    """The systems whose satellites it captures: `gps`, `galileo` or both. Jamming denies all."""
    carrier_mode: Literal["follows", "honest"] = Field(default="follows", alias="carrier")
    """Whether the carrier `follows` the pull, or stays `honest` while only the code moves."""
    power_advantage_db: Annotated[float, Quantity(units.DECIBELS, least=-100, most=100)] = Field(
        default=0.0, alias="power"
    )
    """How much it raises the C/N₀ of a captured satellite. Zero is matched power."""

    def prepare(self, intel: Intel) -> None:
        """Set up running state. Called once for each batch of trials, as the attack starts."""

    def pull_s(self, elapsed_s: Floats) -> ArrayLike:
        """The commanded time error. It must not depend on how time is cut into blocks."""
        return 0.0

    def jams(self, elapsed_s: Floats) -> ArrayLike:
        """Whether every signal is denied."""
        return False

    @classmethod
    def missing_method(cls) -> str | None:
        acts = any(
            getattr(cls, n) is not getattr(Adversary, n) for n in ("pull_s", "jams", "phases")
        )
        return None if acts else "pull_s"

    def phases(self) -> Sequence["Adversary"]:
        """The strategies that act, one after another."""
        return (self,)

    @property
    def onset_s(self) -> float | None:
        """When the first of them begins, or None if there is no attack."""
        return min((phase.start_s for phase in self.phases()), default=None)


FLAW_FIELDS = set(Adversary.model_fields) - {"start_s", "duration_s"}
"""The fields that say how a spoofer falls short of moving every signal alike."""


class AdaptiveAdversary(Adversary, abstract=True):
    """An adversary that changes course on feedback."""

    decision_interval_s: Period = 5.0
    """Time between its decisions."""

    def decide(self, intel: Intel) -> None:
        """Update running state from what is known of the epoch just past."""


def shared_parameters(adversary: Adversary) -> dict[str, Any]:
    """The keys that every type has, by field name: what another strategy can take over."""
    return {name: getattr(adversary, name) for name in Adversary.model_fields}
