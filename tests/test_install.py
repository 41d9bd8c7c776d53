"""The product as users get it: installed, away from this checkout."""

import os
import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest

from tests.helpers import ROOT

PACKAGES = ("sim", "receivers", "adversaries", "scenarios", "experiments", "slowramp")


def run(*command, cwd=None, **env):
    inherited = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    done = subprocess.run(
        list(map(str, command)), cwd=cwd, env=inherited | env, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.parametrize("way", ["wheel", pytest.param("git", marks=pytest.mark.slow)])
def test_it_runs_installed_in_a_folder_with_its_own_scenarios(tmp_path, way):
    source, env, work = tmp_path / "source", tmp_path / "env", tmp_path / "work"
    for name in PACKAGES:
        shutil.copytree(ROOT / name, source / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("setup.cfg", "pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    if way == "wheel":
        run(sys.executable, "-m", "build", "--wheel", source)
        target = next(source.glob("dist/*.whl"))
    else:
        author = ("-c", "user.name=test", "-c", "user.email=test@example.invalid")
        for command in (["init"], ["add", "."], [*author, "commit", "-m", "test"]):
            run("git", *command, cwd=source)
        target = f"git+{source.as_uri()}"
    venv.create(env)
    python = env / "bin" / "python"
    run(sys.executable, "-m", "pip", "--python", python, "install", "--no-deps", target)
    installed = next(env.glob("lib/*/site-packages"))
    (installed / "libraries.pth").write_text(sysconfig.get_path("purelib"))  # to save downloads
    shutil.rmtree(source)

    for name in ("scenarios", "experiments"):
        (work / name).mkdir(parents=True)
        (work / name / "__init__.py").write_text("raise SystemExit('the user has their own')")
    (work / "scenarios" / "mine.yaml").write_text(
        "extends: slow-ramp\ntrials: 2\nsweep: {seed: [1, 2]}"
    )
    if way == "wheel":
        assert "Not caught" in run(python, "-m", "sim", "run", "slow-ramp", cwd=work)
        assert list(installed.glob("sim/__pycache__/*.nbi")), "kernels are cached"
        (work / "receivers").mkdir()
        (work / "receivers" / "mine.py").write_text("import slowramp; print(slowramp.tpl_s(60))")
        assert run(python, "-m", "receivers.mine", cwd=work).startswith("4.578")
        said = run(python, "-m", "sim", "run", "scenarios/mine.yaml", "--workers", 2, cwd=work)
    else:
        # Files in the way of every cache folder stop even root, as a read-only install would.
        for folder in [path.parent for path in installed.rglob("__init__.py")]:
            shutil.rmtree(folder / "__pycache__", ignore_errors=True)
            (folder / "__pycache__").touch()
        nowhere = {"XDG_CACHE_HOME": os.devnull, "HOME": os.devnull, "TMPDIR": str(tmp_path)}
        said = run(
            env / "bin" / "slowramp", "run", Path("scenarios", "mine.yaml"), cwd=work, **nowhere
        )
        assert not list(tmp_path.glob("slowramp-kernels-*"))
    assert (
        "seed = 2: budget broken in" in said
        and (work / "results" / "mine" / "report.html").exists()
    )
