"""Builds the objects that take part in a batch of trials."""

from collections.abc import Callable
from typing import TypeAlias

from receivers.front_end.simulated import SimulatedWorld
from receivers.front_end.time_source import Polls
from scenarios.schema import Scenario
from sim.clocks.tracking import Gains
from sim.engine.simulation import Cast
from sim.noise import Noise
from sim.parts.chain import World
from sim.parts.monitor import Setup

WorldMaker: TypeAlias = Callable[[Scenario, Noise], World]


def simulated_world(scenario: Scenario, noise: Noise) -> World:
    """The sky and the oscillator that the scenario describes."""
    receiver = scenario.receiver
    model = receiver.clock_model(scenario.sky, scenario.step_s)
    return SimulatedWorld(scenario.sky, receiver.oscillator, model, scenario.timeline, noise)


def assemble(scenario: Scenario, trials: range, make_world: WorldMaker = simulated_world) -> Cast:
    """Everything that the engine needs for these trials."""
    receiver, noise = scenario.receiver, Noise(scenario.seed, trials)
    world = make_world(scenario, noise)
    polls = None
    if any(monitor.uses_time_source for monitor in receiver.monitors.values()):
        polls = Polls(receiver.time_source, world.lock.model, world.start_state, noise)
    clock_s, frequency, _ = world.lock.settled(Gains(1.0, 0.0))
    return Cast(
        timeline=scenario.timeline,
        noise=noise,
        world=world,
        poll=polls.measure if polls else None,
        adversary=scenario.adversary,
        receiver=receiver.start(world.lock, noise.trials),
        monitors=receiver.monitors,
        setup=Setup(
            noise.trials,
            scenario.step_s,
            clock_s,
            frequency,
            world.lock,
            polls.lock if polls else None,
        ),
        design=receiver.in_si,
        max_block=scenario.engine.max_block,
    )
