"""Holdover that falls back on the time source, in place of a coast on the oscillator."""

from typing import NamedTuple

import numpy as np

from receivers.tracking.filters import FixedGainFilter
from receivers.tracking.holdover import Holdover
from receivers.tracking.keeper import formal_variance_s2
from sim.arrays import Flags, Floats, Ints
from sim.clocks.steady_state import ClockModel, Gains, Lock, best_gains, coast_error_curve
from sim.jit import kernel
from sim.parts.ends import Mode, Served
from sim.parts.monitor import Block
from sim.timeline import NEVER, steps_covering, whole_steps

_TRACKING, _COASTING, _HOLDOVER, _RECOVERING = (int(mode) for mode in Mode)


class _Rules(NamedTuple):
    recover_after: int  # in epochs
    slew_s: float  # in one step
    k: float
    sigma_s2: float
    asymmetry_s: float
    trigger: bool
    loop_memory_s: float


class _State(NamedTuple):
    """Each has shape (trials,)."""

    mode: Ints
    quiet_epochs: Ints
    check_alarm_epoch: Ints
    slew_offset_s: Floats


class SourceKeeper:
    """Serves the source's time after an alarm and in an outage, for a batch of trials."""

    def __init__(
        self, holdover: Holdover, gnss: ClockModel, loop: Gains, source: Lock, trials: int
    ) -> None:
        step_s, gains = gnss.step_s, best_gains(source.model, source.model.step_s)
        self._gnss, self._filter = gnss, FixedGainFilter(source, gains, step_s)
        self._poll_epochs = whole_steps(source.model.step_s, step_s)
        self._error_s_by_polls = coast_error_curve(source.model, gains)
        self._polled_epoch = np.full(trials, -1)
        self._rules = _Rules(
            steps_covering(holdover.recover_after_s, step_s),
            holdover.slew_limit_s_per_s * step_s,
            holdover.k,
            holdover.sigma_s**2,
            source.model.bias_s,
            holdover.trigger,
            step_s / loop.phase,
        )
        self._state = _State(
            np.full(trials, _TRACKING, np.int8),
            np.zeros(trials, np.int64),
            np.full(trials, NEVER),
            np.zeros(trials),
        )

    def carry(self, first_epoch: int, reported_s: Floats) -> Floats:
        """The source's time at each epoch of the next block, carried between its polls."""
        polled = ~np.isnan(reported_s)
        self._carried = self._filter.track(reported_s, polled)
        epochs = first_epoch + np.arange(len(polled))[:, None]
        latest = np.maximum.accumulate(np.where(polled, epochs, self._polled_epoch), axis=0)
        self._polled_epoch = latest[-1]
        polls = np.maximum((epochs - latest) / self._poll_epochs, 1.0)
        self._variance_s2 = self._error_s_by_polls(polls) ** 2
        return self._carried[0, 1:]

    def serve(self, block: Block, estimates: Floats, alarmed: Flags | None) -> Served:
        """As `TimeKeeper.serve`, for the block that was last carried."""
        shape, variance_s2 = block.clock_s.shape, self._variance_s2
        clock_s, mode, check = np.empty(shape), np.empty(shape, np.int8), np.zeros(shape)
        _serve(
            self._rules,
            self._state,
            block.first_epoch,
            block.clock_s,
            block.solved,
            np.zeros(shape, np.bool_) if alarmed is None else alarmed,
            estimates,
            self._carried,
            variance_s2,
            (clock_s, mode, check),
        )

        def claimed_s() -> Floats:
            source_s2 = variance_s2 + self._rules.asymmetry_s**2 / 3  # even within its bound
            on_source = (mode == _COASTING) | (mode == _HOLDOVER)
            return np.sqrt(np.where(on_source, source_s2, formal_variance_s2(self._gnss, block)))

        no_jump_s = np.zeros(shape[1])  # nothing is frozen, so nothing is rolled back
        return Served(
            clock_s, mode, lambda: check, claimed_s, self._state.check_alarm_epoch, no_jump_s
        )


@kernel
def _serve(
    rules: _Rules,
    state: _State,
    first_epoch: int,
    clock_s: Floats,
    solved: Flags,
    alarmed: Flags,
    estimates: Floats,
    carried: Floats,
    variance_s2: Floats,
    out: tuple[Floats, Ints, Floats],
) -> None:
    """The modes of `holdover`, with the source wherever that has a coast."""
    served_s, modes, checks = out
    last_modes, quiet_epochs, check_alarm_epoch, offset_s = state
    for row in range(clock_s.shape[0]):
        for trial in range(clock_s.shape[1]):
            mode, alarm, seen = last_modes[trial], alarmed[row, trial], solved[row, trial]
            loop_s, source_s = estimates[0, row + 1, trial], carried[0, row + 1, trial]
            sigma_s = np.sqrt(rules.sigma_s2 + variance_s2[row, trial])
            if seen and (mode == _COASTING) | (mode == _HOLDOVER):
                excess_s = abs(clock_s[row, trial] - source_s) - rules.asymmetry_s
                checks[row, trial] = max(excess_s, 0.0) / sigma_s
            failed = checks[row, trial] > rules.k
            if mode == _COASTING and failed and rules.trigger:
                alarm = True
                check_alarm_epoch[trial] = min(check_alarm_epoch[trial], first_epoch + row)

            if mode == _HOLDOVER:
                gaining = estimates[1, row + 1, trial] - carried[1, row + 1, trial]
                apart_s = max(abs(loop_s - source_s), abs(gaining) * rules.loop_memory_s)
                astray = apart_s > rules.asymmetry_s + rules.k * sigma_s
                quiet = seen and not (alarm or failed or astray)
                quiet_epochs[trial] = quiet_epochs[trial] + 1 if quiet else 0
                if quiet_epochs[trial] > rules.recover_after:
                    mode, offset_s[trial] = _RECOVERING, source_s - loop_s
            elif alarm:
                mode, quiet_epochs[trial] = _HOLDOVER, 0
            elif not seen:  # the loop follows the source too, so it leaves nothing to slew off
                mode, offset_s[trial] = _COASTING, 0.0
            else:
                offset_s[trial] -= min(max(offset_s[trial], -rules.slew_s), rules.slew_s)
                mode = _RECOVERING if offset_s[trial] else _TRACKING

            on_source = (mode == _COASTING) | (mode == _HOLDOVER)
            served_s[row, trial] = source_s if on_source else loop_s + offset_s[trial]
            modes[row, trial] = last_modes[trial] = mode
