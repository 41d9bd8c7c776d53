"""The sections of a scenario that steer one command each."""

from typing import Annotated, Literal

from pydantic import Field

from receivers.oscillators.model import Oscillator
from sim import units
from sim.parts.adversary import Knowledge
from sim.parts.parameters import Parameters
from sim.parts.quantities import Period, Positive, Probability, Quantity, Seconds

Fraction = Annotated[float, Quantity(units.PLAIN, least=1e-12, most=1 - 1e-12)]


class CoverageStudy(Parameters):
    """What `coverage` measures."""

    latencies_s: tuple[Period, ...] = Field(default=(1.0, 5.0, 10.0, 30.0, 60.0), min_length=1)
    """The coasts after which the error is compared with the bound."""
    factors: tuple[Positive, ...] = (1.0, 2.0, 3.0, 5.0)
    """The values of K. One is always among them."""
    target: Fraction = 0.95
    """The coverage for which the needed K is reported."""
    bound_oscillator: Oscillator | None = None
    """The oscillator that the bound assumes, if not the simulated one."""


class Protection(Parameters):
    """What the end-to-end protection level may assume."""

    leakage_floor: Annotated[float, Quantity(units.PLAIN, least=0, most=100)] = 0.0
    """No spoofer leaks less than this. Zero assumes nothing."""
    risks: tuple[Annotated[float, Quantity(units.PLAIN, least=1e-12, most=0.5)], ...] = Field(
        default=(1e-2, 1e-3, 1e-4, 1e-5), min_length=1
    )
    """Integrity risks: the allowed chance, in one run, that the error passes the bound."""


class SearchStudy(Parameters):
    """What `search` optimises."""

    objective: Literal["undetected_error", "time_to_budget", "total_error"] = "undetected_error"
    """`total_error` is the whole error up to the longest coverage latency after the alarm."""
    max_detection: Probability = 0.05
    """The cap on the chance of being detected."""
    parameters: dict[str, tuple[str, str]] = Field(default_factory=dict)
    """Dotted paths with their [lowest, highest] values. Without any, it shapes a free pull."""
    segments: Annotated[int, Quantity(units.PLAIN, least=1, most=16, whole=True)] = 3
    """Of that free pull."""
    generations: Annotated[int, Quantity(units.PLAIN, least=1, most=10_000, whole=True)] = 25
    """Of the optimiser, at most."""
    onset_s: tuple[Seconds, Seconds] | None = None
    """The [earliest, latest] start of the free pull. Without it, the adversary's `start` holds."""
    jam: bool = False
    """Whether the free pull may end with a jam. The error of that coast then counts as well."""
    knowledge: Knowledge = "statistics"
    """The most that a built-in adversary may know, if it is to be tried. `blind` is the least."""
