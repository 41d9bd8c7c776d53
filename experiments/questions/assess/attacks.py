"""Searches for the blind pull that does the most harm in a given time."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from experiments.analysis.threats import with_clock_monitors_only
from experiments.execution.batch import Batch, batches_of
from experiments.execution.probes import AfterAlarm
from experiments.execution.runner import Runner
from receivers.protection.exposure.bound import Attack, ExposureBound
from scenarios.assembly import SIMULATED
from scenarios.schema import Scenario
from sim.arrays import Floats
from sim.noise import Noise, Source
from sim.parts.adversary import Adversary, Intel
from sim.results.intervals import Estimate, quantile
from sim.timeline import steps_covering, whole_steps

FRESH_TRIAL = 2**30  # the search's own trials come before this one, and the fitter's long after
_ROUNDS, _ELITE_SHARE = 5, 0.06
_FEWEST_TRIALS, _MOST_IN_A_ROUND = 16, 600
_FEWEST_BEYOND, _MOST_BEYOND = 3, 10  # trials, for a quantile to mean anything
_LATE = 0.7
# Where the search starts, and where it may go: log₁₀ of the size over the bound, the power of
# time, the share of the programme's own pull, and log₁₀ of the last swerve's size and length.
_FIRST = np.array([(-1.3, 0.0), (1.0, 3.0), (-0.5, 1.0), (-3.0, -0.3), (-3.0, -0.3)])
_RANGES = np.array([(-9.0, 0.0), (1.0, 3.0), (-0.5, 1.0), (-9.0, 0.0), (-4.0, -0.1)])


class Found(NamedTuple):
    """An attack's whole error on fresh noise."""

    error_ns: Estimate  # the quantile that it passes with `chance`
    chance: float
    trials: int


class Means(NamedTuple):
    """What the spoofer has to work with. By default it is perfect."""

    leakage: float = 0.0
    captured: float = math.inf


class _Pulls(Adversary, abstract=True):
    """Each trial draws its own smooth pull, with a last swerve, and then jams."""

    type_name = "assess"

    centre: tuple[float, ...]
    spread: tuple[float, ...]
    scale_s: float
    exposure_s: float
    path_times_s: tuple[float, ...]
    path: tuple[float, ...]  # the programme's own pull, scaled to end at one

    def shapes(self, normals: Floats) -> Floats:
        """The parameters of each trial, shape (parameters, trials)."""
        shapes: Floats = (normals.T * self.spread + self.centre).clip(*_RANGES.T).T
        return shapes

    def prepare(self, intel: Intel) -> None:
        self._shapes = self.shapes(intel.normals(len(_RANGES)))

    def pull_s(self, elapsed_s: Floats) -> ArrayLike:
        size, power, own_share, swerve, swerve_share = self._shapes
        gone, own_share = np.minimum(elapsed_s / self.exposure_s, 1.0), np.maximum(own_share, 0)
        own = np.interp(elapsed_s, self.path_times_s, self.path)
        pull = 10**size * ((1 - own_share) * gone**power + own_share * own)
        if gone[-1, 0] > 1 - 10 ** swerve_share.max():
            pull += 10**swerve * np.maximum(1 - (1 - gone) / 10**swerve_share, 0) ** 2
        pull_s: Floats = self.scale_s * pull
        return pull_s

    def jams(self, elapsed_s: Floats) -> ArrayLike:
        return elapsed_s > self.exposure_s


class Search:
    """One search by the cross-entropy method, in about so many epochs."""

    def __init__(
        self,
        scenario: Scenario,
        attack: Attack,
        bound: ExposureBound,
        scale_s: float,
        means: Means,
        epochs: int,
        risk: float,
    ) -> None:
        step_s, coast = scenario.step_s, whole_steps(attack.coast_s, scenario.step_s)
        # A start late in a bank's period poisons the next coast before it is frozen.
        onset = 1 + round(_LATE * bound.period_s / step_s)
        last = onset + steps_covering(attack.exposure_s, step_s)
        trials = min(max(epochs // (last + coast), _FEWEST_TRIALS), math.ceil(_MOST_BEYOND / risk))
        quick = with_clock_monitors_only(scenario) if means == Means() else scenario
        dilution = (
            1.0
            if means.captured == math.inf
            else len(scenario.sky.site.in_view_at_start(scenario.receiver.solver.systems))
        )
        self._timed = quick.model_copy(update={"duration_s": (last + 2 * coast) * step_s})
        times_s, path_s = bound.path_s or (np.array([attack.exposure_s]), np.ones(1))
        self._pulls = _Pulls(
            start_s=onset * step_s,
            leakage=means.leakage,
            captured=means.captured,
            centre=tuple(_FIRST.mean(axis=1)),
            spread=tuple(np.ptp(_FIRST, axis=1) / 3),
            scale_s=(scale_s if math.isfinite(scale_s) else 10 * scenario.budget_s) * dilution,
            exposure_s=attack.exposure_s,
            path_times_s=(0.0, *(times_s * attack.exposure_s / times_s[-1])),
            path=(0.0, *(path_s / path_s[-1])),
        )
        each = min(max(trials // _ROUNDS, _FEWEST_TRIALS), _MOST_IN_A_ROUND)
        if scenario.trials > 1:  # a cap, though with too few in a round the search would be blind
            trials = min(trials, max(scenario.trials, _FEWEST_TRIALS))
            each = min(each, max(scenario.trials, _MOST_IN_A_ROUND // 4))
        self._each, self._trials, self._risk = each, trials, risk
        # The jam is the coast of an attack that no alarm has ended.
        self._probe = AfterAlarm((coast,), last + coast)

    def batches(self, round_: int) -> list[Batch]:
        """What to simulate in a round. The one after the last is on fresh noise."""
        attacked = self._timed.model_copy(update={"adversary": self._pulls})
        return list(batches_of(attacked, self._numbers(round_), self._probe, SIMULATED))

    def learn(self, round_: int, errors_ns: Floats) -> None:
        """Move towards the pulls that did the most harm in a round."""
        noise = Noise(self._timed.seed, self._numbers(round_))
        shapes = self._pulls.shapes(noise.once(Source.ADVERSARY, len(_RANGES)))
        elite = shapes[:, np.argsort(errors_ns)[-max(4, round(_ELITE_SHARE * self._each)) :]]
        update = {"centre": tuple(elite.mean(axis=1)), "spread": tuple(elite.std(axis=1, ddof=1))}
        self._pulls = self._pulls.model_copy(update=update)

    def found(self, fresh_ns: Floats) -> Found:
        """From the errors on fresh noise."""
        chance = max(self._risk, _FEWEST_BEYOND / self._trials)
        return Found(quantile(fresh_ns, 1 - chance), chance, self._trials)

    def _numbers(self, round_: int) -> range:
        if round_ < _ROUNDS:
            return range(round_ * self._each, (round_ + 1) * self._each)
        return range(FRESH_TRIAL, FRESH_TRIAL + self._trials)


def best_attacks(searches: Sequence[Search], runner: Runner) -> list[Found]:
    """The searches move in step, so that their batches share noise and run side by side."""

    def errors_ns(round_: int) -> list[tuple[Search, Floats]]:
        results = runner.finish([each.batches(round_) for each in searches])
        return [(s, each["total_ns"][:, 0]) for s, each in zip(searches, results, strict=True)]

    for round_ in range(_ROUNDS):
        for search, own_ns in errors_ns(round_):
            search.learn(round_, own_ns)
    return [search.found(own_ns) for search, own_ns in errors_ns(_ROUNDS)]
