"""Runs the bundled scenarios for `reproduce`, on the user's seed and trials."""

from dataclasses import dataclass
from typing import Any

from experiments.execution.batch import Probe
from experiments.execution.checkpoints import Trials
from experiments.session import Session
from scenarios.reading.loader import load_bundled
from scenarios.schema import Scenario


@dataclass(frozen=True)
class Bench:
    """What every chapter works with."""

    session: Session
    seed: int
    trials: int

    def scenario(self, name: str, changes: dict[str, Any] | None = None) -> Scenario:
        """A bundled scenario, whatever files the working folder holds."""
        return load_bundled(name, {"seed": self.seed, "sweep": None, **(changes or {})})

    def simulate(self, scenario: Scenario, probe: Probe | None = None, trials: int = 0) -> Trials:
        """Its trials."""
        return self.session.runner.simulate([scenario], range(trials or self.trials), probe)[0]
