"""The same results everywhere, and nothing lost when a run is cut short."""

import contextlib
import errno
import gc
import os
import signal
import subprocess
import time
import tracemalloc
from functools import partial

import distributed
import numpy as np
import pytest

import experiments
import scenarios
from experiments.execution import batch, pools
from experiments.execution.batch import Batch
from experiments.execution.bundle import run_bundle
from scenarios.assembly import SIMULATED
from sim import InputError, RunError
from tests.browser import free_port, wait_for_port
from tests.helpers import ROOT, start

JOB = {"trials": 60_000, "duration": "50 min", "adversary.rate": "16 ns/s"}
FLAGS = [part for key, value in JOB.items() for part in ("--set", f"{key}={value}")]
SMALL = {"trials": 128, "duration": "100 s"}


@pytest.fixture(scope="module")
def expected(tmp_path_factory):
    folder = tmp_path_factory.mktemp("expected")
    experiments.run("slow-ramp", JOB, out=folder)
    return contents(folder)


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir()}


def finished(folder):
    return sorted(folder.glob(".unfinished/batches/*.npz"))


def wait_until(condition, process):
    while not condition():
        assert process.poll() is None, process.communicate()
        time.sleep(0.01)


@pytest.mark.parametrize(("how", "workers"), [(signal.SIGINT, 2), (signal.SIGKILL, 1)])
def test_a_stopped_run_resumes_on_any_workers_to_identical_files(tmp_path, expected, how, workers):
    command = ["run", "slow-ramp", *FLAGS, "--out", tmp_path, "--workers"]
    # A shell's background job ignores SIGINT, and its children inherit that.
    heed = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    process = start(*command, workers, cwd=tmp_path.parent, start_new_session=True, preexec_fn=heed)
    wait_until(lambda: finished(tmp_path), process)
    os.killpg(process.pid, how)
    said = process.communicate()[1]
    assert how == signal.SIGKILL or (process.returncode == 1 and "to resume" in said)
    assert "Traceback" not in said and not (tmp_path / "summary.json").exists()
    assert "Resuming" in start(*command, 3 - workers, cwd=tmp_path.parent).communicate()[1]
    assert contents(tmp_path) == expected


def test_workers_do_not_outlive_a_killed_run(tmp_path):
    process = start("run", "slow-ramp", *FLAGS, "--out", "o", "--workers", 2, cwd=tmp_path)
    wait_until(lambda: finished(tmp_path / "o"), process)
    process.kill()
    process.communicate(timeout=120)  # the pipes close only when the workers have gone too
    assert process.returncode == -signal.SIGKILL


@pytest.mark.slow
def test_a_dask_cluster_that_loses_a_worker_gives_identical_files(tmp_path, expected):
    port, quiet = free_port(), {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    address, local = f"tcp://127.0.0.1:{port}", ["--host", "127.0.0.1", "--no-dashboard"]
    local += ["--dashboard-address", "127.0.0.1:0"]
    with contextlib.ExitStack() as stack:

        def dask(*arguments):
            process = stack.enter_context(
                start(*arguments, *local, module="dask", cwd=tmp_path, **quiet)
            )
            stack.callback(process.kill)
            return process

        wait_for_port(port, dask("scheduler", "--port", port))
        workers = [dask("worker", address, "--nthreads", 1, "--no-nanny") for _ in range(2)]
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
        run = start("run", "slow-ramp", *FLAGS, "--out", "o", "--scheduler", address, cwd=tmp_path)
        wait_until(lambda: finished(tmp_path / "o"), run)
        workers[0].kill()
        assert len(finished(tmp_path / "o")) < 6
        assert run.wait() == 0, run.communicate()
        assert contents(tmp_path / "o") == expected

        scenarios.load_plugin(ROOT / "examples" / "jump.py")
        own = SMALL | {"receiver.monitors.jump": {"limit": "8 ns"}, "sweep.seed": [1, 2]}
        here, there, spawned = (
            experiments.run("clean", own, **where)["trials"]
            for where in ({}, {"scheduler": address}, {"workers": 2})
        )
        assert here.equals(there) and here.equals(spawned) and here["alarm_jump_s"].notna().any()


def test_an_absent_scheduler_is_bad_input(monkeypatch):
    monkeypatch.setattr(pools, "_CONNECT_S", 0.2)
    with pytest.raises(InputError, match="no Dask scheduler answers"):
        experiments.run("clean", SMALL, scheduler=f"tcp://127.0.0.1:{free_port()}")


@pytest.fixture
def cut_short(tmp_path, monkeypatch):
    """A run of four batches whose disk filled at the third, and a list of the batches run since."""
    monkeypatch.setattr(batch, "_EPOCHS_A_BATCH", 1)
    save, run, ran = np.savez, Batch.tallies, []

    def fill_up(file, **columns):
        if len(finished(tmp_path)) == 2:
            file.write(b"half")
            raise OSError(errno.ENOSPC, "No space left on device")
        save(file, **columns)

    with monkeypatch.context() as patch, pytest.raises(RunError, match=r"No space.*are kept"):
        patch.setattr(np, "savez", fill_up)
        experiments.run("clean", SMALL, out=tmp_path)
    monkeypatch.setattr(
        Batch, "tallies", lambda self, n: ran.append(self.trials.start) or run(self, n)
    )
    return ran


def test_a_full_disk_loses_no_finished_batch(tmp_path, cut_short):
    resumed = experiments.run("clean", SMALL, out=tmp_path)
    assert cut_short == [64, 96] and not (tmp_path / ".unfinished").exists()
    assert resumed.summary.items() >= experiments.run("clean", SMALL).summary.items()


def test_a_damaged_batch_is_run_again(tmp_path, cut_short):
    first = finished(tmp_path)[0]
    first.write_bytes(first.read_bytes()[:-100])
    experiments.run("clean", SMALL, out=tmp_path)
    assert cut_short == [0, 64, 96]


@pytest.mark.parametrize(
    "change", [{"seed": 2}, {"sky.white": "5 ns"}, {"receiver.monitors.cusum": None}]
)
def test_a_changed_scenario_is_never_mixed_with_old_batches(tmp_path, cut_short, change):
    experiments.run("clean", SMALL | change, out=tmp_path)
    assert cut_short == [0, 32, 64, 96]


def test_a_changed_plugin_changes_its_batches_names(tmp_path):
    def key(source):
        (tmp_path / "p.py").write_text(source)
        scenarios.load_plugin(tmp_path / "p.py")
        return next(
            batch.batches_of(scenarios.load({"adversary": "staircase"}), range(1), None, None)
        ).key

    source = (ROOT / "examples" / "staircase.py").read_text()
    assert key(source) == key(source) != key(source.replace("floor", "ceil"))


def test_a_finished_batch_frees_its_arrays_without_the_garbage_collector():
    (work,) = batch.batches_of(
        scenarios.load("leaky-spoofer", {"adversary.start": 0, "duration": "9 s"}),
        range(2048),
        None,
        SIMULATED,
    )
    run_bundle([work])
    gc.disable()  # the command line all but does
    tracemalloc.start()
    try:
        run_bundle([work])
        left_bytes, peak_bytes = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
        gc.enable()
    assert left_bytes < peak_bytes / 50


def test_batches_in_which_traim_left_a_fault_in_are_not_resumed():
    changes = {"receiver.monitors.traim": {}, "adversary": {"type": "step", "captured": 1}}
    (now,) = batch.batches_of(scenarios.load("clean", changes), range(8), None, SIMULATED)
    assert now.key != "format1-seed1-e1465f9cabfd73b0f7e25241f485af5c-0-8"  # its name in 1.0.0
