"""The settings of holdover."""

import math
from typing import Annotated, Literal

from receivers.paper import PAPER_SIGMA_S
from sim import units
from sim.parts.parameters import Parameters
from sim.parts.quantities import Positive, Quantity, Seconds, Sigma
from sim.timeline import steps_covering

_MOST_SNAPSHOTS = 512  # a longer rollback keeps every n-th estimate, so that memory is bounded


class Holdover(Parameters):
    """What the receiver does after an alarm, or without signals."""

    rollback_s: Seconds = 0.0
    """At an alarm, freeze the loop's estimate as it was this long before."""
    k: Positive = 5.0
    """The solved clock is checked against the coast at this many sigmas."""
    sigma_s: Sigma = PAPER_SIGMA_S
    """The scale of that check, which widens with the coast's uncertainty."""
    trigger: bool = True
    """Whether failing that check, when signals return after an outage, is an alarm."""
    recover_after_s: Annotated[float, Quantity(units.TIME, least=0, endless="never")] = math.inf
    """Return to tracking once the check, the monitors and the loop have agreed for this long."""
    slew_limit_s_per_s: Annotated[float, Quantity(units.RATE, above=0)] = 100e-9
    """How fast the served time may move back to the loop."""
    fallback: Literal["none", "time_source"] = "none"
    """With `time_source`, serve that source's time in holdover and in an outage. Nothing then
    coasts on a frozen estimate, so `rollback` has no effect."""

    def snapshots(self, step_s: float) -> tuple[int, int]:
        """The rollback in epochs, and the epochs between the estimates that are kept for it."""
        rollback = steps_covering(self.rollback_s, step_s)
        return rollback, max(1, -(-rollback // _MOST_SNAPSHOTS))

    def longest_rollback_s(self, step_s: float) -> float:
        """How far back the frozen estimate can be."""
        return (sum(self.snapshots(step_s)) - 1) * step_s
