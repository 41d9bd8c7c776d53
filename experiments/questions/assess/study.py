"""`assess`: for how long a site is proved safe, what breaks it, and what to change."""

from collections.abc import Sequence
from functools import partial
from typing import Any, Unpack, cast

import pandas as pd

from experiments.analysis.false_alarms import fitted_thresholds
from experiments.execution.options import Options
from experiments.execution.result import Result
from experiments.questions.assess import report, sentences, threats
from experiments.questions.assess.assessment import Assessment
from experiments.questions.assess.assumptions import Assumption, assumption_rows
from experiments.questions.assess.changes import Advisor, Change
from experiments.questions.assess.options import DEFAULT_LATENCY_S, DEFAULT_RISK
from experiments.questions.assess.safety import Safety
from experiments.questions.assess.site import Site, site_of
from experiments.questions.common.request import File, Keys, Request
from experiments.questions.table import ask
from experiments.session import Findings, Session
from scenarios.reading import layer
from scenarios.reading.loader import ScenarioSource, variant
from scenarios.reading.yaml_text import write_yaml
from scenarios.schema import Scenario
from sim.errors import InputError
from sim.results.intervals import Estimate

_USUAL_RATE_PER_S = 1 / (100 * 86400)  # for a site whose own is too rare to measure
_USUAL_EPOCHS = 200_000_000  # announced, so that the runner starts its workers at once
_STEPS = 5


def assess(
    scenario: ScenarioSource | None = None,
    changes: Keys = None,
    *,
    recordings: File | Sequence[File] = (),
    reading: Keys = None,
    risk: float = DEFAULT_RISK,
    latency_s: float = DEFAULT_LATENCY_S,
    **options: Unpack[Options],
) -> Result:
    """Prove for how long a site is safe.

    Tables: `exposure`, `threats`, `changes` and `assumptions`.
    """
    files = list(recordings) if isinstance(recordings, list | tuple) else [recordings]
    own: dict[str, Any] = {
        "source": scenario,
        "changes": layer.changes_of(changes),
        "recordings": files,
    }
    own |= {"reading": reading, "risk": risk, "latency_s": latency_s}
    return cast(Result, ask("assess", Request(options=options, own=own)))


def study(
    session: Session,
    source: Any,
    changes: Sequence[layer.Change],
    recordings: Sequence[File],
    reading: Keys,
    risk: float,
    latency_s: float,
) -> Findings:
    """The scenario's own adversary, sweep and duration play no part."""
    if not 1e-12 <= risk <= 0.5:
        raise InputError(f"the risk is {risk}. Use 1e-12 to 0.5, such as 1e-3.")
    if not 0 <= latency_s <= 86400:
        raise InputError(f"the latency is {latency_s:g} s. Use 0 to a day, such as 60 s.")
    site = site_of(source, changes, recordings, reading)
    if obstacle := Safety(site.scenario, risk, latency_s).levels.obstacle:
        raise InputError(
            f"{site.scenario.name}: nothing can be proved, since {obstacle}. Change that."
        )
    found = _assessed(site, risk, latency_s, session)
    safety, scenario, safe_for_s = found.safety, found.safety.scenario, found.safe_for_s
    tables = {
        "exposure": found.exposure,
        "threats": found.threats,
        "changes": pd.DataFrame(found.changes, columns=Change._fields).drop(columns="keys"),
        "assumptions": pd.DataFrame(found.assumptions, columns=Assumption._fields),
    }
    for name, table in tables.items():
        session.add_table(name, table)
    session.add_text("recommended.yaml", write_yaml(_recommended(site.scenario, found)))
    bound = safety.by_exposure(max(safe_for_s, scenario.step_s))
    summary = {
        "budget_ns": scenario.budget_s * 1e9,
        "risk": risk,
        "latency_s": latency_s,
        "safe_for_s": safe_for_s,
        "all_seeing_safe_for_s": found.all_seeing_safe_for_s,
        "broken_in_s": found.threats["broken_in_s"][0],
        "recommended_safe_for_s": found.best_free.safe_for_s if found.best_free else safe_for_s,
        **found.false_alarms_a_year.named("false_alarms_per_year"),
        "fitted_thresholds": fitted_thresholds(scenario),
        "monitors_left_out": list(bound.left_out),
        "measured": site.measured,
        **tables,
    }
    return Findings(
        scenario,
        sentences.verdict(found),
        summary,
        partial(report.sections, found),
        ["budget_ns", "risk", "latency_s", "exposure_s", "measured"],
        ["fitted_thresholds"],
    )


def _assessed(site: Site, risk: float, latency_s: float, session: Session) -> Assessment:
    """Its proofs simulate nothing, and its searches stop when they succeed. So it shows steps."""
    runner, step = session.runner, partial(session.progress.step, out_of=_STEPS)
    session.progress.expect(_USUAL_EPOCHS)
    step("Proving the safe time", 1)
    scenario = session.thresholds.fitted(site.scenario)
    safety = Safety(scenario, risk, latency_s)
    safe_for_s = safety.safe_for_s()
    step("Counting false alarms", 2)
    alarms = threats.false_alarms_a_year(safety, runner)
    rate_per_s = _equal_rate_per_s(scenario, alarms)
    step("Searching for attacks", 3)
    exposure = threats.exposure_table(safety, runner, safe_for_s)
    threat_table = threats.threat_table(safety, runner, safe_for_s)
    all_seeing_safe_for_s = safety.safe_for_s(is_blind=False)
    step("Trying changes", 4)
    changes = Advisor(safety, safe_for_s, rate_per_s, session.thresholds.aside()).changes()
    step("Trying other defaults", 5)
    return Assessment(
        site._replace(scenario=scenario),
        safety,
        exposure,
        threat_table,
        all_seeing_safe_for_s,
        alarms,
        rate_per_s,
        changes,
        assumption_rows(safety),
    )


def _equal_rate_per_s(scenario: Scenario, alarms_a_year: Estimate) -> float:
    """The site's stated rate, or its measured one, or else a usual one that it could have."""
    stated_per_s = scenario.receiver.false_alarm_rate_per_s or sum(
        each.false_alarm_rate_per_s or 0.0 for each in scenario.receiver.monitors.values()
    )
    unseen_per_s = min(_USUAL_RATE_PER_S, alarms_a_year.high / threats.YEAR_S)
    measured_per_s = alarms_a_year.value / threats.YEAR_S
    return min(stated_per_s or measured_per_s or unseen_per_s, 0.01 / scenario.step_s)


def _recommended(scenario: Scenario, found: Assessment) -> dict[str, Any]:
    """The whole site with the free changes, so that it runs without any other file."""
    best = found.best_free
    about = f"The site with {best.change}." if best else "The site as it is: no free change helps."
    named = {"name": f"{scenario.name}, as recommended".lstrip(", "), "description": about}
    return variant(scenario, (best.keys if best else {}) | named).document()
