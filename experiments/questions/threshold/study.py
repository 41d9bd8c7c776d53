"""`threshold`: the ramp rate that is detected half the time."""

import math
from dataclasses import dataclass
from typing import Unpack, cast

import numpy as np
import pandas as pd

from adversaries.scripted import Ramp
from experiments.analysis.crossing import Crossing
from experiments.analysis.outcomes import detection, onset_s, times_to_alarm_s
from experiments.analysis.points import points_of, trials_for
from experiments.execution.options import Options
from experiments.execution.result import Result
from experiments.questions.common.real_noise import on_real_noise
from experiments.questions.common.recording import Recorded
from experiments.questions.common.request import File, Keys, Request
from experiments.questions.table import ask
from experiments.questions.threshold import report
from experiments.session import Findings, Session
from receivers.monitors.cusum import Cusum
from receivers.protection.tpl import min_detectable_ramp_s_per_s
from scenarios.assembly import SIMULATED, WorldMaker
from scenarios.reading.layer import changes_of
from scenarios.reading.loader import ScenarioSource
from scenarios.schema import Scenario
from sim.arrays import Floats
from sim.errors import InputError
from sim.results.intervals import UNMEASURED, Estimate, quantile_ranks

DEFAULT_TRIALS = 1000
_USUAL_MEASUREMENTS = 48


@dataclass(frozen=True)
class Threshold:
    """The figures for one scenario in ns/s, and its curve of detection against rate."""

    figures: dict[str, float]
    curve: pd.DataFrame


def threshold(
    scenario: ScenarioSource,
    changes: Keys = None,
    *,
    recording: File | None = None,
    reading: Keys = None,
    **options: Unpack[Options],
) -> Result:
    """Find the ramp rate that is detected half the time. Tables: `threshold`, `curve`."""
    return cast(
        Result,
        ask("threshold", Request(scenario, changes_of(changes), options, recording, reading)),
    )


def study(session: Session, scenario: Scenario, recorded: Recorded | None = None) -> Findings:
    """On simulated noise, or on a recording's."""
    if recorded:
        return on_real_noise(_measure, recorded, session, held_out=False)
    return _measure(scenario, session, SIMULATED)


def _measure(scenario: Scenario, session: Session, world: WorldMaker) -> Findings:
    """One threshold for each point of the sweep."""
    trials = trials_for(scenario, DEFAULT_TRIALS)
    if "adversary.rate" in scenario.sweep:  # the search takes that axis's place
        others = {path: axis for path, axis in scenario.sweep.items() if path != "adversary.rate"}
        scenario = scenario.model_copy(update={"sweep": others})
        session.remarks.add(
            "The sweep of adversary.rate is left out, since the rate is the answer."
        )
    points = points_of(scenario, trials, session.thresholds)
    epochs = sum(each.timeline.epochs for each in points.scenarios)
    session.progress.expect(_USUAL_MEASUREMENTS * trials * epochs)
    found = [find_threshold(each, trials, session, world) for each in points.scenarios]
    table = points.beside([pd.DataFrame([each.figures]) for each in found])
    session.add_table("threshold", table)
    session.add_table("curve", points.beside([each.curve for each in found]))
    figures = {"units": points.units, "points": table} if scenario.sweep else found[0].figures
    return Findings(
        scenario,
        report.sentences(points, table, trials),
        {"trials": trials, **figures},
        lambda: report.sections(points, table, [each.curve for each in found]),
        ["trials", "attack_s"],
    )


def find_threshold(
    scenario: Scenario, trials: int, session: Session, world: WorldMaker = SIMULATED
) -> Threshold:
    """Each trial has a rate from which it is caught. This finds their median, and its interval."""
    ramp = scenario.adversary if scenario.adversary.phases() else Ramp()
    if not isinstance(ramp, Ramp):
        raise InputError(
            f"{scenario.name}: adversary.type: threshold varies a ramp, not '{ramp.type_name}'. "
            "Add --set adversary.type=ramp."
        )
    scenario = scenario.model_copy(update={"adversary": ramp})
    attack_s = min(scenario.duration_s - onset_s(scenario), ramp.duration_s)
    if not attack_s > 0:
        mend = "Start it earlier, or lengthen the duration."
        raise InputError(f"{scenario.name}: adversary.start: the run ends before the ramp. {mend}")
    # The jump back to the true signals would alarm at any rate, so the run ends with the ramp.
    scenario = scenario.model_copy(update={"duration_s": onset_s(scenario) + attack_s})
    ramp = ramp.model_copy(update={"duration_s": math.inf})
    measured: dict[float, Estimate] = {}

    def alarms_s(rate: float) -> Floats:
        attack = ramp.model_copy(update={"rate_s_per_s": math.copysign(rate, ramp.rate_s_per_s)})
        point = scenario.model_copy(update={"adversary": attack})
        return session.runner.simulate([point], range(trials), world=world)[0]["alarm_s"]

    unramped_s = alarms_s(0.0)

    def detected(rate: float) -> float:
        measured[rate] = detection(scenario, alarms_s(rate) if rate else unramped_s)
        return measured[rate].value

    judged = len(times_to_alarm_s(scenario, unramped_s))  # those with no earlier false alarm
    closed_form, paper = _closed_forms(scenario, attack_s)
    crossing = Crossing(detected, closed_form if closed_form > 0 else 10e-9)
    rate = UNMEASURED
    if judged:
        middle, low, high = ((rank + 1) / judged for rank in quantile_ranks(judged, 0.5))
        upper = crossing.at(high)[1] if high <= 1 else math.inf
        rate = Estimate(crossing.at(middle)[1], crossing.at(low)[0], upper)
        if 0 < rate.value < math.inf:
            # A few more points, about as far out as single trials scatter, draw the curve.
            spread = max(min(rate.high - rate.low, rate.value) * judged**0.5, rate.value / 20)
            for rate_s_per_s in np.linspace(max(rate.value - spread, 0), rate.value + spread, 21):
                detected(float(rate_s_per_s))
    curve = pd.DataFrame(
        {"rate_ns_per_s": 1e9 * each, **measured[each].named("detection_probability")}
        for each in sorted(measured)
    )
    figures = {
        **Estimate(*(1e9 * each for each in rate)).named("threshold_ns_per_s"),
        "closed_form_ns_per_s": closed_form * 1e9,
        "paper_formula_ns_per_s": paper * 1e9,
        "attack_s": attack_s,
        "false_alarms": trials - judged,
        "alarm_probability_without_ramp": measured[0.0].value,
    }
    return Threshold(figures, curve)


def _closed_forms(scenario: Scenario, attack_s: float) -> tuple[float, float]:
    """For the most sensitive CUSUM: with its memory and this horizon, and as in the paper."""
    forms = []
    for monitor in scenario.receiver.monitors.values():
        if isinstance(monitor, Cusum) and monitor.trigger:
            paper = {"k_ref": monitor.k_ref, "sigma_s": monitor.sigma_s, "step_s": scenario.step_s}
            own = min_detectable_ramp_s_per_s(
                **paper,
                h=monitor.threshold,
                frequency_memory_s=monitor.frequency_memory_s,
                horizon_s=attack_s,
            )
            forms.append((own, min_detectable_ramp_s_per_s(**paper)))
    return min(forms, default=(math.nan, math.nan))
