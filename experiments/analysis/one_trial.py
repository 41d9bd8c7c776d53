"""Simulates one trial in full detail."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import pandas as pd

from experiments.analysis.masks import wander_table
from experiments.session import Session
from scenarios.assembly import SIMULATED, WorldMaker, assemble
from scenarios.schema import Scenario
from sim.engine.scoring import Columns, Score, alarm_sources
from sim.engine.simulation import Observer, Outcome, Simulation
from sim.results.events import EventLog
from sim.results.trace import Trace


@dataclass(frozen=True)
class Story:
    """One trial: its score, what happened, and an outline of its trace."""

    scenario: Scenario
    columns: Columns
    events: pd.DataFrame
    outline: pd.DataFrame
    wander: pd.DataFrame
    unsolved_s: float

    def __getitem__(self, column: str) -> float:
        """One figure of its score."""
        return float(self.columns[column][0])

    @property
    def alarm_by(self) -> str | None:
        """What raised the first alarm."""
        sources = alarm_sources(list(self.scenario.receiver.monitors))
        return None if math.isnan(self["alarm_s"]) else sources[int(self["alarm_by"])]


@dataclass(frozen=True)
class _Ticker:
    session: Session

    def observe(self, outcome: Outcome) -> None:
        self.session.runner.progress.advance(len(outcome.error_s))


def tell(
    scenario: Scenario,
    trial: int,
    session: Session,
    world: WorldMaker = SIMULATED,
    *,
    keep_trace: bool = False,
    observers: Sequence[Observer] = (),
) -> Story:
    """Run the trial in this process. With `keep_trace`, its rows stream to the table `trace`."""
    timeline, trials = scenario.timeline, range(trial, trial + 1)
    score = Score(timeline, 1, scenario.budget_s)
    trace = Trace(timeline, partial(session.add_rows, "trace") if keep_trace else None)
    log = EventLog(timeline, scenario.budget_s, scenario.receiver.holdover.k)
    session.runner.progress.queue(timeline.epochs)
    simulation = Simulation(
        assemble(scenario, trials, world), [score, trace, log, _Ticker(session), *observers]
    )
    simulation.run()
    return Story(
        scenario,
        {"trial": pd.RangeIndex(trial, trial + 1).to_numpy(), **score.columns()},
        log.table(simulation.events),
        trace.outline(),
        wander_table(trace.wander, timeline.step_s),
        min(trace.unsolved_epochs * timeline.step_s, timeline.duration_s),
    )
