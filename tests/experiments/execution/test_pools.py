"""The runner follows its pool's width."""

import threading
import time
from concurrent.futures import ThreadPoolExecutor
from unittest.mock import Mock

import distributed
import pytest

import scenarios
from experiments.execution import bundle, pools
from experiments.execution.runner import Runner

SCENARIOS = [scenarios.load("clean", {"seed": seed, "duration": "9 s"}) for seed in range(60)]


@pytest.fixture
def cluster(monkeypatch):
    """Its workers are threads of this process, so that they can be watched."""
    monkeypatch.setattr(pools, "RECOUNT_S", 0.05)
    local = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=1, threads_per_worker=1, processes=False, **local) as c:
        yield c


@pytest.fixture
def gate(monkeypatch):
    """Batches wait until it opens. `arrived` lists those that began."""
    gate, run = threading.Event(), bundle.run_bundle
    gate.arrived = []

    def held(batches):
        gate.arrived.append(batches)
        assert gate.wait(120)
        return run(batches)

    monkeypatch.setattr(bundle, "run_bundle", held)
    yield gate
    gate.set()


def eventually(condition):
    deadline = time.monotonic() + 60
    while not condition() and time.monotonic() < deadline:
        time.sleep(0.02)
    return condition()


def simulate(cluster):
    with Runner(scheduler=cluster.scheduler_address, show_progress=True) as runner:
        return runner.simulate(SCENARIOS, range(2))


def test_workers_that_join_later_get_work(cluster, gate):
    with ThreadPoolExecutor() as threads:
        job = threads.submit(simulate, cluster)
        assert eventually(lambda: gate.arrived)
        cluster.scale(8)
        all_busy = eventually(lambda: len(gate.arrived) == 8)
        gate.set()
        assert all_busy and len(job.result(120)) == 60


def test_a_run_says_that_no_worker_is_left_and_goes_on_when_one_joins(cluster, gate, capsys):
    with ThreadPoolExecutor() as threads:
        job = threads.submit(simulate, cluster)
        assert eventually(lambda: gate.arrived)
        cluster.sync(cluster.workers[0].close, executor_wait=False)
        said = []
        eventually(lambda: said.append(capsys.readouterr().err) or "no workers" in said[-1])
        gate.set()
        cluster.scale(2)
        assert len(job.result(120)) == 60
    assert "".join(said).count("Waiting, because the scheduler has no workers") == 1


def test_windows_gets_no_more_workers_than_it_allows(monkeypatch):
    monkeypatch.setattr(pools, "ProcessPoolExecutor", made := Mock())
    monkeypatch.setattr(pools, "sys", Mock(platform="win32"))
    with pools.local_pool(128) as pool:
        assert pool.width() == made.call_args.args[0] == 61
