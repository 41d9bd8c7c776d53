"""What every later version must keep: the public names, and files that users stored."""

import importlib
import inspect
import shutil

import numpy as np
import pytest
import typer
import yaml

import experiments
import scenarios
import sim
from experiments.cli import app
from experiments.execution.batch import Batch
from experiments.session import Options
from receivers.recordings import clock_table, read_recording
from sim.parts.parameters import Parameters
from tests.helpers import ROOT

STORED = ROOT / "tests" / "stored"
PACKAGES = (
    "sim",
    "receivers",
    "receivers.recordings",
    "adversaries",
    "scenarios",
    "experiments",
    "experiments.lab",
)


def public_surface():
    """A line for each name, argument, flag and scenario key."""
    for package in PACKAGES:
        module = importlib.import_module(package)
        for name in module.__all__:
            yield f"{package}.{name}"
            if inspect.isfunction(item := getattr(module, name)):
                for place, each in enumerate(inspect.signature(item).parameters.values()):
                    position = f", at {place}" * (each.kind is each.POSITIONAL_OR_KEYWORD)
                    yield f"{package}.{name}({each.name}{position})"
    for name, command in typer.main.get_command(app).commands.items():
        yield from (f"command {name} {flag}" for each in command.params for flag in each.opts)
    yield from (f"option {name}" for name in Options.__annotations__)
    yield from (f"bundled {name}" for name in scenarios.bundled())
    yield from (f"key {key}" for key in keys_of(scenarios.Scenario()))
    for family in (sim.Adversary, sim.Monitor):
        for name, kind in family.types.items():
            yield from (f"type {name} {key}" for key in kind.fields_by_key())


def keys_of(parameters, path=""):
    for key, (name, _) in zip(parameters.fields_by_key(), parameters, strict=True):
        yield path + key
        value = getattr(parameters, name)
        if isinstance(value, Parameters) and not isinstance(value, sim.Adversary):
            yield from keys_of(value, f"{path}{key}.")


def test_the_public_surface_is_the_pinned_one():
    pinned, present = set((STORED / "surface.txt").read_text().splitlines()), set(public_surface())
    assert not pinned - present, "users rely on these: keep them working"
    assert not present - pinned, "new and kept for good: add them to surface.txt if you mean that"


def test_a_scenario_of_format_1_means_what_it_did():
    result = experiments.read_result(STORED / "format-1" / "result")
    for file in ("result/scenario.yaml", "short.yaml"):
        again = experiments.run(STORED / "format-1" / file)
        for table in ("trials", "trace"):
            numbers = result[table].select_dtypes("number")
            np.testing.assert_allclose(
                again[table][list(numbers)].astype(float), numbers, atol=1e-3
            )


def test_a_result_of_format_1_opens_whole_and_can_be_replaced(tmp_path):
    folder = shutil.copytree(STORED / "format-1" / "result", tmp_path / "result")
    result = experiments.read_result(folder)
    assert (result.summary["format"], result.tables) == (1, ["events", "trace", "trials"])
    assert len(result["trace"]) == 41 and str(result).startswith("Caught")
    assert experiments.run("clean", {"duration": "5 s"}, out=folder).summary["scenario"] == "clean"


def test_a_checkpoint_of_format_1_resumes(tmp_path, monkeypatch):
    folder = shutil.copytree(STORED / "format-1" / "checkpoint", tmp_path / "checkpoint")
    fresh = experiments.run(STORED / "format-1" / "short.yaml", {"trials": 8})
    monkeypatch.setattr(Batch, "tallies", lambda *_: pytest.fail("it was simulated again"))
    resumed = experiments.run(STORED / "format-1" / "short.yaml", {"trials": 8}, out=folder)
    np.testing.assert_allclose(
        resumed["trials"]["final_error_ns"], fresh["trials"]["final_error_ns"], atol=1e-3
    )


NEWER = STORED / "release-1.1"


@pytest.mark.parametrize("name", sorted(each.name for each in NEWER.iterdir() if each.is_dir()))
def test_a_result_of_release_1_1_opens_whole(name):
    result = experiments.read_result(NEWER / name)
    assert result.summary["version"] == "1.1.0" and str(result)
    for file in (NEWER / name).glob("*.csv"):
        lines = file.read_text(encoding="utf-8").splitlines()
        assert result[file.stem].shape == (len(lines) - 1, lines[0].count(",") + 1)
    for file in (NEWER / name).glob("*.yaml"):
        stored = yaml.safe_load(file.read_bytes())["receiver"]["monitors"]
        assert set(scenarios.load(file).receiver.monitors) == {n for n in stored if stored[n]}


def test_a_scenario_with_the_keys_of_release_1_1_means_what_it_did():
    stored = experiments.read_result(NEWER / "run")["trials"].select_dtypes("number")
    for file in ("new-keys.yaml", "run/scenario.yaml"):
        again = experiments.run(NEWER / file)["trials"]
        np.testing.assert_allclose(again[list(stored)].astype(float), stored, atol=1e-3)


def test_an_export_of_release_1_1_gives_back_its_clock():
    folder = NEWER / "export"
    truth = experiments.read_result(folder)["truth"]
    clock = clock_table(read_recording(folder / "run.obs", nav=folder / "run.nav"))
    moved_ns = clock["clock_ns"] - truth["true_clock_ns"]
    assert truth["pull_ns"].max() > 1000 and (moved_ns - truth["pull_ns"]).abs().max() < 50
