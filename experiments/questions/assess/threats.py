"""For each kind of attack: the time that is proved safe, and when the best one found breaks it."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd

from adversaries.scripted import Jam
from experiments.analysis.false_alarms import with_monitors
from experiments.execution.runner import Runner
from experiments.questions.assess.attacks import FRESH_TRIAL, Found, Means, best_attack
from experiments.questions.assess.safety import LONGEST_S, Safety
from receivers.protection.exposure.bound import Attack
from sim.results.intervals import Estimate, event_rate
from sim.timeline import steps_covering

PERFECT, LEAKY = "perfect spoofer", "leaky spoofer"
JAMMING, POISONING = "jamming", "poisoning, then jamming"
YEAR_S = 365 * 86400.0
_USUAL_LEAKAGE = 0.1  # if the scenario states no floor
_EXPOSURES_S = (60.0, 300.0, 900.0, 3600.0, 4 * 3600.0, 86400.0, 7 * 86400.0, LONGEST_S)
# In epochs. They keep a whole assessment to a minute or two.
EPOCHS_A_SEARCH, _MOST_EPOCHS_A_TRIAL, _CLEAN_EPOCHS = 2_000_000, 100_000, 12_000_000
_USUAL_LONGEST_S = 4 * 3600.0  # of an attack that is tried, unless the safe time is near that
_MOST_SEARCHES, _CLEAN_TRIALS, _JAM_TRIALS = 6, 64, 2000


class Threat(NamedTuple):
    """One row of `threats.csv`."""

    threat: str
    safe_for_s: float
    broken_in_s: float  # infinite if no attack that was tried broke the budget
    tried_up_to_s: float
    chance: float  # with which that attack breaks it


def exposure_table(safety: Safety, runner: Runner, safe_for_s: float) -> pd.DataFrame:
    """The bounds and the best attack, from a minute to 30 days. Long attacks are not simulated."""
    step_s, rows = safety.scenario.step_s, []
    own_s = [safe_for_s] if 0 < safe_for_s < _EXPOSURES_S[0] else []
    for exposure_s in sorted({step_s * steps_covering(s, step_s) for s in (*own_s, *_EXPOSURES_S)}):
        row = {
            "exposure_s": exposure_s,
            "bound_ns": safety.bound_s(exposure_s) * 1e9,
            "all_seeing_bound_ns": safety.bound_s(exposure_s, is_blind=False) * 1e9,
        }
        found = Found(Estimate(*[math.nan] * 3), math.nan, 0)
        if exposure_s <= _MOST_EPOCHS_A_TRIAL * step_s:
            found = _search(safety, runner, exposure_s, safety.latency_s, Means())
        own = {"attack_chance": found.chance, "attack_trials": found.trials}
        rows.append(row | found.error_ns.named("attack_ns") | own)
    return pd.DataFrame(rows)


def leakage_of(safety: Safety) -> float:
    """Of the leaky spoofer."""
    return safety.scenario.protection.leakage_floor or _USUAL_LEAKAGE


def threat_table(safety: Safety, runner: Runner, safe_for_s: float) -> pd.DataFrame:
    """The perfect spoofer comes first."""
    latency_s, leakage = safety.latency_s, leakage_of(safety)

    def spoofer(means: Means) -> Callable[[float], Found]:
        return lambda each_s: _search(safety, runner, each_s, latency_s, means)

    def poisoner(whole_s: float) -> Found:
        return _search(safety, runner, whole_s / 2, whole_s / 2, Means())

    searches = {
        PERFECT: (safe_for_s, spoofer(Means())),
        POISONING: (safety.safe_from_poison_and_jam_s(), poisoner),
        LEAKY: (safety.safe_for_s(leakage=leakage), spoofer(Means(leakage=leakage))),
        # To the proof, any one satellite is just another way to move the measured clock.
        "one bad satellite": (safety.safe_for_s(is_blind=False), spoofer(Means(captured=1))),
    }
    rows = [
        Threat(name, safe_s, *_breaks_in_s(safety, safe_s, search))
        for name, (safe_s, search) in searches.items()
    ]
    rows.insert(1, _jamming(safety, runner))
    return pd.DataFrame(rows)


def false_alarms_a_year(safety: Safety, runner: Runner) -> Estimate:
    """On simulated clean sky."""
    scenario = safety.scenario
    duration_s = min(_CLEAN_EPOCHS // _CLEAN_TRIALS, 86_400) * scenario.step_s
    trials = round(_CLEAN_EPOCHS * scenario.step_s / duration_s)
    clean = scenario.model_copy(update={"duration_s": duration_s})
    alarm_s = runner.simulate([clean], range(FRESH_TRIAL, FRESH_TRIAL + trials))[0]["alarm_s"]
    watched_s = float(np.nan_to_num(alarm_s, nan=duration_s).sum())
    return event_rate(int(np.isfinite(alarm_s).sum()), max(watched_s, scenario.step_s) / YEAR_S)


def _search(
    safety: Safety, runner: Runner, exposure_s: float, coast_s: float, means: Means
) -> Found:
    bound = safety.by_exposure(exposure_s, is_blind=False, coast_s=coast_s)
    scale_s = min(bound.total_s, safety.by_assumption_s(exposure_s, coast_s, means.leakage))
    attack = Attack(exposure_s, coast_s)
    return best_attack(
        safety.scenario, attack, bound, scale_s, means, runner, EPOCHS_A_SEARCH, safety.risk
    )


def _breaks_in_s(
    safety: Safety, safe_s: float, search: Callable[[float], Found]
) -> tuple[float, float, float]:
    """Lengthens the attack until one breaks the budget, and then tries shorter ones."""
    step_s, budget_ns = safety.scenario.step_s, safety.scenario.budget_s * 1e9
    longest_s = min(_MOST_EPOCHS_A_TRIAL * step_s, LONGEST_S, max(_USUAL_LONGEST_S, 4 * safe_s))
    held_s, broken_s, chance = min(safe_s, longest_s), math.inf, math.nan
    trying_s = min(max(1.5 * safe_s, 2 * step_s), longest_s)
    for left in reversed(range(_MOST_SEARCHES)):
        trying_s = step_s * steps_covering(trying_s, step_s)
        found = search(trying_s)
        if found.error_ns.value > budget_ns:
            broken_s, chance = trying_s, found.chance
        else:
            held_s = trying_s
        if broken_s <= max(1.15 * held_s, held_s + step_s) or held_s >= longest_s:
            break
        # An error grows with the time, and at most with its square.
        growth = max(1.3, budget_ns / max(found.error_ns.value, 1e-9)) ** 0.8
        longer_s = longest_s if left == 1 else min(growth * held_s, longest_s)
        trying_s = (
            math.sqrt(max(held_s, step_s / 2) * broken_s) if broken_s < math.inf else longer_s
        )
    return broken_s, held_s if broken_s == math.inf else broken_s, chance


def _jamming(safety: Safety, runner: Runner) -> Threat:
    scenario, safe_s = safety.scenario, safety.safe_in_a_jam_s()
    step_s = scenario.step_s
    epochs = min(
        steps_covering(min(max(3 * safe_s, 60.0), LONGEST_S), step_s), 5 * _MOST_EPOCHS_A_TRIAL
    )
    trials = min(max(3 * EPOCHS_A_SEARCH // epochs, 16), _JAM_TRIALS)
    update = {"adversary": Jam(start_s=step_s), "duration_s": (epochs + 1) * step_s}
    jammed = with_monitors(scenario, {}).model_copy(update=update)
    (results,) = runner.simulate([jammed], range(FRESH_TRIAL, FRESH_TRIAL + trials))
    broken_s = np.sort(np.nan_to_num(results["budget_broken_s"], nan=np.inf, posinf=np.inf))
    chance = max(safety.risk, 3 / trials)
    first_s = broken_s[math.ceil(chance * trials) - 1]
    return Threat(JAMMING, safe_s, float(first_s), epochs * step_s, chance)
