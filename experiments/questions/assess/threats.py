"""For each kind of attack: the time that is proved safe, and when the best one found breaks it."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd

from adversaries.scripted import Jam
from experiments.analysis.false_alarms import with_monitors
from experiments.execution.runner import Runner
from experiments.questions.assess.attacks import FRESH_TRIAL, Found, Means, Search, best_attacks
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
_CLEAN_A_BATCH = 96  # so that two workers can share the clean trials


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
    exposures_s = sorted({step_s * steps_covering(s, step_s) for s in (*own_s, *_EXPOSURES_S)})
    tried_s = [each_s for each_s in exposures_s if each_s <= _MOST_EPOCHS_A_TRIAL * step_s]
    searches = [_search(safety, each_s, safety.latency_s, Means()) for each_s in tried_s]
    attacks = dict(zip(tried_s, best_attacks(searches, runner), strict=True))
    for exposure_s in exposures_s:
        row = {
            "exposure_s": exposure_s,
            "bound_ns": safety.bound_s(exposure_s) * 1e9,
            "all_seeing_bound_ns": safety.bound_s(exposure_s, is_blind=False) * 1e9,
        }
        found = attacks.get(exposure_s, Found(Estimate(*[math.nan] * 3), math.nan, 0))
        own = {"attack_chance": found.chance, "attack_trials": found.trials}
        rows.append(row | found.error_ns.named("attack_ns") | own)
    return pd.DataFrame(rows)


def leakage_of(safety: Safety) -> float:
    """Of the leaky spoofer."""
    return safety.scenario.protection.leakage_floor or _USUAL_LEAKAGE


def threat_table(safety: Safety, runner: Runner, safe_for_s: float) -> pd.DataFrame:
    """The perfect spoofer comes first."""
    latency_s, leakage = safety.latency_s, leakage_of(safety)

    def spoofer(means: Means) -> Callable[[float], Search]:
        return lambda each_s: _search(safety, each_s, latency_s, means)

    def poisoner(whole_s: float) -> Search:
        return _search(safety, whole_s / 2, whole_s / 2, Means())

    searches = {
        PERFECT: (safe_for_s, spoofer(Means())),
        POISONING: (safety.safe_from_poison_and_jam_s(), poisoner),
        LEAKY: (safety.safe_for_s(leakage=leakage), spoofer(Means(leakage=leakage))),
        # To the proof, any one satellite is just another way to move the measured clock.
        "one bad satellite": (safety.safe_for_s(is_blind=False), spoofer(Means(captured=1))),
    }
    brackets = [_Bracket(name, safety, *own) for name, own in searches.items()]
    while due := [each for each in brackets if each.tries_left]:
        # Those at the longest time wait for each other, since they will meet the same noise.
        due = [each for each in due if not each.is_at_the_longest] or due
        attacks = best_attacks([each.search() for each in due], runner)
        for bracket, found in zip(due, attacks, strict=True):
            bracket.narrow(found)
    rows = [each.threat() for each in brackets]
    rows.insert(1, _jamming(safety, runner))
    return pd.DataFrame(rows)


def false_alarms_a_year(safety: Safety, runner: Runner) -> Estimate:
    """On simulated clean sky."""
    scenario = safety.scenario
    duration_s = min(_CLEAN_EPOCHS // _CLEAN_TRIALS, 86_400) * scenario.step_s
    trials = round(_CLEAN_EPOCHS * scenario.step_s / duration_s)
    clean = scenario.model_copy(update={"duration_s": duration_s})
    numbers = range(FRESH_TRIAL, FRESH_TRIAL + trials)
    alarm_s = runner.simulate([clean], numbers, most_a_batch=_CLEAN_A_BATCH)[0]["alarm_s"]
    watched_s = float(np.nan_to_num(alarm_s, nan=duration_s).sum())
    return event_rate(int(np.isfinite(alarm_s).sum()), max(watched_s, scenario.step_s) / YEAR_S)


def _search(safety: Safety, exposure_s: float, coast_s: float, means: Means) -> Search:
    bound = safety.by_exposure(exposure_s, is_blind=False, coast_s=coast_s)
    scale_s = min(bound.total_s, safety.by_assumption_s(exposure_s, coast_s, means.leakage))
    attack = Attack(exposure_s, coast_s)
    return Search(safety.scenario, attack, bound, scale_s, means, EPOCHS_A_SEARCH, safety.risk)


class _Bracket:
    """Lengthens an attack until it breaks the budget, and then tries shorter ones."""

    def __init__(
        self, name: str, safety: Safety, safe_s: float, search: Callable[[float], Search]
    ) -> None:
        self._name, self._safe_s, self._search = name, safe_s, search
        self._step_s, self._budget_ns = safety.scenario.step_s, safety.scenario.budget_s * 1e9
        most_s = min(_MOST_EPOCHS_A_TRIAL * self._step_s, LONGEST_S)
        self._longest_s = min(most_s, max(_USUAL_LONGEST_S, 4 * safe_s))
        self._held_s, self._broken_s = min(safe_s, self._longest_s), math.inf
        self._chance, self.tries_left = math.nan, _MOST_SEARCHES
        self._aim_at(min(max(1.5 * safe_s, 2 * self._step_s), self._longest_s))

    def _aim_at(self, time_s: float) -> None:
        self._trying_s = self._step_s * steps_covering(time_s, self._step_s)
        self.is_at_the_longest = time_s == self._longest_s

    def search(self) -> Search:
        """The next try."""
        return self._search(self._trying_s)

    def narrow(self, found: Found) -> None:
        """Take what that try found."""
        self.tries_left -= 1
        if found.error_ns.value > self._budget_ns:
            self._broken_s, self._chance = self._trying_s, found.chance
        else:
            self._held_s = self._trying_s
        held_s, step_s, longest_s = self._held_s, self._step_s, self._longest_s
        if self._broken_s <= max(1.15 * held_s, held_s + step_s) or held_s >= longest_s:
            self.tries_left = 0
        elif self._broken_s < math.inf:
            self._aim_at(math.sqrt(max(held_s, step_s / 2) * self._broken_s))
        else:
            # An error grows with the time, and at most with its square.
            growth = max(1.3, self._budget_ns / max(found.error_ns.value, 1e-9)) ** 0.8
            self._aim_at(longest_s if self.tries_left == 1 else min(growth * held_s, longest_s))

    def threat(self) -> Threat:
        """What the tries so far have shown."""
        tried_s = self._held_s if self._broken_s == math.inf else self._broken_s
        return Threat(self._name, self._safe_s, self._broken_s, tried_s, self._chance)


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
