"""`search`: the best attack under a cap on the chance of detection."""

import math
from typing import Any, NamedTuple, Unpack, cast

import numpy as np
import pandas as pd
from scipy import optimize

from experiments.analysis.crossing import Crossing
from experiments.analysis.levels import latency_epochs
from experiments.analysis.one_trial import tell
from experiments.analysis.outcomes import detection, onset_s, outcomes, times_to_alarm_s
from experiments.analysis.points import points_of, trial_rows, trials_for
from experiments.execution.checkpoints import Trials
from experiments.execution.options import Options
from experiments.execution.probes import AfterAlarm
from experiments.execution.result import Result
from experiments.questions.common.request import Keys, Request
from experiments.questions.search import report
from experiments.questions.search.space import Space, free_pull, free_space, parameter_space
from experiments.questions.table import ask
from experiments.session import Findings, Session
from scenarios.reading.layer import changes_of
from scenarios.reading.loader import ScenarioSource
from scenarios.reading.yaml_text import write_yaml
from scenarios.schema import Scenario
from sim.arrays import Floats
from sim.errors import InputError
from sim.results.intervals import Estimate, quantile

DEFAULT_TRIALS = 2000
_TRAINING_TRIALS = 256
_POPULATION_A_PARAMETER = 6
_BACK_OFF_STEPS = 9
_OVER_THE_CAP = 1000.0  # a cost above that of any attack under the cap


class _Verdict(NamedTuple):
    gain: float  # more is better for the adversary
    detected: float
    earliness: float  # of the alarms, from 0 to 1: a slope to follow where all trials are caught


class _Judge:
    """Scores attacks on the training seed, which the reported figures never use."""

    def __init__(self, scenario: Scenario, session: Session) -> None:
        self._session, self._objective = session, scenario.search.objective
        self.seed = scenario.seed + 1
        self.probe = None
        if self._objective == "total_error":
            self.probe = AfterAlarm(latency_epochs(scenario)[-1:], scenario.timeline.epochs - 1)

    def verdicts(self, attacks: list[Scenario], trials: range) -> list[_Verdict]:
        seeded = [attack.model_copy(update={"seed": self.seed}) for attack in attacks]
        results = self.simulate(seeded, trials)
        return [self._verdict(*pair) for pair in zip(attacks, results, strict=True)]

    def simulate(self, attacks: list[Scenario], trials: range) -> list[Trials]:
        """On their own seed, with what the objective needs."""
        attacks = [self.probe.lengthened(each) if self.probe else each for each in attacks]
        return self._session.runner.simulate(attacks, trials, self.probe)

    def _verdict(self, attack: Scenario, results: Trials) -> _Verdict:
        alarm_s, gain = results["alarm_s"], achieved(attack, results).value
        if self._objective == "time_to_budget":
            error = float(np.median(results["max_undetected_error_ns"])) / (attack.budget_s * 1e9)
            # Until an attack breaks the budget, coming closer to it is the gain.
            gain = min(error, 1) + attack.duration_s / (gain + attack.step_s)
        delays_s = times_to_alarm_s(attack, alarm_s)
        if not len(delays_s):  # every trial false-alarmed before the attack
            return _Verdict(gain, 1.0, 1.0)
        earliness = np.maximum(1 - delays_s / attack.duration_s, 0).mean()
        return _Verdict(gain, float(np.isfinite(delays_s).mean()), float(earliness))


def achieved(attack: Scenario, results: Trials) -> Estimate:
    """The objective's figure: in ns, or for `time_to_budget` in s from the onset."""
    if attack.search.objective == "total_error":
        return quantile(results["total_ns"][:, -1], 1 - max(attack.protection.risks))
    if attack.search.objective == "undetected_error":
        return quantile(results["max_undetected_error_ns"])
    broken_s = results["budget_broken_s"]
    unseen = ~np.isnan(broken_s) & ~(results["alarm_s"] < broken_s)
    return quantile(np.where(unseen, np.maximum(broken_s - onset_s(attack), 0), math.inf))


def search(scenario: ScenarioSource, changes: Keys = None, **options: Unpack[Options]) -> Result:
    """Find the best attack under a cap on detection. Tables: `trials`, `history`."""
    return cast(Result, ask("search", Request(scenario, changes_of(changes), options)))


def study(session: Session, scenario: Scenario) -> Findings:
    """Optimise on one seed, back off until safely under the cap, and report on another seed."""
    if scenario.sweep:
        raise InputError(f"{scenario.name}: sweep: search takes no sweep. Add --set sweep=null.")
    if scenario.adversary.start_s >= scenario.duration_s:
        raise InputError(f"{scenario.name}: adversary.start: the run ends first. Start earlier.")
    trials = trials_for(scenario, DEFAULT_TRIALS)
    points = points_of(scenario, trials, session.thresholds)
    scenario, settings = points.scenarios[0], scenario.search
    judge = _Judge(scenario, session)
    # A high quantile needs more trials than a median does.
    training = range(_TRAINING_TRIALS * (8 if judge.probe else 1))
    size = len(settings.parameters) or settings.segments + 1
    attacks = _POPULATION_A_PARAMETER * size * (settings.generations + 1) + 40
    work = attacks * len(training) + (2 * _BACK_OFF_STEPS + 4) * trials
    session.progress.expect(work * scenario.timeline.epochs)

    check, cap, ramp = range(training.stop, training.stop + trials), settings.max_detection, None
    if settings.parameters:
        space = parameter_space(scenario)
    else:
        space = free_space(scenario, *_largest_unseen(scenario, judge, training))
        no_pull, plain_ramp = space.starts[:2]
        ramp = _backed_off(space, plain_ramp, no_pull, judge, check, cap)
    history, best, safest = _evolve(space, judge, training, scenario)
    attack = _backed_off(space, best, safest, judge, check, cap)
    attack = attack.model_copy(update={"name": f"{scenario.name}-best", "trials": trials})

    fresh, *baseline = judge.simulate([attack, *([ramp] if ramp else [])], range(trials))
    session.add_rows("trials", trial_rows(points, [fresh]))
    session.add_table("history", history)
    session.add_text("best.yaml", write_yaml(attack.document()))
    row = outcomes(attack, fresh)
    summary = {
        "objective": settings.objective,
        "max_detection": settings.max_detection,
        "training_seed": judge.seed,
        "attacks_tried": len(history),
        "adversary": attack.document()["adversary"],
        **achieved(attack, fresh).named(report.OBJECTIVE_KEYS[settings.objective]),
        **row,
    }
    if ramp:
        figure = achieved(ramp, baseline[0]).named(report.OBJECTIVE_KEYS[settings.objective])
        figure |= detection(ramp, baseline[0]["alarm_s"]).named("detection_probability")
        summary["best_constant_ramp"] = {
            "rate_ns_per_s": ramp.adversary.in_si()["rate"] * 1e9,
            **figure,
        }
    example = tell(attack, 0, session.progress)
    return Findings(
        scenario,
        report.sentences(
            attack, judge.probe.lengthened(attack) if judge.probe else attack, summary
        ),
        summary,
        lambda: report.sections(attack, fresh, row, history, example),
        ["objective", "max_detection", "training_seed", "trials"],
        ["adversary"],
    )


def _largest_unseen(scenario: Scenario, judge: _Judge, trials: range) -> tuple[float, float]:
    """The fastest plain ramp, and the largest plain acceleration, that stay under the cap."""
    level = min(scenario.search.max_detection, 0.5) + 1e-9

    def detected(rate: float, acceleration: float) -> float:
        return judge.verdicts([free_pull(scenario, rate, [acceleration])], trials)[0].detected

    rate, caught_rate = Crossing(lambda x: detected(x, 0.0), 1e-8).at(level)
    if math.isinf(caught_rate):
        raise InputError(
            f"{scenario.name}: receiver.monitors: no ramp is caught, however fast, so there is no "
            "best attack. Add a monitor that triggers, or give ranges in search.parameters."
        )
    if not rate:
        raise InputError(
            f"{scenario.name}: search.max_detection: the receiver alarms more often than this "
            "with no pull at all. Raise the cap, or the monitors' thresholds."
        )
    return rate, Crossing(lambda x: detected(0.0, x), 1e-10).at(level)[0]


def _evolve(
    space: Space, judge: _Judge, trials: range, scenario: Scenario
) -> tuple[pd.DataFrame, Floats, Floats]:
    """Differential evolution. Returns what was tried, the best point, and the least detected."""
    cap = scenario.search.max_detection
    tried: list[tuple[Floats, _Verdict]] = []

    def costs(points: Floats, /) -> Any:
        verdicts = judge.verdicts([space.scenario_at(point) for point in points.T], trials)
        tried.extend(zip(points.T.copy(), verdicts, strict=True))
        gain, detected, earliness = np.array(verdicts).T
        over: Floats = _OVER_THE_CAP + detected + earliness
        return np.where(detected <= cap, -np.log(np.maximum(gain, 1e-30)), over)

    rng = np.random.default_rng(judge.seed)
    low, high = np.array(space.bounds).T
    population = rng.uniform(low, high, (_POPULATION_A_PARAMETER * len(low), len(low)))
    population[: len(space.starts)] = space.starts
    result = optimize.differential_evolution(
        costs,
        optimize.Bounds(low, high),
        init=population,
        maxiter=scenario.search.generations,
        mutation=(0.4, 0.9),
        recombination=0.9,
        tol=0,
        atol=1e-3,
        rng=rng,
        polish=False,
        updating="deferred",
        vectorized=True,
    )
    history = pd.DataFrame(
        {"attempt": attempt, "gain": verdict.gain, "detection_probability": verdict.detected}
        for attempt, (_, verdict) in enumerate(tried, start=1)
    )
    return history, result.x, min(tried, key=lambda pair: pair[1].detected)[0]


def _backed_off(
    space: Space, best: Floats, safest: Floats, judge: _Judge, trials: range, cap: float
) -> Scenario:
    """The optimiser fits its own noise, so move towards safety until other trials agree."""
    allowed = cap - 3 * math.sqrt(cap * (1 - cap) / len(trials))
    # False alarms alone may use up that margin, and backing off cannot remove those.
    allowed = max(
        allowed, min(judge.verdicts([space.scenario_at(safest)], trials)[0].detected, cap)
    )
    share, good, bad = 1.0, 0.0, 1.0
    for _ in range(_BACK_OFF_STEPS + 1):
        attack = space.scenario_at(safest + share * (best - safest))
        if judge.verdicts([attack], trials)[0].detected <= allowed:
            good = share
        else:
            bad = share
        if good == bad:
            break
        share = (good + bad) / 2
    return space.scenario_at(safest + good * (best - safest))
