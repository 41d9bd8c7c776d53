"""The unit of work: some trials of one scenario. It gives the same result wherever it runs."""

import hashlib
import json
import math
import pickle
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from scenarios.assembly import WorldMaker, assemble
from scenarios.reading.plugins import code_fingerprint
from scenarios.schema import Scenario
from sim.engine.scoring import Columns, Score
from sim.engine.simulation import Observer, Simulation
from sim.errors import RunError
from sim.version import FORMAT, MODEL_REVISION, VERSION

_EPOCHS_A_BATCH = 25_000_000  # about half a second: little to lose, and little overhead
_SHAPES_A_TRIAL = {"duration_s", "step_s", "budget_s", "sky", "receiver", "adversary", "engine"}
_FEWEST_TRIALS, _MOST_TRIALS = 32, 65_536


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

    def run(self) -> Columns:
        """Simulate it."""
        scenario, parts = self.scenario, []
        for trials in _pieces(self.trials, self.world.trials_at_once):
            tallies: list[Tally] = [Score(scenario.timeline, len(trials), scenario.budget_s)]
            if self.probe:
                tallies.append(self.probe.start(scenario, len(trials)))
            Simulation(assemble(scenario, trials, self.world), tallies).run()
            part = {name: array for tally in tallies for name, array in tally.columns().items()}
            parts.append({"trial": np.arange(trials.start, trials.stop), **part})
        return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def batches_of(
    scenario: Scenario, trials: range, probe: Probe | None, world: WorldMaker
) -> Iterator[Batch]:
    """The trials in batches, whose size depends on nothing but the scenario."""
    # Only what differs from the defaults counts, so that a later version with more keys resumes.
    keys = scenario.model_dump(mode="json", include=_SHAPES_A_TRIAL, exclude_defaults=True)
    monitors = scenario.receiver.monitors
    code = [code_fingerprint(part) for part in (*scenario.adversary.phases(), *monitors.values())]
    identity = [MODEL_REVISION, keys, list(monitors), code, repr(probe), repr(world)]
    identity += ["excludes"] if _meets_a_lone_fault(scenario) else []
    digest = hashlib.sha256(json.dumps(identity, sort_keys=True).encode()).hexdigest()[:32]
    name = f"format{FORMAT}-seed{scenario.seed}-{digest}"
    size = min(max(_EPOCHS_A_BATCH // scenario.timeline.epochs, _FEWEST_TRIALS), _MOST_TRIALS)
    for piece in _pieces(trials, size):
        yield Batch(scenario, piece, probe, world, f"{name}-{piece.start}-{piece.stop}")


def _meets_a_lone_fault(scenario: Scenario) -> bool:
    """In 1.0.0 `traim` left such a fault in the solution, so those batches must not be resumed."""
    partial = any(p.stagger_s or p.captured < math.inf for p in scenario.adversary.phases())
    rough = scenario.sky.outlier_rate_per_s or scenario.sky.tail_dof < math.inf
    return scenario.receiver.working_solver.excludes and bool(partial or rough)


def _pieces(trials: range, most: int) -> Iterator[range]:
    """Even pieces, in whole vectors of 32 where they can be."""
    count = -(-len(trials) // most)
    vector = 32 if most >= 32 else 1
    size = -(-len(trials) // (vector * count)) * vector
    return (trials[start : start + size] for start in range(0, len(trials), size))


def run_pickled(version: str, payload: bytes) -> Columns:
    """What a worker does."""
    if version != VERSION:
        raise RunError(f"a worker has Slowramp {VERSION}, not {version}. Install the same one.")
    batch: Batch = pickle.loads(payload)
    return batch.run()
