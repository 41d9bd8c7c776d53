"""`search`: the best attack under a cap on the chance of detection."""

from typing import Any, Unpack, cast

import pandas as pd

from adversaries.adaptive import PoisonAndJam, Steer
from experiments.analysis.attacks.evolve import POPULATION_A_PARAMETER, evolved
from experiments.analysis.attacks.judge import Judge, achieved, too_few_trials
from experiments.analysis.attacks.rays import Found, confirmed, fixed, trained
from experiments.analysis.attacks.space import free_space, parameter_space, starting_at
from experiments.analysis.attacks.starts import (
    attacked,
    dialled,
    no_pull,
    plain_pulls,
    poisoning_lengths_s,
    poisonings,
    programmes_pull,
    riders,
)
from experiments.analysis.one_trial import tell
from experiments.analysis.outcomes import detection, outcomes
from experiments.analysis.points import points_of, trial_rows, trials_for
from experiments.analysis.threats import acting_phases, can_jam, knowledge_of
from experiments.execution.checkpoints import Trials
from experiments.execution.options import Options
from experiments.execution.result import Result
from experiments.questions.common.request import Keys, Request
from experiments.questions.search import report
from experiments.questions.table import ask
from experiments.session import Findings, Session
from scenarios.reading.layer import changes_of
from scenarios.reading.loader import ScenarioSource
from scenarios.reading.yaml_text import write_yaml
from scenarios.schema import Scenario
from sim.errors import InputError
from sim.parts.adversary import KNOWLEDGE_LEVELS, Adversary

DEFAULT_TRIALS = 2000
_TRAINING_TRIALS = 256
_CLOSENESS = 1.003  # of the last scale that passes to the first that does not
_USUAL_SCALINGS = 12  # of one ray, for the progress bar


def search(scenario: ScenarioSource, changes: Keys = None, **options: Unpack[Options]) -> Result:
    """Find the best attack under a cap on detection. Tables: `trials`, `history`."""
    return cast(Result, ask("search", Request(scenario, changes_of(changes), options)))


def study(session: Session, scenario: Scenario) -> Findings:
    """Optimise on some trials, confirm on others, and report on another seed."""
    _refuse_if_unsearchable(scenario)
    trials = trials_for(scenario, DEFAULT_TRIALS)
    points = points_of(scenario, trials, session.thresholds)
    scenario, settings = points.scenarios[0], scenario.search
    judge = Judge(scenario, session.runner, _TRAINING_TRIALS, trials)
    size = len(settings.parameters) or settings.segments + 1
    attempts = POPULATION_A_PARAMETER * size * (settings.generations + 1) + 8 * _USUAL_SCALINGS
    work = attempts * len(judge.training.trials)
    work += 3 * _USUAL_SCALINGS * len(judge.confirming.trials)
    session.progress.expect(work * scenario.timeline.epochs)

    found = (_among_parameters if settings.parameters else _among_all)(scenario, judge)
    attacks = [each.attack for each in found.values()]
    fresh = dict(zip(found, judge.simulate(attacks, range(trials)), strict=True))
    rivals = {name: _figures(each.attack, fresh[name]) for name, each in found.items()}
    # Two that are all but equal can change places on fresh noise.
    unseen = {n for n in found if rivals[n]["detection_probability"] <= settings.max_detection}
    passing = [name for name in found if name == "best" or (name in unseen and found[name].passed)]
    winner = max(passing, key=lambda name: judge.gain(found[name].attack, fresh[name]))
    attack = found[winner].attack.model_copy(
        update={"name": f"{scenario.name}-best", "trials": trials}
    )

    history = pd.DataFrame(judge.history)
    history.insert(0, "attempt", history.index + 1)
    session.add_rows("trials", trial_rows(points, [fresh[winner]]))
    session.add_table("history", history)
    session.add_text("best.yaml", write_yaml(attack.document()))
    row = outcomes(attack, fresh[winner])
    summary = {
        "objective": settings.objective,
        "max_detection": settings.max_detection,
        "training_seed": judge.seed,
        "attacks_tried": len(history),
        "origin": found[winner].ray.origin,
        "knowledge": knowledge_of(attack),
        **rivals[winner],
        **row,
        **{name: figures for name, figures in rivals.items() if name != "best"},
    }
    if ramp := found.get("best_constant_ramp"):
        summary["best_constant_ramp"] |= {
            "rate_ns_per_s": ramp.attack.adversary.in_si()["rate"] * 1e9
        }
    example = tell(attack, 0, session.progress)
    simulated = judge.probe.lengthened(attack) if judge.probe else attack
    return Findings(
        scenario,
        [
            *report.sentences(attack, simulated, summary),
            *too_few_trials(settings.max_detection, trials),
        ],
        summary,
        lambda: report.sections(attack, fresh[winner], row, history, example),
        ["objective", "max_detection", "training_seed", "trials"],
        ["adversary"],
    )


def _refuse_if_unsearchable(scenario: Scenario) -> None:
    settings, (earliest_s, latest_s) = scenario.search, scenario.search.onset_s or (0.0, 0.0)
    if scenario.sweep:
        fault = "sweep: search takes no sweep. Add --set sweep=null."
    elif scenario.adversary.start_s >= scenario.duration_s:
        fault = "adversary.start: the run ends first. Start earlier."
    elif not earliest_s <= latest_s < scenario.duration_s:
        fault = "search.onset: needs [earliest, latest], both before the run ends. Change them."
    elif settings.parameters and (settings.onset_s or settings.jam):
        fault = "search.parameters: they replace the free pull. Remove search.onset and search.jam."
    else:
        return
    raise InputError(f"{scenario.name}: {fault}")


def _among_parameters(scenario: Scenario, judge: Judge) -> dict[str, Found]:
    space = parameter_space(scenario)
    judge.allow_for_false_alarms(space.scenario_at(space.starts[0]))
    own = [fixed("a start", space.scenario_at(point)) for point in space.starts]
    rivals = [evolved(space, judge, scenario.search.generations), *trained(own, judge)]
    return {"best": confirmed([rivals], judge, _CLOSENESS)[0]}


def _among_all(scenario: Scenario, judge: Judge) -> dict[str, Found]:
    """The best attack, the best that knows nothing, and the best constant ramp."""
    settings = scenario.search
    scenario = starting_at(scenario, settings.onset_s[0]) if settings.onset_s else scenario
    if judge.allow_for_false_alarms(no_pull(scenario)) > settings.max_detection:
        raise InputError(
            f"{scenario.name}: search.max_detection: the receiver alarms more often than this "
            "with no pull at all. Raise the cap, or the monitors' thresholds."
        )
    rays = [*plain_pulls(scenario), *programmes_pull(scenario)]
    if settings.jam:
        rays += [ray for s in poisoning_lengths_s(scenario) for ray in poisonings(scenario, s)]
    own = (
        [dialled(scenario)]
        if acting_phases(scenario) and (settings.jam or not can_jam(scenario))
        else []
    )
    others: list[type[Adversary]] = [Steer, *[PoisonAndJam] * settings.jam]
    most = KNOWLEDGE_LEVELS.index(settings.knowledge)
    rays += [
        ray
        for ray in (
            *own,
            *riders(scenario),
            *(dialled(attacked(scenario, kind)) for kind in others),
        )
        if KNOWLEDGE_LEVELS.index(knowledge_of(ray.at(1.0))) <= most
    ]
    rivals = trained(rays, judge)
    if rivals[0].ray.first == rivals[0].ray.most:
        raise InputError(
            f"{scenario.name}: receiver.monitors: no ramp is caught, however fast, so there is no "
            "best attack. Add a monitor that triggers, or give ranges in search.parameters."
        )
    rivals.append(evolved(free_space(scenario, rivals), judge, settings.generations))
    blind = [each for each in rivals if knowledge_of(each.attack) == "blind"]
    groups = [rivals[:1], blind[1:], [each for each in rivals if each not in blind]]
    ramp, best_blind, *_ = best = confirmed([each for each in groups if each], judge, _CLOSENESS)
    return {
        "best": max(best, key=lambda each: each.rank),
        "best_blind": max(ramp, best_blind, key=lambda each: each.rank),
        "best_constant_ramp": ramp,
    }


def _figures(attack: Scenario, results: Trials) -> dict[str, Any]:
    return {
        "adversary": attack.document()["adversary"],
        **achieved(attack, results).named(report.OBJECTIVE_KEYS[attack.search.objective]),
        **detection(attack, results["alarm_s"]).named("detection_probability"),
    }
