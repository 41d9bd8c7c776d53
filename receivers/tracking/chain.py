"""A receiver at work: the solver, the loop and holdover, in order."""

import numpy as np

from receivers.tracking.combining import Combiner, plain_mean
from receivers.tracking.fallback import SourceKeeper
from receivers.tracking.filters import Filter
from receivers.tracking.keeper import TimeKeeper
from receivers.tracking.solver import Solver
from sim.arrays import Flags, Floats
from sim.parts.ends import Served, Signals
from sim.parts.monitor import Block, CodeLessCarrier, Residuals
from sim.sky.satellites import are_galileo


class ReceiverChain:
    """Turns the signals of a batch of trials into served time."""

    def __init__(
        self,
        step_s: float,
        min_satellites: int,
        solver: Solver,
        combiner: Combiner | None,
        loop: Filter,
        keeper: TimeKeeper | SourceKeeper,
    ) -> None:
        """Without a combiner, the solution is the paper's plain mean."""
        self._step_s, self._min_satellites = step_s, min_satellites
        self._solver, self._combiner, self._loop, self._keeper = solver, combiner, loop, keeper

    def measure(self, first_epoch: int, signals: Signals) -> Block:
        errors_s, satellites, shape = signals.errors_s, signals.satellites, signals.common_s.shape
        all_solved = len(satellites) >= self._min_satellites
        solved = np.empty(shape, np.bool_)
        solved.fill(all_solved)
        if all_solved and signals.jammed is not None:
            solved[:] = ~signals.jammed
            all_solved = not signals.jammed.any()
        combined = None
        if self._combiner:
            weights = self._solver.weigh(signals.elevation_deg())
            combined = self._combiner.combine(satellites, errors_s, weights, solved)
            mean_s, spread_s = combined.mean_s, combined.spread_s
        else:
            mean_s, spread_s = signals.of_errors(plain_mean)
        clock_s = signals.common_s + mean_s
        steering_s, steered = clock_s, solved
        if isinstance(self._keeper, SourceKeeper):
            assert signals.time_source_s is not None
            # Left to coast, the loop would bring a poisoned frequency back with the signals.
            source_s = self._keeper.carry(first_epoch, signals.time_source_s)
            steering_s, steered = np.where(solved, clock_s, source_s), np.ones(shape, np.bool_)
        self._estimates = self._loop.track(steering_s, steered, satellites)

        def received(values: Floats, otherwise: Floats | float) -> Floats:
            """What was not received must not reach a monitor."""
            values = values if all_solved else np.where(solved, values, otherwise)
            values.setflags(write=False)
            return values

        def residuals() -> Residuals:
            own_s, solved_s = errors_s.view(), combined.means_s if combined else mean_s[None]
            systems = are_galileo(satellites).astype(np.intp) * bool(combined)
            no_gaps = np.zeros(len(satellites), np.bool_)
            return Residuals(received(own_s, 0.0), received(solved_s, 0.0), systems, no_gaps)

        excluded = None
        if combined and combined.excluded.any():
            excluded = combined.excluded.astype(np.intp)
        for array in (solved, signals.time_source_s, excluded):
            if array is not None:
                array.setflags(write=False)
        apart, cn0_dbhz = signals.code_less_carrier, signals.cn0_dbhz
        return Block(
            first_epoch,
            self._step_s,
            satellites,
            solved,
            all_solved,
            received(clock_s, self._estimates[0, 1:]),
            received(spread_s, 0.0),
            signals.time_source_s,
            residuals,
            signals.elevation_deg,
            apart and CodeLessCarrier(*(received(part_s, np.nan) for part_s in apart)),
            None if cn0_dbhz is None else received(cn0_dbhz, np.nan),
            excluded,
            received(combined.trimmed_spread_s, 0.0) if combined else None,
        )

    def serve(self, block: Block, alarmed: Flags | None) -> Served:
        return self._keeper.serve(block, self._estimates, alarmed)
