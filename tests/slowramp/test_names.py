"""`import slowramp`, and users' own files that share a name with one of our packages."""

import importlib
import os
import re
import subprocess
import sys
import typing

import pytest

import slowramp
from experiments import api
from experiments.questions.table import QUESTIONS, function_of
from slowramp.names import FLOORS
from tests.helpers import ROOT
from tests.test_promises import PACKAGES

RUN = "import slowramp; print(slowramp.run('clean', {'duration': '5 s'}))"


@pytest.fixture
def python(tmp_path):
    """Runs Python in a folder that holds the given files, with this checkout as the install."""

    def run(files, *arguments, path=ROOT):
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text)
        env = os.environ | {"PYTHONPATH": str(path)}
        done = subprocess.run(
            [sys.executable, *arguments], cwd=tmp_path, env=env, capture_output=True, text=True
        )
        return done.stdout + done.stderr

    return run


def test_it_holds_every_older_name_and_each_questions_function():
    for package in map(importlib.import_module, PACKAGES):
        for name in package.__all__:
            assert getattr(slowramp, name) is getattr(package, name)
    older = {name for package in PACKAGES for name in importlib.import_module(package).__all__}
    pinned = set((ROOT / "tests" / "stored" / "slowramp.txt").read_text().split())
    assert set(slowramp.__all__) == older | pinned <= set(dir(slowramp))
    for name in filter(function_of, QUESTIONS):
        assert getattr(slowramp, name) is getattr(api, name)
        assert "return" in typing.get_type_hints(function_of(name))


def test_importing_it_loads_no_library(python):
    loaded = python({}, "-c", "import slowramp, sys; print(*sys.modules)")
    assert "slowramp" in loaded and not re.search("numpy|pydantic|typer|yaml", loaded)


@pytest.mark.slow
def test_a_type_checker_sees_its_signatures(python):
    pytest.importorskip("mypy")
    script = {"mine.py": "import slowramp\nslowramp.run('clean', workers='two').summary\n"}
    said = python(script, "-m", "mypy", "--cache-dir", ROOT / ".mypy_cache" / "user", "mine.py")
    assert 'Argument "workers" to "run" has incompatible type' in said and "1 error" in said


@pytest.mark.parametrize("floor", FLOORS)
def test_a_users_plain_folder_works_as_if_we_were_not_there(python, floor):
    # Two of these modules have namesakes of ours, and another floor is hidden altogether.
    names = ("mine", "analysis", "units")
    files = {f"{floor}/{name}.py": f"WORD = '{name}'" for name in names}
    files[f"{floor}/run.py"] = f"from {floor} import mine, analysis\nfrom . import units\n"
    files[f"{floor}/run.py"] += "print(mine.WORD, analysis.WORD, units.WORD)"
    files["experiments.py" if floor == "sim" else "sim.py"] = "raise SystemExit('imported')"
    assert python(files, "-m", f"{floor}.run") == "mine analysis units\n"


@pytest.mark.parametrize("path", [ROOT, ""], ids=["installed", "editable"])
def test_a_module_in_a_plain_folder_can_use_slowramp(python, path):
    files = {"experiments/analysis.py": RUN, "sim/units.py": "raise SystemExit('theirs')"}
    assert "No attack" in python(files, "-m", "experiments.analysis", path=path)


def test_an_older_import_is_not_misled_by_a_plain_folder(python):
    code = "from receivers.recordings import pull_s; import sim; print(sim.Monitor.__name__)"
    assert python({"sim/errors.py": "raise SystemExit('theirs')"}, "-c", code) == "Monitor\n"


@pytest.mark.parametrize(
    ("file", "first", "named"),
    [
        ("sim.py", "", "sim.py"),
        ("experiments/__init__.py", "", "experiments"),
        ("experiments/analysis.py", "import experiments.analysis; ", "experiments/analysis.py"),
    ],
)
def test_a_file_in_the_way_is_named(python, tmp_path, file, first, named):
    said = python({file: ""}, "-c", first + RUN)
    assert f"ImportError: {tmp_path / named} hides Slowramp's own" in said and "Rename" in said


def test_the_command_works_beside_such_a_file_or_names_it(python, tmp_path):
    assert "is valid" in python({"sim.py": "1/0"}, "-m", "slowramp", "check", "clean")
    path = f"{tmp_path / 'lib'}{os.pathsep}{ROOT}"
    said = python({"lib/sim.py": "1/0"}, "-P", "-m", "slowramp", "list", path=path)
    assert said.startswith(f"Error: {tmp_path / 'lib' / 'sim.py'} hides")


@pytest.mark.parametrize(
    "files", [{"coverage/summary.json": "", "a.py": RUN}, {"coverage.py": RUN}]
)
def test_a_result_folder_or_a_script_may_be_named_coverage(python, files):
    assert python(files, [*files][-1]).count("No attack") == 1


def test_a_class_cannot_take_a_built_in_name_unnoticed(python):
    with pytest.raises(slowramp.InputError, match="built in"):
        type("Ramp", (slowramp.Adversary,), {})
    early = "import sim, scenarios\nclass Ramp(sim.Adversary): pass\nscenarios.load('clean')"
    assert "'ramp' is built in. Rename" in python({}, "-c", early)
