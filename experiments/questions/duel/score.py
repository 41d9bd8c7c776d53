"""Scores one defence's best attacks on fresh noise, with the proved bounds beside them."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from experiments.analysis.attacks.rays import Found
from experiments.analysis.attacks.starts import FASTEST_S_PER_S, attack_s
from experiments.analysis.levels import end_to_end
from experiments.analysis.outcomes import detection
from experiments.analysis.threats import knowledge_of
from experiments.execution.runner import Runner
from scenarios.schema import Scenario
from sim.engine.scoring import Columns
from sim.engine.simulation import Outcome
from sim.results.intervals import proportion, quantile

_UNLIMITED_SHARE = 0.01  # of the largest pull that is tried; one satellite gives about a tenth


@dataclass(frozen=True)
class Unwarned:
    """Gives `unwarned_ns`: the largest error until the first alarm, or until the signals go."""

    def start(self, scenario: Scenario, trials: int) -> "_Unwarned":
        return _Unwarned(trials)


class _Unwarned:
    def __init__(self, trials: int) -> None:
        self._largest_s, self._lost = np.zeros(trials), np.zeros(trials, np.bool_)

    def observe(self, outcome: Outcome) -> None:
        block = outcome.block
        lost = np.logical_or.accumulate(~block.solved) | self._lost
        epochs = block.first_epoch + np.arange(len(lost))[:, None]
        sizes_s = np.abs(outcome.error_s) * (~lost & (epochs <= outcome.alarm_epoch))
        self._largest_s, self._lost = np.maximum(self._largest_s, sizes_s.max(axis=0)), lost[-1]

    def columns(self) -> Columns:
        return {"unwarned_ns": self._largest_s * 1e9}


def scored(
    name: str, defence: Scenario, attacks: dict[str, Found], trials: int, runner: Runner
) -> pd.DataFrame:
    """The defence's rows of `duel.csv`."""
    scenarios = [each.attack for each in attacks.values()]
    results, rows = runner.simulate(scenarios, range(trials), Unwarned()), []
    unlimited_ns = 1e9 * _UNLIMITED_SHARE * FASTEST_S_PER_S * attack_s(defence)
    for (kind, found), attack, own in zip(attacks.items(), scenarios, results, strict=True):
        total, broken = quantile(own["max_error_ns"]), np.isfinite(own["budget_broken_s"])
        rows.append(
            {
                "defence": name,
                "attack": kind,
                **detection(attack, own["alarm_s"]).named("detection_probability"),
                **quantile(own["unwarned_ns"]).named("undetected_error_ns"),
                **total.named("total_error_ns"),
                "worst_total_error_ns": own["max_error_ns"].max(),
                **proportion(int(broken.sum()), trials).named("budget_broken_probability"),
                "under_cap": found.passed,
                "unlimited": found.ray.first == found.ray.most and total.value > unlimited_ns,
                "origin": found.ray.origin,
                "knowledge": knowledge_of(attack),
            }
        )
    return pd.DataFrame(rows).assign(**_bounds_ns(defence))


def brazen_figures(attack: Scenario, trials: int, runner: Runner) -> dict[str, float]:
    """Of an attack that is not held under the cap."""
    (own,) = runner.simulate([attack], range(trials))
    return {
        **quantile(own["max_error_ns"]).named("uncapped_error_ns"),
        "uncapped_broken_probability": np.isfinite(own["budget_broken_s"]).mean(),
    }


def _bounds_ns(defence: Scenario) -> dict[str, float]:
    """They assume nothing of the adversary. The second allows a coast as long as the attack."""
    protection = defence.protection.model_copy(update={"leakage_floor": 0.0})
    defence, risk = defence.model_copy(update={"protection": protection}), max(protection.risks)
    bound_s = end_to_end(defence, 0.0, risk).total_s
    total_s = (
        end_to_end(defence, attack_s(defence), risk).total_s if bound_s < math.inf else bound_s
    )
    return {"bound_ns": bound_s * 1e9, "total_bound_ns": total_s * 1e9}


def ranking(
    table: pd.DataFrame, defences: dict[str, Scenario], brazen: dict[str, dict[str, float]]
) -> pd.DataFrame:
    """Each defence with the attacks that hurt it most. The best defence comes first."""
    rows = []
    for name, own in table.groupby("defence", sort=False):
        # An attack that is caught more often than the rest is no fair measure of what goes unseen.
        fair = own[own["under_cap"]] if own["under_cap"].any() else own
        unseen = fair.nlargest(1, "undetected_error_ns").iloc[0]
        whole = own.nlargest(1, "total_error_ns").iloc[0]
        rows.append(
            {
                "defence": name,
                "needs_time_source": defences[str(name)].receiver.polls_time_source,
                "unlimited": bool(own["unlimited"].any()),
                "undetected_attack": unseen["attack"],
                **unseen.filter(regex="^(undetected_error|bound)_ns").to_dict(),
                "total_attack": whole["attack"],
                **whole.filter(regex="^total_(error|bound)_ns").to_dict(),
                "budget_broken_probability": own["budget_broken_probability"].max(),
            }
            | brazen[str(name)]
        )
    order = ["unlimited", "total_error_ns", "undetected_error_ns"]
    return pd.DataFrame(rows).sort_values(order, kind="stable", ignore_index=True)
