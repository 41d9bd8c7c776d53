"""The SimPy model: satellites, the adversary, the receiver and the monitors as processes.

SimPy's clock counts epochs. Satellites sleep until they rise or set, and the adversary until
its next move. The receiver then advances to the next such event in one block.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Protocol

import numpy as np
import simpy

from sim.arrays import Flags, Floats, Ints
from sim.engine.attack import Attack, Hold, Process
from sim.engine.watch import Watch
from sim.noise import Noise
from sim.parts.adversary import Adversary
from sim.parts.ends import Served, Signals, TimeServer, World
from sim.parts.monitor import Block, Monitor, Setup
from sim.sky.satellites import name_of
from sim.timeline import Timeline

BLOCK_CELLS = 2**15
"""Epochs × trials in a block: enough to hide Python's overhead, few enough to stay in cache."""

# Freeing one large array makes glibc keep freed memory. Otherwise it returns every block's arrays
# to the system, and faulting them in again takes a third of the time.
np.empty(31 * 2**20, np.uint8)


def longest_block(trials: int) -> int:
    """In epochs."""
    return max(1, BLOCK_CELLS // trials)


class Event(NamedTuple):
    """Something that happened at one epoch."""

    epoch: int
    kind: str
    text: str


class Outcome(NamedTuple):
    """One block with the truth beside it. Only observers get this."""

    block: Block
    served: Served
    watches: Mapping[str, Watch]
    true_clock_s: Floats
    pull_s: Floats
    error_s: Floats  # of the served time
    alarm_epoch: Ints  # (trials,): the first triggering alarm so far, or NEVER
    authentic: Signals
    received: Signals  # the same, as the adversary left them
    hold: Hold


class Observer(Protocol):
    """Scores or records a run."""

    def observe(self, outcome: Outcome) -> None:
        """Take the next block."""


@dataclass(frozen=True)
class Cast:
    """Everything that takes part in one batch of trials."""

    timeline: Timeline
    noise: Noise
    world: World
    poll: Callable[[int, Signals, Signals], Floats] | None  # given authentic and attacked ones
    adversary: Adversary
    receiver: TimeServer
    monitors: Mapping[str, Monitor]
    setup: Setup
    design: Callable[[], Mapping[str, Any]]
    max_block: int


class Simulation:
    """A batch of trials, from one to many, that share a sky but not their noise."""

    def __init__(self, cast: Cast, observers: Sequence[Observer]) -> None:
        self.events: list[Event] = []
        self._cast, self._observers = cast, observers
        self._env = env = simpy.Environment()
        self._in_view: list[int] = []  # longest in view first
        self._watches = {name: Watch(each, cast.setup) for name, each in cast.monitors.items()}
        self._measured = env.event()
        self._latest_error_s: Floats = np.zeros(cast.noise.trials)
        self._attack = Attack(
            env,
            cast.adversary,
            cast.timeline,
            cast.noise,
            {
                "design": cast.design,
                "served_time": lambda: self._latest_error_s,
                "statistics": self._latest_statistics,
            },
            self._log,
        )
        self._processes = [
            *(self._orbit(each, cast.world.passes(each)) for each in cast.world.satellites),
            *map(self._monitor, self._watches.values()),
            self._receive(),
        ]
        for process in self._processes:
            env.process(process)

    @property
    def has_ended(self) -> bool:
        """Whether its last epoch is done."""
        return self._env.now == self._cast.timeline.epochs

    def run(self, until_epoch: int | None = None) -> None:
        """Simulate the epochs before this one; by default, all of them."""
        epochs = self._cast.timeline.epochs
        self._env.run(until=epochs if until_epoch is None else min(until_epoch, epochs))
        if self.has_ended:
            # Waiting processes form cycles that hold megabytes. Python's collector counts only
            # objects, and would let a hundred finished batches pile up.
            for process in (*self._processes, *self._attack.processes):
                process.close()
            del self._attack

    def _log(self, kind: str, text: str) -> None:
        self.events.append(Event(int(self._env.now), kind, text))

    def _latest_statistics(self) -> dict[str, Floats]:
        return {name: watch.statistic[-1].copy() for name, watch in self._watches.items()}

    def _orbit(self, satellite: int, passes: Iterator[tuple[int, int]]) -> Process:
        for rises, sets in passes:
            if rises:
                yield self._env.timeout(rises - self._env.now)
                self._log("satellite", f"{name_of(satellite)} rises")
            self._in_view.append(satellite)
            yield self._env.timeout(sets - rises)
            self._in_view.remove(satellite)
            self._log("satellite", f"{name_of(satellite)} sets")

    def _monitor(self, watch: Watch) -> Process:
        while True:
            watch.examine((yield self._measured))

    def _receive(self) -> Process:
        env, cast = self._env, self._cast
        longest = min(cast.max_block, longest_block(cast.noise.trials))
        while True:
            # The order at one epoch is deliberate: the sky and the adversary move first.
            while env.peek() == env.now:
                yield env.timeout(0)
            epochs = int(min(env.peek() - env.now, longest))
            yield from self._pass_on(int(env.now), epochs)
            yield env.timeout(epochs)

    def _pass_on(self, first: int, epochs: int) -> Process:
        """One block. Its arrays go when this ends, so the next reuses memory that is in cache."""
        cast = self._cast
        authentic = cast.world.advance(first, epochs, tuple(self._in_view))
        signals, pull_s = self._attack.apply(first, authentic)
        if cast.poll:
            signals = replace(signals, time_source_s=cast.poll(first, authentic, signals))
        block = cast.receiver.measure(first, signals)
        measured, self._measured = self._measured, self._env.event()
        yield measured.succeed(block)  # the monitors queued on it first, so they run first
        served = cast.receiver.serve(block, self._triggers())
        self._report(block, served, authentic, signals, pull_s)

    def _triggers(self) -> Flags | None:
        alarmed = None
        for watch in self._watches.values():
            if watch.monitor.trigger and watch.over is not None:
                alarmed = watch.over if alarmed is None else alarmed | watch.over
        return alarmed

    def _report(
        self, block: Block, served: Served, authentic: Signals, received: Signals, pull_s: Floats
    ) -> None:
        true_clock_s = authentic.common_s
        error_s = served.clock_s - true_clock_s
        self._latest_error_s = error_s[-1].copy()
        alarm_epoch = served.check_alarm_epoch
        for watch in self._watches.values():
            if watch.has_alarmed and watch.monitor.trigger:
                alarm_epoch = np.minimum(alarm_epoch, watch.alarm_epoch)
        outcome = Outcome(
            block,
            served,
            self._watches,
            true_clock_s,
            pull_s,
            error_s,
            alarm_epoch,
            authentic,
            received,
            self._attack.hold_on(received.satellites),
        )
        for observer in self._observers:
            observer.observe(outcome)
