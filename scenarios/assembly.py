"""Builds the objects that take part in a batch of trials."""

from dataclasses import dataclass
from typing import Protocol

from receivers.front_end.simulated import SimulatedWorld
from receivers.front_end.time_source import Polls
from scenarios.schema import Scenario
from sim.arrays import Ints
from sim.clocks.steady_state import Gains
from sim.engine.simulation import Cast
from sim.noise import Noise
from sim.parts.ends import World
from sim.parts.monitor import Setup
from sim.sky.later import later_sky
from sim.sky.model import Sky


class WorldMaker(Protocol):
    """Makes the world of each batch. Its `repr` must identify it: checkpoints are named by that."""

    @property
    def trials_at_once(self) -> int:
        """The most trials that one world can hold."""

    def __call__(self, scenario: Scenario, noise: Noise) -> World:
        """The world of the trials that this noise is for."""


@dataclass(frozen=True)
class Simulated:
    """Makes the sky and the oscillator that a scenario describes."""

    trials_at_once = 2048

    @staticmethod
    def identity(scenario: Scenario) -> str:
        """Scenarios that agree on this have the same world, for as long as both last."""
        receiver = scenario.receiver
        own = receiver.oscillator, receiver.solver, receiver.wanted
        return repr((scenario.seed, scenario.step_s, scenario.sky, *own))

    def __call__(self, scenario: Scenario, noise: Noise) -> World:
        receiver = scenario.receiver
        model = receiver.clock_model(scenario.sky, scenario.step_s)
        return SimulatedWorld(
            self._sky(scenario),
            receiver.oscillator,
            receiver.solver,
            model,
            scenario.timeline,
            noise,
            receiver.wanted,
        )

    def _sky(self, scenario: Scenario) -> Sky:
        return scenario.sky


@dataclass(frozen=True)
class SimulatedLater(Simulated):
    """The same receiver, tuned as for time zero, under the satellites of a later time."""

    later_s: float

    def _sky(self, scenario: Scenario) -> Sky:
        return later_sky(scenario.sky, self.later_s)


SIMULATED = Simulated()


def assemble(
    scenario: Scenario, trials: range | Ints | Noise, make_world: WorldMaker = SIMULATED
) -> Cast:
    """Everything that the engine needs for these trials, given by their numbers or their noise."""
    receiver = scenario.receiver
    noise = trials if isinstance(trials, Noise) else Noise(scenario.seed, trials)
    world = make_world(scenario, noise)
    polls = None
    if receiver.polls_time_source:
        polls = Polls(receiver.time_source, world.lock.model, world.start_state, noise)
    source = polls.lock if polls else None
    clock_s, frequency, _ = world.lock.settled(Gains(1.0, 0.0))
    return Cast(
        timeline=scenario.timeline,
        noise=noise,
        world=world,
        poll=polls.measure if polls else None,
        adversary=scenario.adversary,
        receiver=receiver.start(world.lock, world.system_bias_s, noise.trials, source),
        monitors=receiver.monitors,
        setup=Setup(
            noise.trials,
            scenario.step_s,
            clock_s,
            frequency,
            world.lock,
            source,
            scenario.sky,
            receiver.working_solver.excludes,
            world.cn0_before_dbhz,
        ),
        design=receiver.in_si,
        max_block=scenario.engine.max_block,
    )
