"""`roc`: each monitor's detection and delay against its false-alarm rate."""

from typing import Any, Unpack, cast

from experiments.analysis.false_alarms import fitted_thresholds
from experiments.analysis.points import points_of, trials_for
from experiments.execution.options import Options
from experiments.execution.result import Result
from experiments.execution.runner import refuse_if_huge
from experiments.questions.common.request import Keys, Request
from experiments.questions.roc import report, sentences
from experiments.questions.roc.curves import Curves, curves_of
from experiments.questions.roc.disarmed import refuse_unfit_monitors
from experiments.questions.table import ask
from experiments.session import Findings, Session
from scenarios.reading.layer import changes_of
from scenarios.reading.loader import ScenarioSource
from scenarios.schema import Scenario

DEFAULT_TRIALS = 1000


def roc(scenario: ScenarioSource, changes: Keys = None, **options: Unpack[Options]) -> Result:
    """Give each monitor's detection and delay against its false-alarm rate. Table: `roc`."""
    return cast(Result, ask("roc", Request(scenario, changes_of(changes), options)))


def study(session: Session, scenario: Scenario) -> Findings:
    """One curve for each monitor, at each point of the sweep."""
    trials = trials_for(scenario, DEFAULT_TRIALS)
    points = points_of(scenario, trials, session.thresholds)
    epochs = trials * sum(each.timeline.epochs for each in points.scenarios)
    refuse_if_huge(trials * len(points.scenarios), epochs)
    for each in points.scenarios:
        refuse_unfit_monitors(each, session.runner)
    session.progress.expect(2 * epochs)
    found = curves_of(points.scenarios, range(trials), session.runner)
    session.add_table("roc", points.beside([each.table for each in found]))
    figures = _summary(found[0])
    if scenario.sweep:
        rows = [
            {**{path: values[index] for path, values in points.values.items()}, **_summary(each)}
            for index, each in enumerate(found)
        ]
        figures = {"units": points.units, "points": rows}
    return Findings(
        scenario,
        sentences.answer(points, found, trials),
        {"trials": trials, **figures},
        lambda: report.sections(points, found),
        ["trials", "budget_ns", "attack_s", "clean_s", "common_rate_per_day", *scenario.sweep],
        ["fitted_thresholds", "at_common_rate.threshold"],
    )


def _summary(curves: Curves) -> dict[Any, Any]:
    marked = {"at_own_threshold": "own_threshold", "at_common_rate": "common_rate"}
    rows = curves.table.set_index("monitor")
    return {
        **curves.figures,
        "fitted_thresholds": fitted_thresholds(curves.scenario),
        **{
            key: rows[rows[mark]].drop(columns=list(marked.values())).to_dict("index")
            for key, mark in marked.items()
        },
    }
