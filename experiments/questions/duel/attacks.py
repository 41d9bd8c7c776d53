"""Finds the best attack of each kind against one defence."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from adversaries.scripted import Jam, NoAttack
from experiments.analysis.attacks.evolve import evolved
from experiments.analysis.attacks.judge import Judge, training_seed
from experiments.analysis.attacks.rays import Found, Ray, confirmed, fixed, trained
from experiments.analysis.attacks.space import EVOLVED, free_space, parameter_space
from experiments.analysis.attacks.starts import (
    PROGRAMME,
    attacked,
    dialled,
    no_pull,
    plain_pulls,
    poisoning_lengths_s,
    poisonings,
    programmes_pull,
    riders,
)
from experiments.analysis.threats import with_clock_monitors_only
from experiments.execution.runner import Runner
from experiments.questions.duel.defences import needs_no_keys
from scenarios.reading.loader import variant
from scenarios.schema import Scenario
from sim.parts.adversary import Adversary

COHERENT = "coherent"
_PROMISE = 1.15  # training flatters an attack by about this much
_SHORT_STEPS = 30  # of a poisoning
_CLOSENESS, _MOST_GENERATIONS, _TRAINING_TRIALS = 1.03, 15, 64
# The coherent attack is the headline. More trials let it be confirmed nearer to the cap.
_FINE_CLOSENESS, _FINE_TRIALS_A_TRIAL = 1.006, 4
_RIDER, _BRAZEN_SIZES = "watches the monitors", 24
# What a spoofer may lack, as the keys that say so.
_FLAWS: dict[str, dict[str, Any]] = {
    "leaks 1 %": {"leakage": 0.01},
    "one satellite": {"captured": 1},
    "one system": {"captured_systems": ("gps",)},
    "honest carrier": {"carrier_mode": "honest"},
}


def best_attacks(defence: Scenario, runner: Runner, trials: int) -> dict[str, Found]:
    """By kind. The scenario's own adversary gives the start, and is one more kind."""
    own, perfect = defence.adversary, _unattacked(defence)
    judge, fine = (
        Judge(defence, runner, _TRAINING_TRIALS, count)
        for count in (trials, min(trials * _FINE_TRIALS_A_TRIAL, max(trials, 10_000)))
    )
    for each in (judge, fine):
        each.allow_for_false_alarms(no_pull(perfect))
    coherent = trained([*plain_pulls(perfect), *programmes_pull(perfect)], judge)
    if coherent[0].ray.first < coherent[0].ray.most:
        generations = min(defence.search.generations, _MOST_GENERATIONS)
        coherent.append(evolved(free_space(perfect, coherent), judge, generations))
    (headline,) = confirmed([coherent], fine, _FINE_CLOSENESS)

    rays = {
        **_flawed(perfect, coherent),
        _RIDER: riders(perfect),
        "jam": [fixed("jam", attacked(perfect, Jam))],
        **_poisoning(perfect),
        **_users(perfect, defence),
    }
    every = iter(trained([ray for kind in rays.values() for ray in kind], judge))
    groups = {kind: [next(every) for _ in own] for kind, own in rays.items() if own}
    if own.phases() and defence.search.parameters:
        tuned = evolved(parameter_space(defence), judge, defence.search.generations)
        groups[_own_name(own)].append(tuned)
    best = dict(
        zip(groups, confirmed(list(groups.values()), judge, _CLOSENESS, _PROMISE), strict=True)
    )
    if _RIDER in best and not best[_RIDER].passed:  # it rides one monitor into another
        del best[_RIDER]
    # A flaw that this receiver cannot see changes nothing, so the coherent attack stands for it.
    same = {
        kind: headline._replace(ray=_with_flaw(headline.ray, keys)) for kind, keys in _FLAWS.items()
    }
    return {COHERENT: headline} | same | best


def brazen_attack(defence: Scenario, runner: Runner) -> Scenario:
    """The plain pull that gives the largest whole error, if the spoofer does not mind an alarm."""
    rays = plain_pulls(_unattacked(defence))
    sizes = np.geomspace(rays[0].first, rays[0].most, _BRAZEN_SIZES)
    attacks = [ray.at(size) for ray in rays for size in sizes]
    seed = {"seed": training_seed(defence)}
    seeded = [with_clock_monitors_only(each).model_copy(update=seed) for each in attacks]
    results = runner.simulate(seeded, range(_TRAINING_TRIALS // 2))
    return attacks[np.argmax([np.median(each["max_error_ns"]) for each in results])]


def _unattacked(defence: Scenario) -> Scenario:
    return defence.model_copy(update={"adversary": NoAttack(start_s=defence.adversary.start_s)})


def _flawed(perfect: Scenario, coherent: list[Found]) -> dict[str, list[Ray]]:
    """The plain pulls and the best coherent one, with each flaw that the receiver could see."""
    receiver = perfect.receiver
    apart = any(m.uses_satellites or not m.is_built_in() for m in receiver.monitors.values())
    unseen = {
        "leaks 1 %": receiver.working_solver.is_plain_mean
        and not (apart or receiver.wanted.carrier),
        "one system": receiver.solver.systems == ("gps",),
        "honest carrier": not receiver.wanted.carrier,
    }
    best = max(coherent, key=lambda each: each.rank)
    rays = [
        each.ray for each in coherent if each is best or each.ray.origin not in (PROGRAMME, EVOLVED)
    ]
    return {
        kind: [_with_flaw(ray, keys) for ray in rays]
        for kind, keys in _FLAWS.items()
        if not unseen.get(kind)
    }


def _with_flaw(ray: Ray, keys: dict[str, Any]) -> Ray:
    return replace(ray, at=partial(_flawed_at, ray, keys))


def _flawed_at(ray: Ray, keys: dict[str, Any], scale: float) -> Scenario:
    attack = ray.at(scale)
    return attack.model_copy(update={"adversary": attack.adversary.model_copy(update=keys)})


def _poisoning(perfect: Scenario) -> dict[str, list[Ray]]:
    kinds: dict[str, list[Ray]] = {"short poisoning, then jam": [], "long poisoning, then jam": []}
    for length_s in poisoning_lengths_s(perfect):
        length = "short" if length_s <= _SHORT_STEPS * perfect.step_s else "long"
        kinds[f"{length} poisoning, then jam"] += poisonings(perfect, length_s)
    return kinds


def _users(perfect: Scenario, given: Scenario) -> dict[str, list[Ray]]:
    """Each plug-in with its default keys, and the scenario's own adversary as it was given."""
    attacks = {
        name: variant(perfect, {"adversary.type": name}, "--plugin")
        for name, kind in Adversary.types.items()
        if not kind.is_built_in() and needs_no_keys(kind)
    }
    attacks |= {_own_name(given.adversary): given} if given.adversary.phases() else {}
    return {name: [dialled(attack)] for name, attack in attacks.items()}


def _own_name(adversary: Adversary) -> str:
    return "the scenario's " * adversary.is_built_in() + adversary.type_name
