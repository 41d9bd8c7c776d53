"""The unit of work: some trials of one scenario. It gives the same result wherever it runs."""

import hashlib
import json
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Protocol

from scenarios.assembly import WorldMaker
from scenarios.reading.plugins import code_fingerprint
from scenarios.schema import Scenario
from sim.engine.scoring import Columns, Score
from sim.engine.simulation import Observer
from sim.version import FORMAT, MODEL_REVISION

_EPOCHS_A_BATCH = 25_000_000  # about half a second: little to lose, and little overhead
_SHAPES_A_TRIAL = {"duration_s", "step_s", "budget_s", "sky", "receiver", "adversary", "engine"}
_FEWEST_TRIALS, MOST_A_BATCH = 32, 65_536


class Tally(Observer, Protocol):
    """An observer that ends with per-trial results."""

    def columns(self) -> Columns:
        """Its results."""


class Probe(Protocol):
    """Asks for results beyond the usual score. Its `repr` must identify it."""

    def start(self, scenario: Scenario, trials: int) -> Tally:
        """A fresh observer."""


@dataclass(frozen=True)
class Batch:
    """Some trials of one scenario, and what to measure in them."""

    scenario: Scenario
    trials: range
    probe: Probe | None
    world: WorldMaker
    key: str
    """Names the result. Anything that could change it changes this."""

    @property
    def epochs(self) -> int:
        """Summed over the trials."""
        return len(self.trials) * self.scenario.timeline.epochs

    def tallies(self, trials: int) -> list[Tally]:
        """Fresh observers for some of its trials."""
        score = Score(self.scenario.timeline, trials, self.scenario.budget_s)
        return [score, self.probe.start(self.scenario, trials)] if self.probe else [score]


def batches_of(
    scenario: Scenario,
    trials: range,
    probe: Probe | None,
    world: WorldMaker,
    most: int = MOST_A_BATCH,
) -> Iterator[Batch]:
    """The trials in batches, whose size does not depend on the workers."""
    # Only what differs from the defaults counts, so that a later version with more keys resumes.
    keys = scenario.model_dump(mode="json", include=_SHAPES_A_TRIAL, exclude_defaults=True)
    monitors = scenario.receiver.monitors
    code = [code_fingerprint(part) for part in (*scenario.adversary.phases(), *monitors.values())]
    identity = [MODEL_REVISION, keys, list(monitors), code, repr(probe), repr(world)]
    identity += ["excludes"] if _meets_a_lone_fault(scenario) else []
    digest = hashlib.sha256(json.dumps(identity, sort_keys=True).encode()).hexdigest()[:32]
    name = f"format{FORMAT}-seed{scenario.seed}-{digest}"
    size = min(max(_EPOCHS_A_BATCH // scenario.timeline.epochs, _FEWEST_TRIALS), most)
    for piece in pieces(trials, size):
        yield Batch(scenario, piece, probe, world, f"{name}-{piece.start}-{piece.stop}")


def _meets_a_lone_fault(scenario: Scenario) -> bool:
    """In 1.0.0 `traim` left such a fault in the solution, so those batches must not be resumed."""
    partial = any(p.stagger_s or p.captured < math.inf for p in scenario.adversary.phases())
    rough = scenario.sky.outlier_rate_per_s or scenario.sky.tail_dof < math.inf
    return scenario.receiver.working_solver.excludes and bool(partial or rough)


def pieces(trials: range, most: int) -> Iterator[range]:
    """Even pieces, in whole vectors of 32 where they can be."""
    count = -(-len(trials) // most)
    vector = 32 if most >= 32 else 1
    size = -(-len(trials) // (vector * count)) * vector
    return (trials[start : start + size] for start in range(0, len(trials), size))
