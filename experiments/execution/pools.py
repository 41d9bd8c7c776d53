"""Other processes to run batches in. Both kinds are `concurrent.futures` executors."""

import contextlib
import logging
import multiprocessing
import os
import signal
import threading
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor

from sim.errors import InputError, RunError, missing_extra

_CONNECT_S, _WAIT_FOR_WORKERS_S = 10, 60


def usable_cores() -> int:
    """How many cores this process may run on."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@contextlib.contextmanager
def local_pool(workers: int) -> Iterator[tuple[Executor, int]]:
    """A pool and its width. Workers are spawned everywhere, as Windows and macOS require."""
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), _follow_parent)
    try:
        yield pool, workers
    except BaseException:
        for worker in list(pool._processes.values()):  # Python 3.14 has terminate_workers()
            worker.terminate()
        raise
    finally:
        pool.shutdown(cancel_futures=True)


def _follow_parent() -> None:
    """Leave Ctrl-C to the parent, and do not outlive it even if it is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def wait_and_leave() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=wait_and_leave, daemon=True).start()


@contextlib.contextmanager
def cluster_pool(address: str) -> Iterator[tuple[Executor, int]]:
    """A Dask cluster and its width. Dask itself reruns what a lost worker was doing."""
    try:
        import distributed
    except ImportError:
        raise missing_extra("cluster", "--scheduler") from None
    logging.getLogger("distributed").setLevel(logging.CRITICAL)  # we report faults ourselves
    try:
        client = distributed.Client(address, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"--scheduler: no Dask scheduler answers at '{address}'. "
            "Start one with 'dask scheduler', and give the address that it prints."
        ) from error
    with client:
        try:
            client.wait_for_workers(1, timeout=_WAIT_FOR_WORKERS_S)
        except TimeoutError:
            mend = f"Start some with: dask worker {address}"
            raise RunError(f"the scheduler has no workers. {mend}") from None
        yield client.get_executor(pure=False), sum(client.nthreads().values())
