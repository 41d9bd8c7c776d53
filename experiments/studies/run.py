"""`run`: one trial, many, or a sweep."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from experiments.analysis.false_alarms import fitted_thresholds
from experiments.analysis.masks import verdicts
from experiments.analysis.one_trial import Story, tell
from experiments.analysis.outcomes import false_alarms_per_day, onset_s, outcomes
from experiments.analysis.points import Points, points_of
from experiments.presentation.page import Section
from experiments.reports import ensemble, narration, sweep, trial
from experiments.session import Findings, Session
from scenarios.schema import MOST_TRIALS, Scenario
from sim.engine.scoring import Columns, alarm_sources
from sim.errors import InputError

_ERRORS = ("error_at_alarm_ns", "max_undetected_error_ns", "max_error_ns", "final_error_ns")
INPUTS = ["trials", "trial", "duration_s", "budget_ns", "attack_start_s"]


def study(scenario: Scenario, only_trial: int | None, session: Session) -> Findings:
    """With `only_trial`, rerun that one trial of a larger run."""
    if only_trial is not None and not 0 <= only_trial < MOST_TRIALS:
        raise InputError(f"trial: {only_trial} is out of range. Use 0 to {MOST_TRIALS - 1:,}.")
    trials = range(scenario.trials) if only_trial is None else range(only_trial, only_trial + 1)
    points = points_of(scenario, len(trials), session)
    if scenario.sweep:
        return _sweep(scenario, points, trials, session)
    if len(trials) > 1:
        return _ensemble(points, trials, session)
    story = tell(points.scenarios[0], trials[0], session, keep_trace=True)
    add_trials(points, [[story.columns]], session)
    session.add_table("events", story.events)
    return Findings(
        story.scenario,
        narration.one_trial(story),
        story_summary(story),
        lambda: trial.sections(story),
        INPUTS,
        ["fitted_thresholds"],
    )


def _setting(scenario: Scenario) -> dict[str, Any]:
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
        **_setting(story.scenario),
        "alarm_s": story["alarm_s"],
        "alarm_by": story.alarm_by,
        "alarms_s": {name: story[f"alarm_{name}_s"] for name in monitors},
        **{name: story[name] for name in (*_ERRORS, "budget_broken_s")},
        "max_claimed_accuracy_ns": story.outline["claimed_accuracy_ns"].max(),
        **false_alarms_per_day(story.scenario, story.columns["alarm_s"]).named(
            "false_alarms_per_day"
        ),
        "wander": story.wander,
        "masks": verdicts(story.wander),
    }


def _ensemble(points: Points, trials: range, session: Session) -> Findings:
    (scenario,), (results,) = points.scenarios, session.runner.simulate(points.scenarios, trials)
    add_trials(points, [results], session)
    row, example = outcomes(scenario, results), tell(scenario, 0, session)
    sources = alarm_sources(list(scenario.receiver.monitors))
    first_by = np.bincount(results["alarm_by"] + 1, minlength=len(sources) + 1)[1:]
    first_alarms = dict(zip(sources, first_by.tolist(), strict=True))

    def sections() -> list[Section]:
        return [*ensemble.sections(scenario, results, row), *trial.sections(example, "Trial 0: ")]

    return Findings(
        scenario,
        narration.many_trials(scenario, row, first_alarms, example),
        {**_setting(scenario), **row, "first_alarms": first_alarms},
        sections,
        INPUTS,
        ["fitted_thresholds"],
    )


def _sweep(scenario: Scenario, points: Points, trials: range, session: Session) -> Findings:
    results = session.runner.simulate(points.scenarios, trials)
    if len(trials) == 1:
        session.remarks.add("A sweep keeps no traces. For one, fix each swept path with --set.")
    add_trials(points, results, session)
    rows = [outcomes(*pair) for pair in zip(points.scenarios, results, strict=True)]
    table = pd.concat([points.values, pd.DataFrame(rows)], axis=1)
    session.add_table("points", table)
    reliable = sweep.reliably_detected(points, table)
    summary = {
        "trials": len(trials),
        "units": points.units,
        "points": table,
        "reliably_detected": reliable,
        "fitted_thresholds": [fitted_thresholds(each) for each in points.scenarios],
    }
    return Findings(
        scenario,
        narration.sweep(points, table),
        summary,
        lambda: sweep.sections(points, table, reliable),
        ["trials", *scenario.sweep],
        ["fitted_thresholds"],
    )


def add_trials(points: Points, results: Iterable[Iterable[Columns]], session: Session) -> None:
    """Stream the table `trials`, batch by batch."""
    names = list(dict.fromkeys(n for each in points.scenarios for n in each.receiver.monitors))
    numbers = ["alarm_s", *(f"alarm_{name}_s" for name in names), *_ERRORS]
    for index, (scenario, batches) in enumerate(zip(points.scenarios, results, strict=True)):
        sources = pd.Index(alarm_sources(list(scenario.receiver.monitors)))
        for columns in batches:
            frame = pd.DataFrame({"trial": columns["trial"]})
            for path, values in points.values.items():
                frame[path] = pd.Categorical([values[index]]).repeat(len(frame))
            frame = frame.assign(**{name: columns.get(name, math.nan) for name in numbers})
            alarm_by = pd.Series(pd.Categorical.from_codes(columns["alarm_by"], sources))
            frame.insert(len(points.values.columns) + 2, "alarm_by", alarm_by)
            session.add_rows("trials", frame)
