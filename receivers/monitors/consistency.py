"""Monitors of the satellites' spread, which need no clock model."""

from pydantic import Field

from receivers.monitors.shared import Epochs, Recent
from receivers.paper import PAPER_SIGMA_S
from sim.arrays import Floats
from sim.parts.monitor import Block, Monitor, Setup
from sim.parts.quantities import Positive, Sigma


class Consistency(Monitor):
    """The paper's model-free test: the spread of the per-satellite clocks passes k·σ."""

    uses_satellites = True

    threshold: Positive = Field(default=5.0, alias="k")
    """In sigmas."""
    sigma_s: Sigma = PAPER_SIGMA_S
    """The spread on clean sky."""

    def statistic(self, block: Block) -> Floats:
        return block.spread_s * (1 / self.sigma_s)


class Traim(Consistency):
    """The consistency test without the one worst satellite, which the solver excludes if faulty."""

    persistence: Epochs = 1
    """How many epochs in a row must fail."""

    @property
    def exclude_beyond_s(self) -> float:
        """For a solver that states no limit of its own."""
        return 5 * self.sigma_s

    def prepare(self, setup: Setup) -> None:
        self._recent = Recent(self.persistence - 1, setup.trials, 0.0)

    def statistic(self, block: Block) -> Floats:
        assert block.trimmed_spread_s is not None
        return self._recent.lowest(block.trimmed_spread_s * (1 / self.sigma_s))
