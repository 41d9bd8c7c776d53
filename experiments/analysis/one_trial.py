"""Simulates one trial in full detail."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from experiments.analysis.false_alarms import fitted_thresholds
from experiments.analysis.masks import verdicts, wander_table
from experiments.analysis.outcomes import ERROR_COLUMNS, false_alarms_per_day, onset_s
from experiments.execution.progress import Progress
from scenarios.assembly import SIMULATED, WorldMaker, assemble
from scenarios.schema import Scenario
from sim.engine.scoring import Columns, Score, alarm_sources
from sim.engine.simulation import Observer, Outcome, Simulation
from sim.results.events import EXCLUSION, EventLog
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

    @property
    def exclusions(self) -> dict[str, list[float]]:
        """When the solver left out each satellite, by its name."""
        events = self.events[self.events["kind"] == EXCLUSION]
        names = [text.split()[0] for text in events["event"]]
        return {
            str(n): times.tolist()
            for n, times in events["t_s"].groupby(np.array(names, str), sort=False)
        }


@dataclass(frozen=True)
class _Ticker:
    progress: Progress

    def observe(self, outcome: Outcome) -> None:
        self.progress.advance(len(outcome.error_s))


def tell(
    scenario: Scenario,
    trial: int,
    progress: Progress,
    world: WorldMaker = SIMULATED,
    *,
    trace_sink: Callable[[pd.DataFrame], None] | None = None,
    observers: Sequence[Observer] = (),
) -> Story:
    """Run the trial in this process. The rows of its trace stream to the sink, if any."""
    timeline, trials = scenario.timeline, range(trial, trial + 1)
    score = Score(timeline, 1, scenario.budget_s)
    trace = Trace(timeline, trace_sink)
    log = EventLog(timeline, scenario.budget_s, scenario.receiver.holdover.k)
    simulation = Simulation(
        assemble(scenario, trials, world), [score, trace, log, _Ticker(progress), *observers]
    )
    with progress.phase("Tracing one trial"):
        progress.queue(timeline.epochs)
        simulation.run()
    return Story(
        scenario,
        {"trial": pd.RangeIndex(trial, trial + 1).to_numpy(), **score.columns()},
        log.table(simulation.events),
        trace.outline(),
        wander_table(trace.wander, timeline.step_s),
        min(trace.unsolved_epochs * timeline.step_s, timeline.duration_s),
    )


def setting_summary(scenario: Scenario) -> dict[str, Any]:
    """The figures that were given or fitted."""
    return {
        "duration_s": scenario.duration_s,
        "budget_ns": scenario.budget_s * 1e9,
        "attack_start_s": onset_s(scenario),
        "fitted_thresholds": fitted_thresholds(scenario),
    }


def story_summary(story: Story) -> dict[str, Any]:
    """The figures of one trial."""
    monitors = story.scenario.receiver.monitors
    return {
        "trials": 1,
        "trial": int(story["trial"]),
        **setting_summary(story.scenario),
        "alarm_s": story["alarm_s"],
        "alarm_by": story.alarm_by,
        "alarms_s": {name: story[f"alarm_{name}_s"] for name in monitors},
        **{name: story[name] for name in (*ERROR_COLUMNS, "budget_broken_s")},
        "max_claimed_accuracy_ns": story.outline["claimed_accuracy_ns"].max(),
        **false_alarms_per_day(story.scenario, story.columns["alarm_s"]).named(
            "false_alarms_per_day"
        ),
        "wander": story.wander,
        "masks": verdicts(story.wander),
    }
