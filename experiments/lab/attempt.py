"""One simulated attack, in the sentences and panels that several lessons share."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from experiments.analysis.one_trial import tell
from experiments.execution.progress import Progress
from experiments.lab.lesson import State
from experiments.lab.plot import Panel, Rule, Series, line
from experiments.presentation import words
from scenarios.reading.loader import load
from scenarios.schema import Scenario
from sim.arrays import Floats
from sim.engine.simulation import Observer

OSCILLATORS = {"tcxo": "TCXO (cheap)", "ocxo": "OCXO (better)", "rubidium": "Rubidium (atomic)"}
MONITORS = {
    "cusum": "the CUSUM",
    "consistency": "the consistency monitor",
    "satellite_change": "the change monitor",
    "coast_bank": "the coast bank",
    "cross_check": "the cross-check",
}
_SILENT = Progress(shown=False)


class Attempt:
    """Trial 0 of a scenario, as `run` simulates it. Its times count from the attack's start."""

    def __init__(
        self,
        document: dict[str, Any],
        observers: Sequence[Observer] = (),
        loaded: Scenario | None = None,
    ) -> None:
        self.document, self.scenario = document, loaded or load(document)
        self.story = tell(self.scenario, 0, _SILENT, observers=observers)
        self.start_s = self.scenario.adversary.start_s
        self.times_s: Floats = self.column("t_s") - self.start_s
        self.alarm_s = self.story["alarm_s"] - self.start_s  # NaN if there was none
        self.broken_s = self.story["budget_broken_s"] - self.start_s
        self.is_broken = not math.isnan(self.broken_s)
        self.budget_ns = self.scenario.budget_s * 1e9
        self.span_s = (-self.start_s, self.scenario.duration_s - self.start_s)

    def column(self, name: str) -> Floats:
        """Of the trace's outline."""
        return self.story.outline[name].to_numpy(float)

    def alarm_sentence(self) -> str:
        """What alarmed, and when."""
        if not self.story.alarm_by:
            return f"No monitor raised an alarm in {words.time(self.span_s[1])}."
        name = MONITORS[self.story.alarm_by]
        return f"{name[0].upper()}{name[1:]} raised the alarm after {words.time(self.alarm_s)}."

    def error_sentence(self) -> str:
        """How wrong the clock was."""
        return f"The clock was wrong by up to {words.error(self.story['max_error_ns'])}."

    def budget_sentence(self) -> str:
        """Whether the budget broke, and on which side of the alarm."""
        budget = f"The {words.error(self.budget_ns)} budget"
        if not self.is_broken:
            return f"{budget} held to the end of this run."
        broke = f"{budget} broke after {words.time(self.broken_s)}"
        if not self.story.alarm_by:
            return f"{broke}."
        if self.broken_s <= self.alarm_s:
            return f"{broke}, so the alarm came too late."
        return f"{broke}, because the clock went on drifting after the alarm."

    def account(self) -> list[str]:
        """The alarm, the error and the budget."""
        return [self.alarm_sentence(), self.error_sentence(), self.budget_sentence()]

    def alarm_rules(self) -> list[Rule]:
        """The moment of the alarm, if there was one."""
        return [Rule("alarm", "moment", self.alarm_s)] if self.story.alarm_by else []

    def error_line(self, label: str = "true error", look: str = "red") -> Series:
        """The size of the served error."""
        return line(label, look, self.times_s, np.abs(self.column("served_error_ns")))

    def error_panel(self, *series: Series) -> Panel:
        """The error against the budget. Any series that are given take the error's place."""
        return Panel(
            "How wrong the clock is",
            f"The clock's error over time. {self.error_sentence()} {self.budget_sentence()}",
            self.span_s,
            series or [self.error_line()],
            [Rule(f"budget, {words.error(self.budget_ns)}", "limit", self.budget_ns)],
            self.alarm_rules(),
        )

    def state(
        self,
        verdict: Sequence[str],
        panels: Sequence[Panel],
        is_warning: bool | None = None,
        **figures: float,
    ) -> State:
        """By default it warns if the budget broke."""
        scored = {name: self.story[name] for name in ("max_error_ns", "error_at_alarm_ns")}
        own = {"alarm_by": self.story.alarm_by, "alarm_s": self.alarm_s, "broken_s": self.broken_s}
        is_warning = self.is_broken if is_warning is None else is_warning
        return State(verdict, is_warning, panels, self.document, scored | own | figures)
