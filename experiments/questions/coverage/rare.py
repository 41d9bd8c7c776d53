"""Checks the end-to-end level by splitting, at risks too small for the trials to check."""

import math

import numpy as np
import pandas as pd

from experiments.analysis.levels import latency_epochs
from experiments.analysis.rare.tail import Tail, disagree
from experiments.execution.island import FEWEST_TRIALS, Climb, trials_that_fit
from experiments.execution.probes import AfterAlarm, WholeError
from experiments.execution.runner import Runner
from scenarios.assembly import SIMULATED, WorldMaker
from scenarios.schema import Scenario
from sim.arrays import Floats
from sim.results.intervals import UNMEASURED, proportion

BY_TRIALS, BY_SPLITTING, BY_NOTHING = "trials", "splitting", "nothing"
_ENOUGH_EXPECTED = 10  # trials past the quantile, for plain ones to measure it
# Splitting's effort follows the trials, so that a quick look stays quick.
_FEWEST_PLAIN, _MOST_PLAIN, _PLAIN_AN_ISLAND = 10_000, 64_000, 1000


def checked(
    protection: pd.DataFrame,
    scenario: Scenario,
    errors_ns: Floats,
    runner: Runner,
    world: WorldMaker,
) -> tuple[pd.DataFrame, str]:
    """Adds `checked_by` and the `split_` columns. The text says why splitting failed, if it did.

    `errors_ns` are the plain trials' at the longest latency, which is the only one that is split.
    """
    risk, latency_s = protection["risk"], protection["latency_s"]
    is_counted = risk * len(errors_ns) >= _ENOUGH_EXPECTED
    is_decided = (protection["exceedance_low"] > risk) | (protection["exceedance_high"] <= risk)
    unmeasured = UNMEASURED.named("split_exceedance") | UNMEASURED.named("split_quantile_ns")
    table = protection.assign(
        checked_by=np.where(is_counted | is_decided, BY_TRIALS, BY_NOTHING), **unmeasured
    )
    wanted = table[
        ~is_counted
        & (table["exceedance_low"] <= risk)
        & (latency_s == latency_s.max())
        & np.isfinite(table["bound_ns"])
    ]
    if wanted.empty:
        return table, ""
    tail = _tail(scenario, wanted["risk"].min(), errors_ns, runner, world)
    if isinstance(tail, str):
        return table, tail
    for index, row in wanted.iterrows():
        exceedance = tail.chance_above(row["bound_ns"])
        if math.isfinite(exceedance.value) or exceedance.high <= row["risk"]:
            quantile_ns = tail.level_passed_with(row["risk"])
            found = exceedance.named("split_exceedance") | quantile_ns.named("split_quantile_ns")
            table.loc[table.index == index, list(found)] = list(found.values())
            table.loc[table.index == index, "checked_by"] = BY_SPLITTING
    is_stuck = (table["checked_by"][wanted.index] == BY_NOTHING).any()
    return table, "the error stopped growing before it was that rare" if is_stuck else ""


def _tail(
    scenario: Scenario, risk: float, errors_ns: Floats, runner: Runner, world: WorldMaker
) -> Tail | str:
    after = AfterAlarm(latency_epochs(scenario)[-1:], scenario.timeline.epochs - 1)
    run, plain = after.lengthened(scenario), len(errors_ns)
    if obstacle := _obstacle(run, plain, world):
        return obstacle
    # Past the risk, so that a level which no island reaches is still shown to hold.
    climb = Climb(WholeError(after), risk / 2, min(Climb.trials, trials_that_fit(run)))
    count = min(plain, _MOST_PLAIN) // _PLAIN_AN_ISLAND * Climb.trials // climb.trials
    tail = Tail(runner.finish([[climb.island(run, number) for number in range(count)]])[0])
    highest_ns = np.sort(errors_ns)[-_ENOUGH_EXPECTED - 1 :]
    for level_ns in highest_ns[[0, -3]]:
        if disagree(tail.chance_above(level_ns), proportion(sum(highest_ns > level_ns), plain)):
            return "it disagreed with the trials where both reach"
    return tail


def _obstacle(run: Scenario, plain: int, world: WorldMaker) -> str:
    if world is not SIMULATED:
        return "it needs simulated noise"
    if trials_that_fit(run) < FEWEST_TRIALS:
        return "a run has too many epochs. Use a shorter duration or a longer step"
    if plain < _FEWEST_PLAIN:
        return f"it starts at {_FEWEST_PLAIN:,} trials. Raise --trials"
    return ""
