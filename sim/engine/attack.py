"""Applies an adversary's commands to the signals, and tells it only what it may know."""

import copy
import itertools
from collections.abc import Callable, Generator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import simpy

from sim.arrays import Flags, Floats
from sim.engine import guard
from sim.engine.differences import Differences
from sim.jit import kernel
from sim.noise import Noise, Source
from sim.parts.adversary import KNOWLEDGE_LEVELS, AdaptiveAdversary, Adversary, Intel, Knowledge
from sim.parts.ends import Signals
from sim.parts.monitor import CodeLessCarrier
from sim.sky.satellites import SATELLITE_NUMBERS, of_systems
from sim.timeline import Timeline, whole_steps

Process = Generator[simpy.Event, Any, None]
_NO_PULL_S = np.zeros((1, 1))


class Hold(NamedTuple):
    """The satellites that are captured, and whether their carriers move with their codes."""

    captured: tuple[int, ...]
    carrier_follows: bool


class Selective(Adversary, abstract=True):
    """Internal: a spoofer that reaches each trial of a batch at a time of its own."""

    def reaches(self, elapsed_s: Floats) -> Flags | None:
        """Shape (epochs, trials), or None for everywhere. Elsewhere the signals stay authentic."""


class Attack:
    """The adversary's SimPy process, and its effect on each block."""

    def __init__(
        self,
        env: simpy.Environment,
        adversary: Adversary,
        timeline: Timeline,
        noise: Noise,
        secrets: Mapping[Knowledge, Callable[[], Any]],
        log: Callable[[str, str], None],
    ) -> None:
        self._env, self._timeline, self._noise = env, timeline, noise
        self._secrets, self._log = secrets, log
        self._phase: Adversary | None = None  # the latest to start, until the whole attack ends
        self._moving = False
        self._held_s: Floats = _NO_PULL_S  # what earlier phases reached
        self._reach = 0  # how many satellites the stagger has got to
        self._draws, self._differences = itertools.count(), Differences(noise)
        self.processes = [self._act(adversary)]
        env.process(self.processes[0])

    def _until(self, epoch: int) -> simpy.Timeout:
        return self._env.timeout(max(0, epoch - self._env.now))

    def _act(self, adversary: Adversary) -> Process:
        phases = adversary.phases()
        end_s = adversary.start_s + adversary.duration_s
        for phase, following in itertools.zip_longest(phases, phases[1:]):
            stop_s = min(phase.start_s + phase.duration_s, end_s)
            stop_s = min(stop_s, following.start_s) if following else stop_s
            if phase.start_s < end_s:
                yield self._until(self._timeline.epoch_at(phase.start_s))
                yield from self._play(phase.model_copy(deep=True), stop_s)
        if phases:
            yield self._until(self._timeline.epoch_at(end_s))
            self._phase = None
            self._log("attack", "the attack ends")

    def _play(self, phase: Adversary, stop_s: float) -> Process:
        # Satellites stay captured from one step of a sequence to the next, unless it jammed.
        held = self._reach if self._phase and not _may_jam(self._phase) else 1
        self._phase, self._moving = phase, True
        self._log("attack", f"{phase.type_name} begins")
        most = int(min(phase.captured, SATELLITE_NUMBERS))
        self._reach = min(held, most) if phase.stagger_s else most
        self.processes.append(self._capture(phase, range(self._reach + 1, most + 1)))
        self._env.process(self.processes[-1])
        guard.call(phase, phase.prepare, self._intel(phase))
        stop = self._timeline.epoch_at(stop_s)
        if isinstance(phase, AdaptiveAdversary):
            interval = whole_steps(phase.decision_interval_s, self._timeline.step_s)
            while self._env.now < stop:
                guard.call(phase, phase.decide, self._intel(phase))
                yield self._until(min(int(self._env.now) + interval, stop))
        yield self._until(stop)
        self._held_s = self._held_s + self._command(phase, np.array([[stop_s - phase.start_s]]))
        self._moving = False

    def _capture(self, phase: Adversary, reaches: range) -> Process:
        for turn, reach in enumerate(reaches, start=1):
            yield self._until(self._timeline.epoch_at(phase.start_s + turn * phase.stagger_s))
            if self._phase is phase:
                self._reach = reach

    def _intel(self, phase: Adversary) -> Intel:
        if phase.knowledge not in KNOWLEDGE_LEVELS:
            fault = f"is {phase.knowledge!r}. Choose from: {', '.join(KNOWLEDGE_LEVELS)}."
            raise guard.broken(phase, "knowledge", fault)
        levels = KNOWLEDGE_LEVELS[1 : KNOWLEDGE_LEVELS.index(phase.knowledge) + 1]
        noise, draws = self._noise, self._draws
        return Intel(
            noise.trials,
            self._timeline.step_s,
            max(0.0, self._env.now * self._timeline.step_s - phase.start_s),
            lambda count: noise.once(Source.ADVERSARY, count, next(draws)),
            {level: copy.copy(self._secrets[level]()) for level in levels},
        )

    def _command(self, phase: Adversary, elapsed_s: Floats) -> Floats:
        shape = len(elapsed_s), self._noise.trials
        pull_s: Floats = guard.numbers(phase, phase.pull_s, elapsed_s, shape)
        guard.require_finite(phase, "pull_s", pull_s)
        return pull_s

    def hold_on(self, satellites: tuple[int, ...]) -> Hold:
        """What the adversary has of these satellites, as of now."""
        if (phase := self._phase) is None:
            return Hold((), carrier_follows=True)
        captured = of_systems(satellites, phase.captured_systems)[: self._reach]
        return Hold(captured, carrier_follows=phase.carrier_mode != "honest")

    def apply(self, first_epoch: int, signals: Signals) -> tuple[Signals, Floats]:
        """The signals as they reach the antenna, and the pull, which broadcasts over them."""
        phase = self._phase
        if phase is None:
            return signals, _NO_PULL_S
        pull_s, jammed = self._held_s, signals.jammed
        if self._moving:
            elapsed_s = self._elapsed_s(phase, first_epoch, len(signals.common_s))
            moved_s = self._command(phase, elapsed_s)
            pull_s = moved_s if pull_s is _NO_PULL_S else pull_s + moved_s
            if (jams := self._jams(phase, elapsed_s)) is not None:
                jammed = jams if jammed is None else jams | jammed
        captured, carrier_follows = self.hold_on(signals.satellites)
        share = len(captured) / len(signals.satellites) if signals.satellites else 1.0
        errors_s = signals.errors_s
        if captured and (share < 1 or phase.leakage or phase.differential_error_s):
            errors_s = self._differences.added(phase, signals, pull_s, captured)
        shared_s = pull_s if share == 1 else share * pull_s
        apart, cn0_dbhz = signals.code_less_carrier, signals.cn0_dbhz
        if apart and not carrier_follows:
            is_coherent = errors_s is signals.errors_s
            own_s = apart.own_s if is_coherent else apart.own_s + (errors_s - signals.errors_s)
            apart = CodeLessCarrier(own_s, apart.common_s + shared_s)
        if cn0_dbhz is not None and phase.power_advantage_db:
            louder_db = phase.power_advantage_db * np.isin(signals.satellites, captured)
            cn0_dbhz = cn0_dbhz + louder_db.astype(cn0_dbhz.dtype)[:, None, None]
        attacked = Signals(
            signals.satellites,
            signals.common_s + shared_s,
            errors_s,
            signals.elevation_deg,
            apart,
            cn0_dbhz,
            signals.time_source_s,
            jammed,
            signals.worked_out if errors_s is signals.errors_s else {},
        )
        if isinstance(phase, Selective):
            reached = phase.reaches(self._elapsed_s(phase, first_epoch, len(signals.common_s)))
            if reached is not None:
                return _only_where(reached, attacked, signals), pull_s * reached
        return attacked, pull_s

    def _elapsed_s(self, phase: Adversary, first_epoch: int, epochs: int) -> Floats:
        elapsed_s = _since_s(phase.start_s, first_epoch, epochs, self._timeline.step_s)
        elapsed_s.setflags(write=False)
        return elapsed_s

    def _jams(self, phase: Adversary, elapsed_s: Floats) -> Flags | None:
        if not _may_jam(phase):
            return None
        jams = guard.numbers(phase, phase.jams, elapsed_s, (len(elapsed_s), self._noise.trials))
        guard.require_finite(phase, "jams", jams)
        return np.not_equal(jams, 0) if jams.any() else None


@kernel
def _since_s(start_s: float, first_epoch: int, epochs: int, step_s: float) -> Floats:
    """Shape (epochs, 1). Rounding could make the very first a little less than zero."""
    elapsed_s = np.empty((epochs, 1))
    for row in range(epochs):
        elapsed_s[row, 0] = max((first_epoch + row) * step_s - start_s, 0.0)
    return elapsed_s


def _only_where(reached: Flags, attacked: Signals, authentic: Signals) -> Signals:
    mixed: dict[str, Any] = {
        name: np.where(reached, getattr(attacked, name), getattr(authentic, name))
        for name in ("common_s", "errors_s", "cn0_dbhz")
        if getattr(attacked, name) is not getattr(authentic, name)
    }
    moved, true = attacked.code_less_carrier, authentic.code_less_carrier
    if moved and true and moved is not true:
        parts = (np.where(reached, *pair) for pair in zip(moved, true, strict=True))
        mixed["code_less_carrier"] = CodeLessCarrier(*parts)
    return replace(attacked, **mixed)


def _may_jam(phase: Adversary) -> bool:
    return type(phase).jams is not Adversary.jams
