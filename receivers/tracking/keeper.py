"""Decides where the served time comes from: the loop, or a frozen coast."""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from receivers.tracking.holdover import Holdover
from sim.arrays import Flags, Floats, Ints
from sim.clocks.steady_state import ClockModel, Gains, coast_error_curve
from sim.jit import inlined, kernel
from sim.parts.ends import Mode, Served
from sim.parts.monitor import Block
from sim.timeline import NEVER, steps_covering

_Array = NDArray[Any]  # named once, since a nested function would work it out at each block
_AGES_AN_OCTAVE = 8
_BITS_OF_ONE = 1023 << 52
_NOTHING: Floats = np.zeros((1, 1))
_NO_AGES: Ints = np.zeros((1, 1), np.int64)
_TRACKING, _COASTING, _HOLDOVER, _RECOVERING = (int(mode) for mode in Mode)


class _Rules(NamedTuple):
    step_s: float
    rollback: int  # in epochs, as are the next two
    stride: int
    recover_after: int
    slew_s: float  # in one step
    k: float
    sigma_s2: float
    trigger: bool
    loop_memory_s: float


class _State(NamedTuple):
    """Each has trials on its last axis."""

    mode: Ints
    fresh_epoch: Ints  # of the last measurement in the estimate that is served
    quiet_epochs: Ints
    check_alarm_epoch: Ints
    frozen: Floats  # phase, frequency, drift
    frozen_epoch: Ints
    slew_offset_s: Floats
    rollback_jump_s: Floats
    snapshots: Floats


class TimeKeeper:
    """The holdover logic at work on a batch of trials."""

    def __init__(self, holdover: Holdover, model: ClockModel, gains: Gains, trials: int) -> None:
        rollback, stride = holdover.snapshots(model.step_s)
        self._model, self._simply_tracking = model, not rollback
        self._variances_s2 = _coast_variances_s2(model, gains)
        self._rules = _Rules(
            model.step_s,
            rollback,
            stride,
            steps_covering(holdover.recover_after_s, model.step_s),
            holdover.slew_limit_s_per_s * model.step_s,
            holdover.k,
            holdover.sigma_s**2,
            holdover.trigger,
            model.step_s / gains.phase,
        )
        self._state = _State(
            mode=np.full(trials, _TRACKING, np.int8),
            fresh_epoch=np.full(trials, -1),
            quiet_epochs=np.zeros(trials, np.int64),
            check_alarm_epoch=np.full(trials, NEVER),
            frozen=np.zeros((3, trials)),
            frozen_epoch=np.zeros(trials, np.int64),
            slew_offset_s=np.zeros(trials),
            rollback_jump_s=np.full(trials, np.nan),
            snapshots=np.zeros((-(-rollback // stride) + 1, 3, trials)),
        )

    def serve(self, block: Block, estimates: Floats, alarmed: Flags | None) -> Served:
        """`estimates` are the loop's, as `Filter.track` gives them."""
        state, shape = self._state, block.clock_s.shape
        formal_s2, table_s2 = formal_variance_s2(self._model, block), self._variances_s2
        if alarmed is None and self._simply_tracking and block.all_solved:
            state.fresh_epoch[:] = block.first_epoch + shape[0] - 1
            return self._served(
                estimates[0, 1:],
                np.zeros(shape, np.int8),
                lambda: _NOTHING,
                lambda: _claim(formal_s2, table_s2, _NO_AGES),
            )
        alarmed = np.zeros(shape, np.bool_) if alarmed is None else alarmed
        clock_s, mode = _unchanged(state, self._rules.step_s, block.first_epoch, estimates)
        checks, ages = np.empty(shape), np.empty(shape, np.int64)
        out = clock_s, mode, checks, ages
        due = np.ones(shape[1], np.bool_)

        def step_through(chosen: Flags) -> None:
            if len(trials := chosen.nonzero()[0]):
                due[trials] = False
                seen = block.first_epoch, block.clock_s, block.solved, alarmed
                _serve(self._rules, state, table_s2, trials, seen, estimates, out)

        def for_all(values: _Array) -> _Array:
            """The other trials keep their mode, so they are stepped only if someone asks."""
            step_through(due)
            return values

        step_through(_may_change_mode(self._rules, state.mode, block.solved, alarmed))
        state.fresh_epoch[state.mode == _TRACKING] = block.first_epoch + shape[0] - 1
        self._simply_tracking = not (self._rules.rollback or np.count_nonzero(state.mode))
        return self._served(
            clock_s,
            mode,
            lambda: for_all(checks),
            lambda: _claim(formal_s2, table_s2, for_all(ages)),
        )

    def _served(
        self, clock_s: Floats, mode: Ints, check: Callable[[], Floats], claim: Callable[[], Floats]
    ) -> Served:
        state = self._state
        return Served(clock_s, mode, check, claim, state.check_alarm_epoch, state.rollback_jump_s)


def formal_variance_s2(model: ClockModel, block: Block) -> float:
    """What a receiver claims while it tracks."""
    in_view = max(1, len(block.satellites))
    return (model.white_s**2 + model.slow_s**2) / in_view + model.oscillator.jitter_s2


@lru_cache(maxsize=64)
def _coast_variances_s2(model: ClockModel, gains: Gains) -> Floats:
    """A table by age in epochs: eight ages in each octave, evenly spaced, up to 2**32."""
    octaves, parts = np.divmod(np.arange(32 * _AGES_AN_OCTAVE + 1), _AGES_AN_OCTAVE)
    return coast_error_curve(model, gains)(2.0**octaves * (1 + parts / _AGES_AN_OCTAVE)) ** 2


@inlined
def _variance_s2(table_s2: Floats, age: int) -> float:
    """A float's bits are its octave and its place within it, which saves a logarithm."""
    place = (np.float64(age).view(np.int64) - _BITS_OF_ONE) * (_AGES_AN_OCTAVE / 2**52)
    row = int(place)
    return float(table_s2[row] + (place - row) * (table_s2[row + 1] - table_s2[row]))


@kernel
def _claim(formal_s2: float, table_s2: Floats, ages: Ints) -> Floats:
    claimed_s = np.empty(ages.shape)
    for epoch in range(ages.shape[0]):
        for trial in range(ages.shape[1]):
            age = ages[epoch, trial]
            coast_s2 = _variance_s2(table_s2, age) if age else 0.0
            claimed_s[epoch, trial] = math.sqrt(max(formal_s2, coast_s2))
    return claimed_s


@inlined
def _coast_s(phase_s: float, frequency: float, drift_per_s: float, age_s: float) -> float:
    return phase_s + age_s * (frequency + 0.5 * age_s * drift_per_s)


@inlined
def _predicted_s(estimates: Floats, row: int, trial: int, step_s: float) -> float:
    """The loop's prediction, which this epoch's measurement has not touched."""
    drift = estimates[2, row, trial] if len(estimates) > 2 else 0.0
    return _coast_s(estimates[0, row, trial], estimates[1, row, trial], drift, step_s)


@kernel
def _may_change_mode(rules: _Rules, modes: Ints, solved: Flags, alarmed: Flags) -> Flags:
    """By trial. With a rollback there are snapshots to keep, which counts as a change."""
    tracks, coasts = modes == _TRACKING, modes == _COASTING
    for row in range(len(solved)):
        for trial in range(len(modes)):
            seen, alarm = solved[row, trial], alarmed[row, trial]
            tracks[trial] &= seen & (not alarm)
            coasts[trial] &= not (seen | alarm)
    stays = (tracks | coasts) & (not rules.rollback)
    changes: Flags = ~(stays | (modes == _HOLDOVER) & (rules.recover_after >= NEVER))
    return changes


@kernel
def _unchanged(
    state: _State, step_s: float, first_epoch: int, estimates: Floats
) -> tuple[Floats, Ints]:
    """The served time and the mode, for trials that keep their mode through the block."""
    modes, frozen, offset_s = state.mode, state.frozen, state.slew_offset_s
    shape, since = (estimates.shape[1] - 1, len(modes)), state.frozen_epoch.astype(np.float64)
    served_s, kept, some_coast = np.empty(shape), np.empty(shape, np.int8), _COASTING in modes
    for row in range(len(served_s)):
        epoch = float(first_epoch + row)
        for trial in range(len(modes)):
            age_s, loop_s = (epoch - since[trial]) * step_s, estimates[0, row + 1, trial] + 0.0
            coast_s = _coast_s(frozen[0, trial], frozen[1, trial], frozen[2, trial], age_s)
            served_s[row, trial] = coast_s if modes[trial] == _HOLDOVER else loop_s
        for trial in range(len(modes) if some_coast else 0):
            coast_s = _predicted_s(estimates, row, trial, step_s) + offset_s[trial]
            other_s = served_s[row, trial] + 0.0
            served_s[row, trial] = coast_s if modes[trial] == _COASTING else other_s
        for trial in range(len(modes)):
            kept[row, trial] = modes[trial]
    return served_s, kept


@kernel
def _serve(
    rules: _Rules,
    state: _State,
    variances_s2: Floats,
    trials: Ints,
    block: tuple[int, Floats, Flags, Flags],
    estimates: Floats,
    out: tuple[Floats, Ints, Floats, Ints],
) -> None:
    """The state machine. It works on local names, since Numba counts references to fields."""
    (first_epoch, clock_s, solved, alarmed), (served_s, modes, checks, ages) = block, out
    last_modes, fresh_epoch, quiet_epochs, check_alarm_epoch = state[:4]
    frozen, frozen_epoch, offset_s, jump_s, snapshots = state[4:]
    for row in range(clock_s.shape[0]):
        epoch = first_epoch + row
        if epoch % rules.stride == 0:  # snapshot n is the estimate just before epoch n × stride
            slot = epoch // rules.stride % len(snapshots)
            for order in range(len(estimates)):
                for trial in trials:
                    snapshots[slot, order, trial] = estimates[order, row, trial]
        for trial in trials:
            mode, alarm, seen = last_modes[trial], alarmed[row, trial], solved[row, trial]
            loop_s, checks[row, trial], ages[row, trial] = estimates[0, row + 1, trial], 0.0, 0
            if mode == _TRACKING and seen and not alarm:
                served_s[row, trial], modes[row, trial], fresh_epoch[trial] = loop_s, mode, epoch
                continue

            if mode == _HOLDOVER:
                age_s = (epoch - frozen_epoch[trial]) * rules.step_s
                coast_s = _coast_s(frozen[0, trial], frozen[1, trial], frozen[2, trial], age_s)
            else:
                coast_s = _predicted_s(estimates, row, trial, rules.step_s) + offset_s[trial]
            age, failed, gate_s = epoch - fresh_epoch[trial], False, 0.0
            if seen and _coasts(mode):
                sigma_s = math.sqrt(rules.sigma_s2 + _variance_s2(variances_s2, age))
                slewing_s = offset_s[trial] if mode == _COASTING else 0.0
                checks[row, trial] = abs(clock_s[row, trial] - coast_s + slewing_s) / sigma_s
                failed, gate_s = checks[row, trial] > rules.k, rules.k * sigma_s
            if mode == _COASTING and failed and rules.trigger:
                alarm, check_alarm_epoch[trial] = True, min(check_alarm_epoch[trial], epoch)

            if mode == _HOLDOVER:
                # The loop went on following the spoofer, so it too must be back with the coast.
                gaining = estimates[1, row + 1, trial] - frozen[1, trial] - age_s * frozen[2, trial]
                astray = max(abs(loop_s - coast_s), abs(gaining) * rules.loop_memory_s) > gate_s
                quiet = seen and not (alarm or failed or astray)
                quiet_epochs[trial] = quiet_epochs[trial] + 1 if quiet else 0
                if quiet_epochs[trial] > rules.recover_after:
                    mode, offset_s[trial] = _RECOVERING, coast_s - loop_s
            elif alarm:  # freeze the snapshot from `rollback` ago; it serves from the next epoch
                mode, quiet_epochs[trial] = _HOLDOVER, 0
                snapshot = max(epoch - rules.rollback, 0) // rules.stride
                for order in range(3):
                    frozen[order, trial] = snapshots[snapshot % len(snapshots), order, trial]
                frozen[0, trial] += offset_s[trial]
                frozen_epoch[trial] = snapshot * rules.stride - 1
                fresh_epoch[trial] = min(fresh_epoch[trial], frozen_epoch[trial])
                age_s = (epoch - frozen_epoch[trial]) * rules.step_s
                rolled_s = _coast_s(frozen[0, trial], frozen[1, trial], frozen[2, trial], age_s)
                jump_s[trial] = rolled_s - coast_s if np.isnan(jump_s[trial]) else jump_s[trial]
            elif not seen:
                mode = _COASTING
            else:
                if mode == _COASTING:
                    offset_s[trial] = coast_s - loop_s
                offset_s[trial] -= min(max(offset_s[trial], -rules.slew_s), rules.slew_s)
                mode = _RECOVERING if offset_s[trial] else _TRACKING

            if _coasts(mode):
                served_s[row, trial], ages[row, trial] = coast_s, age
            else:
                served_s[row, trial], fresh_epoch[trial] = loop_s + offset_s[trial], epoch
            modes[row, trial] = last_modes[trial] = mode


@inlined
def _coasts(mode: int) -> bool:
    return (mode == _HOLDOVER) | (mode == _COASTING)
