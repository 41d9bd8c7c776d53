import runpy
import sys

import numpy as np
import pytest

import slowramp
from experiments.execution.batch import Batch, batches_of
from experiments.execution.bundle import run_bundle
from experiments.execution.runner import Runner
from scenarios.assembly import SIMULATED
from tests.helpers import ROOT, caught, score

LEARNED = ROOT / "examples" / "learned.py"
WEIGHTS = [0.1, 0.3, 0.0, -0.2, 0.0]


def steady(observations):
    """Depends on every column."""
    return 0.01 + 0.01 * np.sin(observations.astype(float).sum(axis=-1) * 100)


def recorder(level="statistics"):
    """Registers the type `recorder`, and returns the list that its observations go to."""
    seen = []

    class Recorder(slowramp.Policy):
        knowledge = level

        def act(self, observations):
            seen.append(observations[0])
            return steady(observations)[:, None]

    return seen


@pytest.fixture
def learned(cli):
    """The example's plug-in, with weights in the working folder."""
    np.save("spoofer.npy", WEIGHTS)
    return ("--plugin", LEARNED, "--set", "adversary=learned", "--set", "duration=2 min")


@pytest.mark.parametrize(
    ("knowledge", "start_s", "changes"),
    [
        ("statistics", 0, {}),
        ("statistics", 20.2, {"receiver.monitors.innovation.false_alarm_rate": "1/100 s"}),
        ("served_time", 30, {"step": "0.3 s"}),
        ("design", 30, {}),
        ("blind", 0, {}),
    ],
)
def test_it_sees_exactly_what_it_saw_in_training(knowledge, start_s, changes):
    seen = recorder(knowledge)
    attack = {"type": "recorder", "start": f"{start_s} s", "horizon": f"{200.7 - start_s} s"}
    changes = changes | {"duration": "200.7 s", "adversary": attack | {"decision_interval": "7 s"}}
    env = slowramp.make_env("clean", changes, decision_interval_s=7, knowledge=knowledge)
    (observation, info), trained, ended = env.reset(seed=1), [], False
    while not ended:
        trained.append(observation)
        observation, _, _, ended, last = env.step(steady(observation))
    fitted = env._episodes.rules.scenario
    same = score(fitted, None, range(info["trial"], info["trial"] + 1))
    np.testing.assert_array_equal(seen, trained, strict=True)
    assert same["max_undetected_error_ns"][0] == last["undetected_error_ns"]


def test_named_monitors_keep_their_columns_on_another_receiver():
    seen = recorder()
    attack = {"type": "recorder", "horizon": "10 s", "monitors": ["absent", "consistency"]}
    score("clean", {"duration": "30 s", "adversary": attack}, 1)
    gone, _, _, absent, consistency = seen[-1]
    assert (gone, absent) == (1, 0) and 0 < consistency < 1


def test_it_plays_in_each_command(cli, learned, tmp_path):
    assert "keeps the contract: learned" in cli("check", LEARNED).out
    assert "budget broke" in cli("run", "search", *learned, "--trials", 32).out
    starts = ("--set", "search={generations: 1, parameters: {adversary.start: [0 s, 60 s]}}")
    cli("search", "search", *learned, *starts, "--trials", 100, "--out", "best")
    assert slowramp.load(tmp_path / "best" / "best.yaml").adversary.type_name == "learned"
    cli("coverage", "search", *learned, "--trials", 32, "--out", "covered")
    assert "type: learned" in (tmp_path / "covered" / "scenario.yaml").read_text()


def test_workers_play_it_without_a_copy_of_the_weights(learned, tmp_path):
    slowramp.load_plugin(LEARNED)
    scenario = slowramp.load("search", {"adversary": "learned", "duration": "2 min"})
    (tmp_path / "spoofer.npy").unlink()
    with Runner(workers=2) as runner:
        far = runner.simulate([scenario, scenario.model_copy(update={"seed": 2})], range(8))[0]
    here = run_bundle([Batch(scenario, range(8), None, SIMULATED, "")])[0]
    assert list(far["final_error_ns"]) == list(here["final_error_ns"])


def test_new_weights_never_meet_old_batches(learned):
    slowramp.load_plugin(LEARNED)
    keys = []
    for weights in (WEIGHTS, WEIGHTS, np.zeros(5)):
        np.save("spoofer.npy", weights)
        scenario = slowramp.load("search", {"adversary": "learned"})
        keys.append(next(batches_of(scenario, range(1), None, SIMULATED)).key)
    assert keys[0] == keys[1] != keys[2]


def test_the_horizon_has_no_default_to_be_wrong_unnoticed():
    recorder()
    with pytest.raises(slowramp.InputError, match="horizon: is missing"):
        slowramp.load("search", {"adversary": "recorder"})


def test_a_scenario_alone_cannot_name_a_policy():
    with pytest.raises(slowramp.InputError, match="unknown type 'policy'"):
        slowramp.load("search", {"adversary": {"type": "policy", "file": str(LEARNED)}})


@pytest.mark.parametrize(
    ("act", "keys", "message"),
    [
        (None, {}, "the class Broken has no method act"),
        (lambda _, seen: 0, {"file": "lost.npy"}, "adversary.file: lost.npy: no such file"),
        (lambda _, seen: seen, {}, r"Broken.act returned shape \(3, 5\). Return a"),
        (lambda _, seen: None, {}, "Broken.act returned NoneType"),
        (lambda _, seen: ([0, 0, 0], None), {}, "Broken.act returned tuple"),
        (lambda _, seen: np.nan, {}, "Broken.act returned NaN"),
        (lambda _, seen: seen[:, 9], {}, "raised IndexError at .*test_policy.py, line"),
    ],
)
def test_a_fault_is_named(act, keys, message):
    type("Broken", (slowramp.Policy,), {"__module__": __name__} | ({"act": act} if act else {}))
    attack = {"type": "broken", "horizon": "1 h"} | keys
    with pytest.raises(slowramp.InputError, match=message):
        score("clean", {"duration": "5 s", "adversary": attack}, 3)


@pytest.mark.slow
def test_the_example_trains_a_spoofer_that_passes_600_us(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(LEARNED.parent)
    train = runpy.run_path(str(LEARNED.with_name("train_spoofer.py")))["train"]
    np.save("spoofer.npy", train(seed=1, generations=12))
    fresh = score("search", {"adversary": "learned", "seed": 2}, 1000)
    del sys.modules["learned"]
    assert np.median(fresh["max_undetected_error_ns"]) > 600e3 and caught(fresh) < 0.05
