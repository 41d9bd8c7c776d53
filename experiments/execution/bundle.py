"""Simulates batches. Those that meet the same signals, as in a sweep, draw them only once."""

import pickle
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, cast

import numpy as np

from experiments.execution.batch import Batch, pieces
from experiments.execution.island import Island
from scenarios.assembly import SIMULATED, assemble
from scenarios.schema import Scenario
from sim.engine.scoring import Columns
from sim.engine.simulation import Simulation
from sim.engine.together import SharedWorld
from sim.errors import RunError
from sim.noise import Noise
from sim.parts.ends import World
from sim.version import VERSION

_MOST_IN_A_BUNDLE = 12  # more would gain little, and an interruption would lose more
# So many trials keep the parts' state in cache. Short ones go in larger pieces, to share a set-up.
_CACHED_TRIALS, _WORTH_A_SET_UP_EPOCHS = 512, 500_000


def run_bundle(batches: Sequence[Batch]) -> list[Columns]:
    """Simulate batches that `bundles_of` put together. Each gives what it would give alone."""
    first, parts = batches[0], list[list[Columns]]()
    if isinstance(first, Island):
        return [first.climb()]
    longest = max((each.scenario for each in batches), key=lambda each: each.duration_s)
    most = max(_CACHED_TRIALS, _WORTH_A_SET_UP_EPOCHS // longest.timeline.epochs)
    for trials in pieces(first.trials, min(most, first.world.trials_at_once)):
        tallies = [batch.tallies(len(trials)) for batch in batches]
        if len(batches) == 1:
            Simulation(assemble(first.scenario, trials, first.world), tallies[0]).run()
        else:
            world = first.world(longest, Noise(longest.seed, trials))
            shared = SharedWorld(world, longest.timeline.epochs, len(trials))
            casts = [assemble(each.scenario, trials, _Made(shared)) for each in batches]
            shared.run(list(map(Simulation, casts, tallies)))
        numbers = {"trial": np.arange(trials.start, trials.stop)}
        parts.append(
            [numbers | {k: v for t in own for k, v in t.columns().items()} for own in tallies]
        )
    return [
        {name: np.concatenate([part[name] for part in own]) for name in own[0]}
        for own in zip(*parts, strict=True)
    ]


@dataclass(frozen=True)
class _Made:
    world: Any
    trials_at_once = 0

    def __call__(self, scenario: Scenario, noise: Noise) -> World:
        return cast(World, self.world)


def bundles_of(batches: Sequence[Batch], workers: int) -> list[list[Batch]]:
    """Batches that meet the same signals go together, as long as each worker has some to run."""
    groups: dict[object, list[Batch]] = defaultdict(list)
    for batch in batches:
        is_alone = batch.world is not SIMULATED or isinstance(batch, Island)  # with its own noise
        world = batch.key if is_alone else SIMULATED.identity(batch.scenario)
        groups[batch.trials, world].append(batch)
    most = min(_MOST_IN_A_BUNDLE, -(-len(batches) // workers))
    return [
        group[start::count]
        for group in groups.values()
        for count in [-(-len(group) // most)]
        for start in range(count)
    ]


def run_pickled(version: str, payload: bytes) -> list[Columns]:
    """What a worker does."""
    if version != VERSION:
        raise RunError(f"a worker has Slowramp {VERSION}, not {version}. Install the same one.")
    return run_bundle(pickle.loads(payload))
