"""A receiver at work: the solver, the loop and holdover, in order."""

import numpy as np

from receivers.tracking.filters import Filter
from receivers.tracking.holdover import TimeKeeper
from receivers.tracking.solver import solve
from sim.arrays import Flags, Floats
from sim.parts.ends import Served, Signals
from sim.parts.monitor import Block


class ReceiverChain:
    """Turns the signals of a batch of trials into served time."""

    def __init__(self, step_s: float, min_satellites: int, loop: Filter, keeper: TimeKeeper):
        self._step_s, self._min_satellites = step_s, min_satellites
        self._loop, self._keeper = loop, keeper

    def measure(self, first_epoch: int, signals: Signals) -> Block:
        errors_s, in_view = signals.errors_s, len(signals.satellites)
        clock_s, spread_s = solve(signals.common_s, errors_s)
        all_solved = in_view >= self._min_satellites
        solved = np.full(clock_s.shape, all_solved)
        if all_solved and signals.jammed is not None:
            solved[:] = ~signals.jammed
            all_solved = not signals.jammed.any()
        self._estimates = self._loop.track(clock_s, solved, signals.satellites)
        if not all_solved:  # what was not received must not reach a monitor
            clock_s = np.where(solved, clock_s, self._estimates[0, 1:])
            spread_s = np.where(solved, spread_s, 0.0)

        def residuals_s() -> Floats:
            mean_s = errors_s.sum(axis=0, dtype=np.float64) / max(1, in_view)
            return _read_only(errors_s - mean_s if all_solved else (errors_s - mean_s) * solved)

        solved.flags.writeable = False
        return Block(
            first_epoch,
            self._step_s,
            signals.satellites,
            solved,
            all_solved,
            _read_only(clock_s),
            _read_only(spread_s),
            None if signals.time_source_s is None else _read_only(signals.time_source_s),
            residuals_s,
        )

    def serve(self, block: Block, alarmed: Flags | None) -> Served:
        return self._keeper.serve(block, self._estimates, alarmed)


def _read_only(array: Floats) -> Floats:
    array.flags.writeable = False
    return array
