"""Makes each monitor's curve from one clean ensemble and one attacked one."""

import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from adversaries.scripted import NoAttack
from experiments.analysis.outcomes import onset_s, times_to_alarm_s
from experiments.execution.checkpoints import Trials
from experiments.execution.probes import PeaksBySpan
from experiments.execution.runner import Runner
from experiments.questions.roc.clean_sky import CleanSky, common_rate_per_day
from experiments.questions.roc.disarmed import disarmed
from experiments.questions.roc.passages import Passages, passages_s
from scenarios.schema import Scenario
from sim.arrays import Floats
from sim.engine.scoring import Columns
from sim.results.intervals import Estimate, proportion, quantile

UNSEEN = "budget_broken_unseen_probability"


@dataclass(frozen=True)
class Curves:
    """What is found for one scenario."""

    scenario: Scenario  # which ends with its attack
    table: pd.DataFrame  # a row for each monitor and threshold
    figures: dict[str, float]  # of the whole receiver

    @property
    def is_attacked(self) -> bool:
        """If not, only the false-alarm axis is measured."""
        return math.isfinite(onset_s(self.scenario))


def _until_the_attack_ends(scenario: Scenario) -> Scenario:
    """The jump back to the true signals would alarm, but too late to count as detection."""
    end = scenario.timeline.epoch_at(scenario.adversary.start_s + scenario.adversary.duration_s)
    if end >= scenario.timeline.epochs:
        return scenario
    return scenario.model_copy(update={"duration_s": max(end - 1, 0) * scenario.step_s})


def curves_of(scenarios: list[Scenario], trials: range, runner: Runner) -> list[Curves]:
    """Points that differ only in their attack share one clean ensemble."""
    ends, found = [_until_the_attack_ends(each).timeline.epochs for each in scenarios], {}
    for end in dict.fromkeys(ends):
        alike = {index: each for index, each in enumerate(scenarios) if ends[index] == end}
        clean = [disarmed(e).model_copy(update={"adversary": NoAttack()}) for e in alike.values()]
        # Two spans: up to the attack's end, for the chance level, and the rest of the run.
        results = runner.simulate(clean, trials, PeaksBySpan(end, 2))
        for (index, scenario), peaks in zip(alike.items(), results, strict=True):
            found[index] = _measure(scenario, peaks, trials, runner)
    return [found[index] for index in range(len(scenarios))]


def _measure(whole: Scenario, clean: Trials, trials: range, runner: Runner) -> Curves:
    trial_days = whole.timeline.epochs * whole.step_s / 86400
    scenario, monitors = _until_the_attack_ends(whole), whole.receiver.monitors
    rows = {
        name: _clean_rows(clean[f"peaks_{name}"], each.threshold, trial_days)
        for name, each in monitors.items()
    }
    thresholds = {name: tuple(each["threshold"].tolist()) for name, each in rows.items()}
    attacked: Iterable[Columns] = ()
    if math.isfinite(onset_s(scenario)):
        probe = Passages(thresholds, repr(whole.receiver.in_si()))
        (attacked,) = runner.simulate([disarmed(scenario)], trials, probe)
    alone = {name: [_Alarms(scenario) for _ in each] for name, each in thresholds.items()}
    together, coast_checks = _Alarms(scenario), 0
    for batch in attacked:
        first_s = batch["alarm_s"]  # disarmed, only the coast check raises these
        coast_checks += int(np.isfinite(first_s).sum())
        for name, monitor in monitors.items():
            alarms_s = passages_s(batch, name, scenario.timeline)
            for tally, alarm_s in zip(alone[name], alarms_s, strict=True):
                tally.add(alarm_s, batch)
            if monitor.trigger:
                first_s = np.fmin(first_s, alarms_s[thresholds[name].index(monitor.threshold)])
        together.add(first_s, batch)
    for name, table in rows.items():
        pairs = zip(alone[name], table.pop("clean_by_the_end"), strict=True)
        rows[name] = table.join(pd.DataFrame(tally.row(count) for tally, count in pairs))
        rows[name].insert(0, "monitor", name)
    figures = {
        **together.unseen.named(UNSEEN),
        **together.detection.named("detection_probability"),
        "early_alarms": together.early,
        "coast_check_alarms": coast_checks,
        "budget_ns": scenario.budget_s * 1e9,
        "attack_s": scenario.duration_s - onset_s(scenario),
        "clean_s": len(trials) * trial_days * 86400,
        "common_rate_per_day": common_rate_per_day(len(trials), trial_days),
    }
    return Curves(scenario, pd.concat(rows.values(), ignore_index=True), figures)


def _clean_rows(peaks: Floats, own: float, trial_days: float) -> pd.DataFrame:
    sky = CleanSky(peaks.max(axis=1), trial_days)
    return pd.DataFrame(
        {
            "threshold": threshold,
            "own_threshold": threshold == own,
            "common_rate": threshold == sky.common_threshold(own),
            **sky.rate_per_day(threshold).named("false_alarms_per_day"),
            "clean_alarms": sky.alarms(threshold),
            "extrapolated": not sky.alarms(threshold),
            "clean_by_the_end": int((peaks[:, 0] > threshold).sum()),
        }
        for threshold in sky.thresholds(own)
    )


class _Alarms:
    """Counts first alarms batch by batch, so that no table of trials × thresholds is held."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._delays_s: Counter[float] = Counter()
        self.early = self._broken_unseen = 0

    def add(self, alarm_s: Floats, batch: Columns) -> None:
        judged = ~(alarm_s < onset_s(self._scenario))
        self.early += int((~judged).sum())
        values, counts = np.unique(times_to_alarm_s(self._scenario, alarm_s), return_counts=True)
        self._delays_s.update(dict(zip(values.tolist(), counts.tolist(), strict=True)))
        warned_s = np.nan_to_num(np.fmin(alarm_s, batch["alarm_s"]), nan=math.inf)
        self._broken_unseen += int((judged & (batch["budget_broken_s"] <= warned_s)).sum())

    @property
    def detection(self) -> Estimate:
        return proportion(self._delays_s.total() - self._delays_s[math.inf], self._delays_s.total())

    @property
    def unseen(self) -> Estimate:
        return proportion(self._broken_unseen, self._delays_s.total())

    def row(self, clean_by_the_end: int) -> dict[str, float]:
        judged = self._delays_s.total()
        # The ensembles share their noise, so the same trials alarm before the onset in both.
        chance = proportion(clean_by_the_end - self.early, judged)
        delays_s = np.repeat(list(self._delays_s), list(self._delays_s.values()) or 0)
        return {
            **self.detection.named("detection_probability"),
            **chance.named("chance_probability"),
            **quantile(delays_s).named("time_to_alarm_s"),
            **self.unseen.named(UNSEEN),
            "early_alarms": self.early,
        }
