"""Plug-ins that are defined in a script or a notebook's cell, and so in `__main__`."""

import os
import pickle
import subprocess
import sys
import types

import cloudpickle
import pytest

import slowramp
from experiments.execution.checkpoints import Checkpoints
from tests.helpers import ROOT

CELL = """
import numpy as np
import slowramp

class Mine(slowramp.Monitor):
    threshold: float = 100.0
    def statistic(self, block):
        return np.full(block.clock_s.shape, {size} * GAIN)

class Push(slowramp.Adversary):
    def pull_s(self, t):
        return np.full(t.shape, {size}e-6 * GAIN)
"""
SCENARIO = {
    "duration": "100 s",
    "trials": 2,
    "adversary": "push",
    "receiver": {"monitors": {"mine": {}, "cusum": None, "consistency": None}},
}


@pytest.fixture
def notebook(monkeypatch):
    """A `__main__` in which `run_cell` runs code."""
    main = types.ModuleType("__main__")
    main.GAIN = 1
    main.run_cell = lambda text, file="<cell>": exec(compile(text, file, "exec"), vars(main))
    monkeypatch.setitem(sys.modules, "__main__", main)
    return main


def sizes(scenario=SCENARIO, **options):
    """What the monitor and the adversary did, in every trial."""
    trials = slowramp.run(scenario, **options)["trials"]
    return {*trials["peak_mine"]}, {*(trials["final_error_ns"].abs() / 1000).round()}


def test_a_checked_class_is_still_usable_and_still_sees_the_notebooks_variables(notebook):
    notebook.run_cell(CELL.format(size=2))
    slowramp.check_plugin(notebook.Mine)
    slowramp.check_plugin(notebook.Push)
    assert sizes() == ({2}, {2})
    notebook.GAIN = 3
    assert sizes() == ({6}, {6})


def test_a_redefined_class_runs_its_new_code_here_and_on_workers(notebook):
    for size in (2, 3):
        notebook.run_cell(CELL.format(size=size))
        slowramp.check_plugin(notebook.Mine)
        slowramp.check_plugin(notebook.Push)
        assert sizes() == ({size}, {size})
    assert sizes(SCENARIO | {"sweep": {"seed": [1, 2]}}, workers=2) == ({3}, {3})


@pytest.mark.parametrize("has_file", [False, True])
@pytest.mark.parametrize("compiled_as", ["<cell>", "the file", "<cell> after a restart"])
def test_a_redefined_class_resumes_no_old_batch(
    notebook, tmp_path, monkeypatch, has_file, compiled_as
):
    file = tmp_path / "notebook.py"
    if has_file:  # as in marimo, and in editors that run a file's cells
        file.write_text(CELL.format(size=1))  # saved before either edit
        notebook.__file__ = str(file)
    found = []
    monkeypatch.setattr(Checkpoints, "find", lambda _, key: sys.exit(found.append(key)))
    for size in (2, 3):
        if "restart" in compiled_as:
            slowramp.Monitor.types.pop("mine", None), slowramp.Adversary.types.pop("push", None)
        notebook.run_cell(CELL.format(size=size), file if "file" in compiled_as else "<cell>")
        with pytest.raises(SystemExit):
            slowramp.run(SCENARIO, out=tmp_path / "out")
    assert len(set(found)) == 2


def test_pickling_registers_no_twin_and_revives_no_old_class(notebook):
    notebook.run_cell(
        "import slowramp\n"
        "class Base(slowramp.Adversary, abstract=True): pass\n"
        "class Ramp(Base, name='my_ramp'):\n"
        "    def pull_s(self, t): return 1e-9 * t\n"
        "Old = Ramp\n"
        "class Ramp(Base, name='my_ramp'):\n"
        "    def pull_s(self, t): return 1 / 0\n"
    )
    before = dict(slowramp.Adversary.types)
    pickle.loads(cloudpickle.dumps(notebook.Old))
    slowramp.check_plugin(notebook.Old)
    assert slowramp.Adversary.types == before and before["my_ramp"] is notebook.Ramp
    with pytest.raises(slowramp.InputError, match="ZeroDivisionError"):
        slowramp.check_plugin(notebook.Ramp)


def test_a_class_that_cannot_travel_is_told_so(notebook):
    notebook.run_cell(
        "import threading, slowramp\n"
        "LOCK = threading.Lock()\n"
        "class Held(slowramp.Adversary):\n"
        "    def pull_s(self, t):\n"
        "        with LOCK: return 0 * t\n"
    )
    with pytest.raises(slowramp.InputError, match="Held cannot be sent to a worker"):
        slowramp.check_plugin(notebook.Held)
    with pytest.raises(slowramp.InputError, match="Give the class itself"):
        slowramp.check_plugin(notebook.Held())


def test_a_script_checks_and_uses_its_classes_and_a_stranger_learns_them(notebook, tmp_path):
    notebook.run_cell(
        "import slowramp\n"
        "class Ramp(slowramp.Adversary, name='sent'):\n"
        "    def pull_s(self, t): return 0 * t\n"
    )
    (tmp_path / "sent").write_bytes(cloudpickle.dumps(notebook.Ramp))
    script = f"""{CELL.format(size=2)}
GAIN = 1
if __name__ == "__main__":
    import pathlib, pickle
    from scenarios.reading.plugins import code_fingerprint
    slowramp.check_plugin(Mine), slowramp.check_plugin(Push)
    print(slowramp.run({SCENARIO})["trials"]["peak_mine"].max())
    print(code_fingerprint(Mine()) == code_fingerprint(Mine()))  # so a script resumes
    print(pickle.loads(pathlib.Path("sent").read_bytes()) is slowramp.Adversary.types["sent"])
"""
    (tmp_path / "mine.py").write_text(script)
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    done = subprocess.run(
        [sys.executable, "mine.py"], cwd=tmp_path, env=environment, capture_output=True, text=True
    )
    assert done.stdout.split() == ["2.0", "True", "True"], done.stderr
