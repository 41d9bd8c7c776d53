"""One batch of the engine's trials, which the copies of an environment take for their episodes."""

import math

import numpy as np

from experiments.gym.agent import Agent
from experiments.gym.rules import Rules
from scenarios.assembly import assemble
from sim.arrays import Flags, Ints
from sim.engine.simulation import Outcome, Simulation
from sim.parts.adversary import shared_parameters
from sim.timeline import NEVER

_FEWEST_DROPPED = 128  # trials; fewer cost less to carry than a new batch does to make


class Standing:
    """Where the episode of each copy stands. Copies are the last axis."""

    def __init__(self, copies: int, monitors: int) -> None:
        self.trial, self.start_epoch, self.epochs_gone = np.zeros((3, copies), np.int64)
        self.rate_s_per_s, self.error_s, self.undetected_s = np.zeros((3, copies))
        self.shares = np.zeros((monitors, copies))  # each statistic over its threshold
        self.alarmed = np.zeros(copies, np.bool_)


class Cohort:
    """Trials that share a sky, and so a clock. Each stays clean until a copy takes it."""

    def __init__(self, rules: Rules, trials: Ints, standing: Standing) -> None:
        """Simulates them up to the onset."""
        self._rules, self._standing, self._trials = rules, standing, trials
        self.copies: Ints = np.zeros(0, np.intp)  # those that play here
        self._lanes: Ints = np.zeros(0, np.intp)  # and the place of each among the trials
        self._taken = np.zeros(len(trials), np.bool_)
        self._before_s = np.zeros(len(trials))  # the largest error before the onset
        self._latest: Outcome | None = None
        self._replayed = 0  # the epochs before this one were observed the first time
        scenario, self._epoch = rules.scenario, rules.onset
        self._agent = _agent_for(rules, len(trials))
        duration_s = scenario.duration_s + rules.longest_wait * scenario.step_s
        self._scenario = scenario.model_copy(
            update={"adversary": self._agent, "duration_s": duration_s}
        )
        self._simulate_so_far()

    @property
    def used(self) -> int:
        """How many of its trials have been taken."""
        return int(self._taken.sum())

    def seat(self, copies: Ints) -> Ints:
        """Start episodes for these copies, and return those that found no trial."""
        if self._epoch > self._rules.onset + self._rules.longest_wait:
            return copies
        free = ~self._taken
        if self._latest:  # an alarm before the attack is a false one, and no episode
            free &= self._latest.alarm_epoch == NEVER
        lanes = np.flatnonzero(free)[: len(copies)]
        seated, standing = copies[: len(lanes)], self._standing
        self._taken[lanes] = True
        self.copies = np.concatenate([self.copies, seated])
        self._lanes = np.concatenate([self._lanes, lanes])
        bounds = self._epoch, self._epoch + self._rules.attack_length
        self._agent.reach(lanes, *map(self._elapsed_s, bounds))
        standing.trial[seated] = self._trials[lanes]
        standing.start_epoch[seated] = self._epoch
        standing.undetected_s[seated] = self._before_s[lanes]
        for zeroed in (standing.epochs_gone, standing.rate_s_per_s, standing.alarmed):
            zeroed[seated] = 0
        if self._latest and self._rules.onset:
            self._note(self._latest, seated, lanes)
        else:  # an attack at the run's very start has seen nothing yet
            standing.error_s[seated] = standing.shares[:, seated] = 0.0
        return copies[len(lanes) :]

    def release(self, leaving: Flags) -> None:
        """End the episodes of the copies that are flagged, among all copies."""
        staying = ~leaving[self.copies]
        self.copies, self._lanes = self.copies[staying], self._lanes[staying]

    def shed(self) -> None:
        """Once most trials are idle, play the others again in a batch of their own.

        A trial's noise is its own, so they come to the same state. No spare trial is left.
        """
        playing, idle = len(self.copies), len(self._trials) - len(self.copies)
        if idle >= max(2 * playing, _FEWEST_DROPPED) and self._agent.remembers_all:
            self._agent.keep(self._lanes)
            self._trials, self._taken = self._trials[self._lanes], self._taken[self._lanes]
            self._lanes, self._replayed = np.arange(playing), self._epoch
            self._simulate_so_far()

    def _simulate_so_far(self) -> None:
        cast = assemble(self._scenario, self._trials)
        self._simulation = Simulation(cast, [self])
        if self._epoch:
            self._simulation.run(self._epoch)

    def advance(self, ending: Flags | None) -> None:
        """Simulate one decision. `ending` flags the copies whose time runs out in it, if any."""
        rules, rates_s_per_s = self._rules, np.zeros(len(self._trials))
        rates_s_per_s[self._lanes] = self._standing.rate_s_per_s[self.copies]
        first, rest = self._epoch, rules.length % rules.interval
        self._agent.steer(self._elapsed_s(first), rates_s_per_s)
        self._epoch += rules.interval
        if ending is not None and rest and ending[self.copies].any():
            self._simulation.run(first + rest)  # their last step is a short one
            self.release(ending)
        if len(self.copies) or self._epoch <= rules.onset + rules.longest_wait:
            self._simulation.run(self._epoch)

    def observe(self, outcome: Outcome) -> None:
        """Takes each block from the engine."""
        self._latest, first = outcome, outcome.block.first_epoch
        if first < self._replayed:
            return
        if first < self._rules.onset:
            np.maximum(self._before_s, np.abs(outcome.error_s).max(axis=0), out=self._before_s)
            return
        copies, lanes, standing = self.copies, self._lanes, self._standing
        sizes_s, alarm_epoch = np.abs(outcome.error_s.take(lanes, 1)), outcome.alarm_epoch[lanes]
        standing.alarmed[copies] = alarmed = alarm_epoch < NEVER
        if alarmed.any():
            sizes_s *= np.arange(first, first + len(sizes_s))[:, None] <= alarm_epoch
        standing.undetected_s[copies] = np.maximum(standing.undetected_s[copies], sizes_s.max(0))
        self._note(outcome, copies, lanes)

    def _elapsed_s(self, epoch: int) -> float:
        """As the engine rounds it."""
        return max(0.0, epoch * self._scenario.step_s - self._agent.start_s)

    def _note(self, outcome: Outcome, copies: Ints, lanes: Ints) -> None:
        self._standing.error_s[copies] = outcome.error_s[-1][lanes]
        for shares, watch in zip(self._standing.shares, outcome.watches.values(), strict=True):
            shares[copies] = watch.statistic[-1][lanes] / watch.monitor.threshold


def _agent_for(rules: Rules, trials: int) -> Agent:
    attack = rules.scenario.adversary
    shared, selective = shared_parameters(attack), False
    if rules.longest_wait:
        shared["duration_s"] = math.inf  # each trial's attack ends at a time of its own
        # Otherwise a pull of zero leaves a spare trial clean, and that is quicker.
        felt = attack.differential_error_s or attack.power_advantage_db
        selective = bool(felt) or rules.attack_length < rules.length
    agent = Agent(**shared)
    agent.begin(trials, selective=selective)
    return agent
