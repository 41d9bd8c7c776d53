"""Other processes to run batches in. Both kinds are `concurrent.futures` executors."""

import contextlib
import logging
import multiprocessing
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from functools import lru_cache
from typing import NamedTuple

from sim.errors import InputError, RunError, missing_extra

RECOUNT_S = 1.0
_CONNECT_S, _WAIT_FOR_WORKERS_S = 10, 60
_MOST_ON_WINDOWS = 61  # it cannot wait on more processes than this


class Pool(NamedTuple):
    """An executor, and how many batches it can run at once just now."""

    executor: Executor
    width: Callable[[], int]


def usable_cores() -> int:
    """How many cores this process may run on."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@contextlib.contextmanager
def local_pool(workers: int) -> Iterator[Pool]:
    """Workers are spawned everywhere, as Windows and macOS require."""
    workers = min(workers, _MOST_ON_WINDOWS) if sys.platform == "win32" else workers
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), _follow_parent)
    try:
        yield Pool(pool, lambda: workers)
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
def cluster_pool(address: str, say: Callable[[str], None]) -> Iterator[Pool]:
    """A Dask cluster, which may grow and shrink. Dask reruns what a lost worker was doing."""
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
    mend, was_empty = f"Start some with: dask worker {address}", False

    @lru_cache(maxsize=1)
    def counted(_moment: float) -> int:
        nonlocal was_empty
        threads: int = sum(client.nthreads().values())
        if not (threads or was_empty):
            say(f"Waiting, because the scheduler has no workers. {mend}")
        was_empty = not threads
        return threads

    pool = Pool(client.get_executor(pure=False), lambda: counted(time.monotonic() // RECOUNT_S))
    with client:
        try:
            if not pool.width():
                client.wait_for_workers(1, timeout=_WAIT_FOR_WORKERS_S)
                counted.cache_clear()
        except TimeoutError:
            raise RunError(f"the scheduler has no workers. {mend}") from None
        yield pool
