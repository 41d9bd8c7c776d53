import os
import pickle
import sys

import pytest
from filelock import FileLock

from experiments.cli import main
from experiments.lab.lesson import Lesson
from experiments.lab.lessons.course import LESSONS


@pytest.fixture(scope="session")
def states(tmp_path_factory):
    """A lesson's states by setting. Each is computed once, even among several test workers."""
    base = tmp_path_factory.getbasetemp()
    folder = base.parent if "PYTEST_XDIST_WORKER" in os.environ else base
    compute, loaded = Lesson.state, {}

    def of(number):
        if number not in loaded:
            lesson, file = LESSONS[number - 1], folder / f"lesson-{number}.pickle"
            with FileLock(f"{file}.lock"):
                if not file.exists():
                    file.write_bytes(
                        pickle.dumps({s: compute(lesson, s) for s in lesson.settings()})
                    )
            loaded[number] = pickle.loads(file.read_bytes())
        return loaded[number]

    return of


@pytest.fixture(scope="session")
def exported(states, tmp_path_factory):
    """The page as the command writes it, from those states and with marimo out of reach."""
    path = tmp_path_factory.mktemp("export") / "lab.html"
    with pytest.MonkeyPatch.context() as patch, pytest.raises(SystemExit) as stop:
        patch.setattr(Lesson, "state", lambda self, each: states(LESSONS.index(self) + 1)[each])
        patch.setitem(sys.modules, "marimo", None)
        main(["lab", "--export", str(path)])
    assert not stop.value.code
    return path
