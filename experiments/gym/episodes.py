"""The episodes of one copy or of many, each of which is one trial of the engine.

A batch of trials, or cohort, has one clock, so a trial cannot start again. A new batch for every
restart would soon mean hundreds of small ones. So a batch has spare trials, which run unattacked
until a restarting copy takes one. That copy's attack begins later in the same sky.
A batch in which few trials still play is replaced by a narrower one.
"""

import gymnasium
import numpy as np
from numpy.typing import ArrayLike

from adversaries.controls import Observations, rate_after_s_per_s
from experiments.gym.cohort import Cohort, Standing
from experiments.gym.rules import Rules
from scenarios.schema import MOST_TRIALS
from sim.arrays import Flags, Floats, Ints
from sim.errors import InputError

_WIDEST_COHORT = 1536  # ten epochs of it still fit in one of the engine's blocks
_MOST_FALSE_ALARMS = 1000  # in a row


class Episodes:
    """Starts and steps the episodes of a fixed number of copies."""

    def __init__(self, rules: Rules) -> None:
        self.rules = rules
        self.standing = Standing(rules.copies, len(rules.scenario.receiver.monitors))
        self._cohorts: list[Cohort] = []  # oldest first

    @property
    def ended(self) -> Flags:
        """Whose time has run out."""
        return self.standing.epochs_gone >= self.rules.length

    def observations(self) -> Observations:
        """What the agent of each copy sees now."""
        self.require_reset()
        now = self.standing
        gone = now.epochs_gone / self.rules.length
        return self.rules.view.observations(gone, now.rate_s_per_s, now.error_s, now.shares)

    def require_reset(self) -> None:
        """Refuse to go on before the first episode."""
        if not self._cohorts:
            raise gymnasium.error.ResetNeeded("Call reset() first.")

    def reset(self, random: np.random.Generator) -> None:
        """Start every copy on time, whatever came before."""
        self._cohorts = []
        self.restart(np.ones(self.rules.copies, np.bool_), random)

    def restart(self, which: Flags, random: np.random.Generator) -> None:
        """Give these copies new episodes."""
        self._release(which)
        waiting: Ints = np.flatnonzero(which)
        wanted = false_alarms = 0
        if self._cohorts:
            waiting = self._cohorts[-1].seat(waiting)
            if self.rules.longest_wait:  # expect as many restarts as before, with room to grow
                wanted = min(2 * self._cohorts[-1].used, self.rules.copies)
        while len(waiting):
            size = min(max(len(waiting), wanted), _WIDEST_COHORT)
            first = int(random.integers(MOST_TRIALS - size + 1))
            cohort = Cohort(self.rules, np.arange(first, first + size), self.standing)
            waiting = cohort.seat(waiting)
            false_alarms = 0 if cohort.used else false_alarms + size
            if false_alarms >= _MOST_FALSE_ALARMS:
                raise InputError(
                    f"{self.rules.scenario.name}: adversary.start: {false_alarms} trials in a row "
                    "false-alarmed before it. Start earlier, or raise the monitors' thresholds."
                )
            if cohort.used:
                self._cohorts.append(cohort)
            lost_for_each = (size - cohort.used) / max(cohort.used, 1)  # to false alarms
            wanted = max(wanted, round(len(waiting) * (1 + 2 * lost_for_each)))

    def step(self, actions: ArrayLike) -> Floats:
        """Play one action in each copy, and return the rewards in µs."""
        self.require_reset()
        now, rules = self.standing, self.rules
        now.rate_s_per_s[:] = rate_after_s_per_s(now.rate_s_per_s, self._checked(actions))
        self._release(self.ended)
        *older, youngest = self._cohorts  # which is kept for its spare trials
        self._cohorts = [*(cohort for cohort in older if len(cohort.copies)), youngest]
        for cohort in self._cohorts[:-1]:
            cohort.shed()
        now.epochs_gone = np.minimum(now.epochs_gone + rules.interval, rules.length)
        before_s, ending = now.undetected_s.copy(), self.ended
        for cohort in self._cohorts:
            cohort.advance(ending if ending.any() else None)
        return (now.undetected_s - before_s) * 1e6

    def _release(self, leaving: Flags) -> None:
        if leaving.any():
            for cohort in self._cohorts:
                cohort.release(leaving)

    def _checked(self, actions: ArrayLike) -> Floats:
        try:
            flat = np.asarray(actions, np.float64).reshape(self.rules.copies)
        except (TypeError, ValueError):
            mend = f"Give one number from -1 to 1 for each copy, here {self.rules.copies} in all."
            raise InputError(f"step: these are not the copies' actions. {mend}") from None
        return np.where(np.isnan(flat), 0.0, flat)
