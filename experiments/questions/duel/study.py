"""`duel`: each defence against the best attack found against it."""

import re
from collections.abc import Sequence
from functools import partial
from typing import Any, Unpack, cast

import pandas as pd

from experiments.analysis.attacks.judge import too_few_trials
from experiments.analysis.attacks.rays import Found
from experiments.analysis.false_alarms import fitted_thresholds, with_monitors
from experiments.analysis.points import trials_for
from experiments.execution.options import Options
from experiments.execution.result import Result
from experiments.questions.common.request import Keys, Request
from experiments.questions.duel import report
from experiments.questions.duel.attacks import best_attacks, brazen_attack
from experiments.questions.duel.defences import defences_of, equal_rate_per_s
from experiments.questions.duel.options import DEFAULT_SCENARIO
from experiments.questions.duel.score import brazen_figures, ranking, scored
from experiments.questions.table import ask
from experiments.session import Findings, Session
from scenarios.reading.layer import changes_of
from scenarios.reading.loader import ScenarioSource
from scenarios.reading.yaml_text import write_yaml
from scenarios.schema import Scenario
from sim.errors import InputError

DEFAULT_TRIALS = 1000
_USUAL_EPOCHS_A_FIT, _USUAL_TRIALS, _TESTS = 100_000_000, 50_000, 100  # for the progress bars


def duel(
    scenario: ScenarioSource = DEFAULT_SCENARIO,
    changes: Keys = None,
    *,
    defences: str | Sequence[str] = (),
    **options: Unpack[Options],
) -> Result:
    """Pit each defence against the best attack found against it. Tables: `duel`, `ranking`.

    `defences` names those to try, as in ["cusum", "cusum + coast_bank", "hardened"].
    """
    own = {"chosen": [defences] if isinstance(defences, str) else list(defences)}
    return cast(Result, ask("duel", Request(scenario, changes_of(changes), options, own=own)))


def study(session: Session, scenario: Scenario, chosen: Sequence[str]) -> Findings:
    """The attacks are tuned on one seed, and scored on another."""
    if scenario.adversary.start_s >= scenario.duration_s:
        raise InputError(f"{scenario.name}: adversary.start: the run ends first. Start earlier.")
    if scenario.sweep:
        session.remarks.add("The scenario's sweep is left out, since the duel makes its own.")
    trials, cap = trials_for(scenario, DEFAULT_TRIALS), scenario.search.max_detection
    # Under the cap, the median of this error is that of the whole error too, jams included.
    search = scenario.search.model_copy(
        update={"objective": "undetected_error", "onset_s": None, "jam": False}
    )
    scenario = scenario.model_copy(update={"sweep": {}, "search": search, "trials": trials})
    defences = defences_of(scenario, chosen)
    tables, brazen, runner = [], {}, session.runner
    with session.progress.phase("Fitting thresholds"):
        session.progress.expect(len(defences) * _USUAL_EPOCHS_A_FIT)
        defences = {name: session.thresholds.fitted(each) for name, each in defences.items()}
    for number, (name, defence) in enumerate(defences.items(), start=1):
        with session.progress.phase(f"Defence {number} of {len(defences)}"):
            session.progress.expect((_USUAL_TRIALS + _TESTS * trials) * scenario.timeline.epochs)
            attacks = best_attacks(defence, runner, trials)
            tables.append(scored(name, defence, attacks, trials, runner))
            brazen[name] = brazen_figures(brazen_attack(defence, runner), trials, runner)
        file = f"{number:02}-{re.sub(r'[^a-z0-9_]+', '-', name.lower())[:60]}.yaml"
        session.add_text(file, write_yaml(_rerun(name, defence, attacks)))
    table = pd.concat(tables, ignore_index=True)
    ranked = ranking(table, defences, brazen)
    session.add_table("duel", table)
    session.add_table("ranking", ranked)
    summary = {
        "trials": trials,
        "budget_ns": scenario.budget_s * 1e9,
        "max_detection": cap,
        "false_alarms_per_day": equal_rate_per_s(scenario) * 86400,
        "risk": max(scenario.protection.risks),
        "best_defence": None if ranked["unlimited"][0] else ranked["defence"][0],
        "fitted_thresholds": {name: fitted_thresholds(each) for name, each in defences.items()},
        "ranking": ranked,
    }
    return Findings(
        scenario,
        [*report.sentences(scenario, table, ranked), *too_few_trials(cap, trials)],
        summary,
        partial(report.sections, scenario, table, ranked),
        ["trials", "budget_ns", "max_detection", "false_alarms_per_day", "risk"],
        ["fitted_thresholds"],
    )


def _rerun(name: str, defence: Scenario, attacks: dict[str, Found]) -> dict[str, Any]:
    """A scenario for `run` that sweeps this defence's attacks, at its fitted thresholds."""
    monitors = {
        key: each.model_copy(update={"false_alarm_rate_per_s": None})
        for key, each in defence.receiver.monitors.items()
    }
    cases = {kind: found.attack.document()["adversary"] for kind, found in attacks.items()}
    own = {"name": name, "description": "This defence against the best attacks found against it."}
    document = with_monitors(defence, monitors).document()
    return document | own | {"adversary": "none", "sweep": {"adversary": {"cases": cases}}}
