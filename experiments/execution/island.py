"""Subset simulation (Au and Beck, 2001): one small population of trials climbs a score's tail.

At each stage the trials with the highest scores are copied over the rest. Each copy then tries
nearby noise, and keeps it if its score stays above the stage's level. The chance of the last level
is the product of the shares that survived. Islands are independent, so that their scatter gives an
interval which does not assume that the copies mixed well.
"""

import math
from dataclasses import dataclass

import numpy as np

from experiments.execution.batch import Batch, Probe, batches_of
from scenarios.assembly import SIMULATED, WorldMaker, assemble
from scenarios.schema import Scenario
from sim.engine.scoring import Columns
from sim.engine.simulation import Simulation
from sim.lineage import BYTES_A_DRAW, MOST_KEPT_BYTES, Lineage

_SURVIVING = 1 / 2  # a quarter costs less, but its estimates have a long tail
_FIRST_STRIDE, _WANTED_KEPT = 0.9, 0.35
_MOST_STAGES = 60  # the least risk, 1e-12, takes 41
FEWEST_TRIALS = 64
# Trial numbers that no run reaches, and that no plain fit uses.
_FIRST_TRIAL, _NUMBERS_AN_ISLAND = 3 * 2**30, 2**16


def trials_that_fit(scenario: Scenario) -> int:
    """About how many of its trials can keep their noise in memory, in whole vectors of 32."""
    sky, receiver = scenario.sky, scenario.receiver
    satellites = len(sky.site.in_view_at_start(receiver.solver.systems))
    draws = 3 + satellites * (1 + sky.is_layered + receiver.wanted.power)
    return MOST_KEPT_BYTES // (BYTES_A_DRAW * draws * scenario.timeline.epochs) // 32 * 32


@dataclass(frozen=True)
class Climb:
    """What to climb, until what chance, and with how much effort."""

    scorer: Probe
    """Its column `score` is climbed. Its other columns follow their trials."""
    down_to: float
    trials: int = 256
    tries_a_stage: int = 4

    def island(self, scenario: Scenario, number: int, world: WorldMaker = SIMULATED) -> "Island":
        """Islands of different numbers are independent."""
        first = _FIRST_TRIAL + number * _NUMBERS_AN_ISLAND
        trials = range(first, first + self.trials)
        key = next(batches_of(scenario, trials, self.scorer, world)).key
        key += f"-island{self.trials}x{self.tries_a_stage}-{self.down_to:.17g}"
        return Island(scenario, trials, self.scorer, world, key, self.down_to, self.tries_a_stage)


@dataclass(frozen=True)
class Island(Batch):
    """It gives a weighted sample of the scorer's columns: `chance` is what each row stands for.

    `last_level` is the highest level that it set, and `beyond` bounds the chance of passing that.
    `epochs` is what it simulated.
    """

    probe: Probe
    down_to: float
    tries_a_stage: int

    @property
    def epochs(self) -> int:
        """Unless scores tie."""
        stages = math.ceil(math.log(self.down_to, _SURVIVING))
        return super().epochs * (1 + stages * self.tries_a_stage)

    def climb(self) -> Columns:
        """Simulate it."""
        noise, count = Lineage(self.scenario.seed, self.trials), len(self.trials)
        kept, runs = self._tried(noise), 1
        noise.keep(np.ones(count, np.bool_))
        sample, chance, stride = [], 1.0, _FIRST_STRIDE
        for stage in range(_MOST_STAGES + 1):
            level = np.sort(kept["score"])[-round(count * _SURVIVING) - 1]
            survives = kept["score"] > level  # ties all go, which keeps the product unbiased
            is_last = chance <= self.down_to or stage == _MOST_STAGES or not survives.any()
            leaves = ~survives | is_last
            rows = {name: column[leaves] for name, column in kept.items()}
            sample.append(rows | {"chance": np.full(leaves.sum(), chance / count)})
            if is_last:
                break
            chance *= survives.mean()
            parents = np.resize(np.flatnonzero(survives), count)
            noise.copy_from(parents)
            kept = {name: column[parents] for name, column in kept.items()}
            for _ in range(self.tries_a_stage):
                noise.try_nearby(stride)
                tried, runs = self._tried(noise), runs + 1
                noise.keep(stays := tried["score"] > level)
                kept = {name: np.where(stays, tried[name], kept[name]) for name in kept}
                stride = min(1.0, stride * math.exp(stays.mean() - _WANTED_KEPT))
        share = survives.mean() or 1.0  # copies that all tie say nothing of what lies higher
        whole = {"last_level": level, "beyond": chance * share, "epochs": runs * super().epochs}
        joined = {name: np.concatenate([rows[name] for rows in sample]) for name in sample[0]}
        return joined | {name: np.array([value]) for name, value in whole.items()}

    def _tried(self, noise: Lineage) -> Columns:
        tally = self.probe.start(self.scenario, noise.trials)
        Simulation(assemble(self.scenario, noise, self.world), [tally]).run()
        return tally.columns()
