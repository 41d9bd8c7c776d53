"""What every episode of one environment has in common."""

from collections.abc import Mapping
from typing import Any

import gymnasium
import numpy as np

from adversaries.controls import View
from experiments.analysis.false_alarms import ThresholdFitter
from experiments.execution.runner import Runner
from scenarios.reading.loader import ScenarioSource, load
from sim.errors import InputError, suggest
from sim.parts.adversary import KNOWLEDGE_LEVELS, Knowledge
from sim.timeline import whole_steps

_LATEST_SHARE = 1 / 3  # of an episode. A smaller one needs more batches at once, and is slower.


class Rules:
    """The scenario with its thresholds fitted, the spaces, and an episode's times in epochs."""

    def __init__(
        self,
        copies: int,
        source: ScenarioSource,
        changes: Mapping[str, Any] | None,
        decision_interval_s: float,
        knowledge: Knowledge,
    ) -> None:
        is_number = isinstance(decision_interval_s, int | float | np.integer | np.floating)
        if not (is_number and decision_interval_s > 0):
            mend = "Give a number of seconds above zero, such as 10."
            raise InputError(f"decision_interval_s: {decision_interval_s!r} will not do. {mend}")
        if knowledge not in KNOWLEDGE_LEVELS:
            mend = suggest(str(knowledge), KNOWLEDGE_LEVELS)
            raise InputError(f"knowledge: unknown level {knowledge!r}. {mend}")
        scenario = load(source, changes)
        self.onset = scenario.timeline.epoch_at(scenario.adversary.start_s)
        self.length = scenario.timeline.epochs - self.onset
        if self.length <= 0:
            raise InputError(
                f"{scenario.name}: adversary.start: the run ends first. Start earlier."
            )
        self.interval = min(whole_steps(decision_interval_s, scenario.step_s), self.length)
        with Runner() as runner:
            self.scenario = ThresholdFitter(runner).fitted(scenario)
        self.copies, self.view = copies, View(knowledge, len(scenario.receiver.monitors))
        self.observation_space = gymnasium.spaces.Box(-self.view.highest, self.view.highest)
        self.action_space = gymnasium.spaces.Box(-1.0, 1.0, (1,), np.float32)
        attack = scenario.adversary
        end = scenario.timeline.epoch_at(attack.start_s + attack.duration_s)
        self.attack_length = end - self.onset
        # A stagger captures each satellite in all trials at once, so none can start late.
        may_wait = copies > 1 and not attack.stagger_s
        self.longest_wait = int(_LATEST_SHARE * self.length) if may_wait else 0
        """How long a trial may stay clean after the onset, and still take an episode."""
