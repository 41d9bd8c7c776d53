"""Scores attacks by a scenario's `search` settings."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from experiments.analysis.levels import latency_epochs
from experiments.analysis.outcomes import onset_s, times_to_alarm_s
from experiments.analysis.threats import is_perfect, with_clock_monitors_only
from experiments.execution.checkpoints import Trials
from experiments.execution.probes import AfterAlarm
from experiments.execution.runner import Runner
from scenarios.schema import Scenario
from sim.results.intervals import Estimate, quantile

_ALARMS_AT_THE_CAP = 50  # in the trials that confirm an attack; fewer would force a timid one
_MOST_ADDED_TRIALS = 20_000
_TRIALS_A_BATCH = 512  # a search often tries one attack at a time


class Verdict(NamedTuple):
    """How an attack fared."""

    gain: float  # more is better for the adversary
    detected: float
    earliness: float  # of the alarms, from 0 to 1: a slope to follow where all trials are caught


class Attempt(NamedTuple):
    """One row of `history.csv`."""

    gain: float
    detection_probability: float
    origin: str
    trials: int
    passed: bool
    stage: str


class Test(NamedTuple):
    """Some trials, and the share of them that may catch an attack which passes."""

    stage: str
    trials: range
    allowed: float


class Judge:
    """It uses a seed of its own, which the reported figures never do."""

    def __init__(self, scenario: Scenario, runner: Runner, training_trials: int, trials: int):
        """It confirms an attack on at least as many `trials` as the user will see it on."""
        self._runner, self._objective = runner, scenario.search.objective
        self.seed, self.history = training_seed(scenario), list[Attempt]()
        self.probe = None
        self._idle_share: float | None = None
        """Of the trials in which monitors false-alarm that no perfect attack can move."""
        if self._objective == "total_error":
            self.probe = AfterAlarm(latency_epochs(scenario)[-1:], scenario.timeline.epochs - 1)
            training_trials *= 8  # a high quantile needs more trials than a median does
        cap = scenario.search.max_detection
        self.training = Test("training", range(training_trials), cap)
        count = max(trials, min(enough_trials(cap), _MOST_ADDED_TRIALS))
        # An optimiser fits its own noise, so other trials must put the attack well under the cap.
        allowed = max(cap - 3 * math.sqrt(cap * (1 - cap) / count), 0.0)
        self.confirming = Test(
            "confirming", range(training_trials, training_trials + count), allowed
        )

    def allow_for_false_alarms(self, mildest: Scenario) -> float:
        """Those alone may use up the margin, and no attack can remove them. Gives their share."""
        share = self.verdicts([("no pull", mildest)], self.confirming)[0].detected
        if is_perfect(mildest) and not self.probe:
            quick = [("no pull", with_clock_monitors_only(mildest))]
            self._idle_share = max(share - self.verdicts(quick, self.confirming)[0].detected, 0.0)
        allowed = max(self.confirming.allowed, min(share, self.training.allowed))
        self.confirming = self.confirming._replace(allowed=allowed)
        return share

    def verdicts(self, attacks: Sequence[tuple[str, Scenario]], test: Test) -> list[Verdict]:
        """Each attack comes with its origin, for the history."""
        seeded = [attack.model_copy(update={"seed": self.seed}) for _, attack in attacks]
        are_quick = [self._idle_share is not None and is_perfect(each) for each in seeded]
        seeded = [
            with_clock_monitors_only(each) if is_quick else each
            for each, is_quick in zip(seeded, are_quick, strict=True)
        ]
        verdicts = list(map(self._verdict, seeded, self.simulate(seeded, test.trials), are_quick))
        self.history += [
            Attempt(gain, detected, origin, len(test.trials), detected <= test.allowed, test.stage)
            for (origin, _), (gain, detected, _) in zip(attacks, verdicts, strict=True)
        ]
        return verdicts

    def simulate(self, attacks: list[Scenario], trials: range) -> list[Trials]:
        """On their own seed, with what the objective needs."""
        attacks = [self.probe.lengthened(each) if self.probe else each for each in attacks]
        return self._runner.simulate(attacks, trials, self.probe, most_a_batch=_TRIALS_A_BATCH)

    def gain(self, attack: Scenario, results: Trials) -> float:
        """The objective, as a figure of which more is better for the adversary."""
        gain = achieved(attack, results).value
        if self._objective != "time_to_budget":
            return gain
        error = float(np.median(results["max_undetected_error_ns"])) / (attack.budget_s * 1e9)
        # Until an attack breaks the budget, coming closer to it is the gain.
        return min(error, 1) + attack.duration_s / (gain + attack.step_s)

    def _verdict(self, attack: Scenario, results: Trials, is_quick: bool) -> Verdict:
        gain, delays_s = self.gain(attack, results), times_to_alarm_s(attack, results["alarm_s"])
        if not len(delays_s):  # every trial false-alarmed before the attack
            return Verdict(gain, 1.0, 1.0)
        earliness = np.maximum(1 - delays_s / attack.duration_s, 0).mean()
        detected = np.isfinite(delays_s).mean() + is_quick * (self._idle_share or 0.0)
        return Verdict(gain, min(float(detected), 1.0), float(earliness))


def training_seed(scenario: Scenario) -> int:
    """Attacks are tuned on this one, so that the scenario's own seed scores them on fresh noise."""
    return scenario.seed + 1


def achieved(attack: Scenario, results: Trials) -> Estimate:
    """The objective's figure: in ns, or for `time_to_budget` in s from the onset."""
    if attack.search.objective == "total_error":
        return quantile(results["total_ns"][:, -1], 1 - max(attack.protection.risks))
    if attack.search.objective == "undetected_error":
        return quantile(results["max_undetected_error_ns"])
    broken_s = results["budget_broken_s"]
    unseen = ~np.isnan(broken_s) & ~(results["alarm_s"] < broken_s)
    return quantile(np.where(unseen, np.maximum(broken_s - onset_s(attack), 0), math.inf))


def enough_trials(cap: float) -> int:
    """With fewer, a chance of detection near the cap is measured too roughly."""
    return math.ceil(_ALARMS_AT_THE_CAP / cap)


def too_few_trials(cap: float, trials: int) -> list[str]:
    """A sentence, if they cannot show that an attack keeps to the cap."""
    text = (
        f"{trials:,} trials are too few to measure a chance of detection of {cap * 100:g} % well."
    )
    if enough_trials(cap) > _MOST_ADDED_TRIALS:
        text += " So the attack was held far under that cap, and a better one is likely."
    return [f"{text} Use --trials {enough_trials(cap)}."] * (trials < enough_trials(cap))
