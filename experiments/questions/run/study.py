"""`run`: one trial, many, or a sweep."""

from typing import Unpack, cast

import numpy as np
import pandas as pd

from experiments.analysis.false_alarms import fitted_thresholds
from experiments.analysis.one_trial import setting_summary, story_summary, tell
from experiments.analysis.outcomes import outcomes
from experiments.analysis.points import Points, points_of, refuse_unknown_trial, trial_rows
from experiments.execution.options import Options
from experiments.execution.result import Result
from experiments.presentation import ensemble, narration, trial
from experiments.presentation.page import Section
from experiments.questions.common.request import Keys, Request
from experiments.questions.run import sentences, sweep_report
from experiments.questions.table import ask
from experiments.session import Findings, Session
from scenarios.reading.layer import changes_of
from scenarios.reading.loader import ScenarioSource
from scenarios.schema import Scenario
from sim.engine.scoring import alarm_sources

_INPUTS = ["trials", "trial", "duration_s", "budget_ns", "attack_start_s"]


def run(
    scenario: ScenarioSource,
    changes: Keys = None,
    *,
    trial: int | None = None,
    **options: Unpack[Options],
) -> Result:
    """Simulate a scenario or its sweep; with `trial`, just that one trial.

    Tables: `trials`; for one trial also `trace` and `events`; for a sweep also `points`.
    """
    return cast(
        Result,
        ask("run", Request(scenario, changes_of(changes), options, own={"only_trial": trial})),
    )


def study(session: Session, scenario: Scenario, only_trial: int | None) -> Findings:
    """With `only_trial`, rerun that one trial of a larger run."""
    if only_trial is not None:
        refuse_unknown_trial(only_trial)
    trials = range(scenario.trials) if only_trial is None else range(only_trial, only_trial + 1)
    points = points_of(scenario, len(trials), session.thresholds)
    if scenario.sweep:
        return _sweep(scenario, points, trials, session)
    if len(trials) > 1:
        return _ensemble(points, trials, session)
    story = tell(points.scenarios[0], trials[0], session.progress, trace_sink=session.add_trace)
    session.add_rows("trials", trial_rows(points, [[story.columns]]))
    session.add_table("events", story.events)
    return Findings(
        story.scenario,
        [*narration.one_trial(story), *narration.exclusions(story)],
        story_summary(story),
        lambda: trial.sections(story),
        _INPUTS,
        ["fitted_thresholds"],
    )


def _ensemble(points: Points, trials: range, session: Session) -> Findings:
    (scenario,), (results,) = points.scenarios, session.runner.simulate(points.scenarios, trials)
    session.add_rows("trials", trial_rows(points, [results]))
    row, example = outcomes(scenario, results), tell(scenario, 0, session.progress)
    sources = alarm_sources(list(scenario.receiver.monitors))
    first_by = np.bincount(results["alarm_by"] + 1, minlength=len(sources) + 1)[1:]
    first_alarms = dict(zip(sources, first_by.tolist(), strict=True))

    def sections() -> list[Section]:
        return [*ensemble.sections(scenario, results, row), *trial.sections(example, "Trial 0: ")]

    return Findings(
        scenario,
        sentences.many_trials(scenario, row, first_alarms, example),
        {**setting_summary(scenario), **row, "first_alarms": first_alarms},
        sections,
        _INPUTS,
        ["fitted_thresholds"],
    )


def _sweep(scenario: Scenario, points: Points, trials: range, session: Session) -> Findings:
    results = session.runner.simulate(points.scenarios, trials)
    if len(trials) == 1:
        session.remarks.add("A sweep keeps no traces. For one, fix each swept path with --set.")
    session.add_rows("trials", trial_rows(points, results))
    rows = [outcomes(*pair) for pair in zip(points.scenarios, results, strict=True)]
    table = pd.concat([points.values, pd.DataFrame(rows)], axis=1)
    session.add_table("points", table)
    reliable = sweep_report.reliably_detected(points, table)
    summary = {
        "trials": len(trials),
        "units": points.units,
        "points": table,
        "reliably_detected": reliable,
        "fitted_thresholds": [fitted_thresholds(each) for each in points.scenarios],
    }
    return Findings(
        scenario,
        sentences.sweep(points, table),
        summary,
        lambda: sweep_report.sections(points, table, reliable),
        ["trials", *scenario.sweep],
        ["fitted_thresholds"],
    )
