"""Runs scenarios' trials in batches, wherever the user asked."""

import contextlib
from collections import deque
from collections.abc import Iterator, Sequence
from concurrent import futures
from pathlib import Path

import cloudpickle

from experiments.execution import bundle, pools
from experiments.execution.batch import MOST_A_BATCH, Batch, Probe, batches_of
from experiments.execution.checkpoints import Checkpoints, Trials
from experiments.execution.progress import Progress
from scenarios.assembly import SIMULATED, WorldMaker
from scenarios.schema import MOST_TRIALS, Scenario
from sim.engine.scoring import Columns
from sim.errors import InputError, RunError
from sim.version import VERSION

MOST_EPOCHS = 10**12
_WORTH_WORKERS_EPOCHS = 200_000_000  # a few seconds, which repays their start-up


def refuse_if_huge(trials: int, epochs: int) -> None:
    """Raise InputError if a job is past the documented limits."""
    for size, limit, what in ((trials, MOST_TRIALS, "trials"), (epochs, MOST_EPOCHS, "epochs")):
        if size > limit:
            raise InputError(
                f"this job has {size:,} {what} in all, and the limit is {limit:,}. "
                "Use fewer trials or sweep points, or a shorter duration."
            )


class Runner(contextlib.ExitStack):
    """With `workers` None, it uses every core once the work is big enough to gain."""

    def __init__(
        self,
        workers: int | None = 1,
        scheduler: str | None = None,
        checkpoints: Checkpoints | None = None,
        *,
        show_progress: bool = False,
    ) -> None:
        super().__init__()
        if workers is not None and workers < 1:
            raise InputError(f"workers: {workers} is too few. Use at least 1.")
        self._workers, self._scheduler, self._checkpoints = workers, scheduler, checkpoints
        self._pool: pools.Pool | None = None
        self.progress = Progress(shown=show_progress)
        self.callback(self.progress.close)

    def simulate(
        self,
        scenarios: Sequence[Scenario],
        trials: range,
        probe: Probe | None = None,
        world: WorldMaker = SIMULATED,
        *,
        most_a_batch: int = MOST_A_BATCH,
    ) -> list[Trials]:
        """The same trials of each scenario, and so on the same noise.

        Small batches keep the workers busy for a caller that asks for few scenarios at a time.
        """
        epochs = len(trials) * sum(scenario.timeline.epochs for scenario in scenarios)
        refuse_if_huge(len(trials) * len(scenarios), epochs)
        plans = [list(batches_of(each, trials, probe, world, most_a_batch)) for each in scenarios]
        return self.finish(plans)

    def finish(self, plans: Sequence[Sequence[Batch]]) -> list[Trials]:
        """The results of each list of batches."""
        unique = {batch.key: batch for plan in plans for batch in plan}
        self.progress.queue(sum(batch.epochs for batch in unique.values()))
        done: dict[str, Columns | Path] = {}
        for key, batch in unique.items():
            if self._checkpoints and (path := self._checkpoints.find(key)):
                done[key] = path
                self.progress.skip(batch.epochs)
        for batch, columns in self._carry_out([b for k, b in unique.items() if k not in done]):
            saved = self._checkpoints.save(batch.key, columns) if self._checkpoints else columns
            done[batch.key] = saved
            self.progress.advance(batch.epochs)
        return [Trials([done[batch.key] for batch in plan]) for plan in plans]

    def _carry_out(self, batches: list[Batch]) -> Iterator[tuple[Batch, Columns]]:
        self._pool = self._pool or self._pool_for(batches)
        if not self._pool:
            for own in bundle.bundles_of(batches, 1):
                yield from zip(own, bundle.run_bundle(own), strict=True)
            return
        try:
            yield from _spread(batches, self._pool)
        except (InputError, RunError):
            raise
        except Exception as error:
            raise RunError(
                f"the workers failed ({type(error).__name__}: {error}). Check that they are alive "
                "and have Slowramp installed, then run the same command to resume."
            ) from error

    def _pool_for(self, batches: list[Batch]) -> pools.Pool | None:
        if self._scheduler and batches:
            return self.enter_context(pools.cluster_pool(self._scheduler, self.progress.say))
        big = self.progress.total >= _WORTH_WORKERS_EPOCHS
        workers = self._workers or (pools.usable_cores() if big else 1)
        if workers == 1 or len(batches) < 2:
            return None
        return self.enter_context(pools.local_pool(workers))


def _spread(batches: list[Batch], pool: pools.Pool) -> Iterator[tuple[Batch, Columns]]:
    """Keeps every worker busy as they come and go, while finished results never pile up."""
    waiting, width = deque([batches] if batches else []), 0
    running: dict[futures.Future[list[Columns]], list[Batch]] = {}
    while waiting or running:
        if (now := max(pool.width(), 1)) != width:
            left, width = [batch for own in waiting for batch in own], now
            waiting = deque(bundle.bundles_of(left, width))
        while waiting and len(running) < 2 * width + 2:
            own = waiting.popleft()
            running[pool.executor.submit(bundle.run_pickled, VERSION, cloudpickle.dumps(own))] = own
        for future in futures.wait(running, pools.RECOUNT_S, futures.FIRST_COMPLETED).done:
            yield from zip(running.pop(future), future.result(), strict=True)
