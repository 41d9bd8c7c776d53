import numpy as np
import pytest

import experiments
import slowramp
from experiments.analysis.attacks.judge import Verdict
from experiments.analysis.attacks.rays import Found
from experiments.analysis.attacks.space import free_space
from experiments.analysis.attacks.starts import plain_pulls


def test_false_alarms_before_the_attack_do_not_stop_the_search():
    changes = {
        "duration": "10 min",
        "trials": 500,
        "adversary.start": "5 min",
        "search.generations": 1,
        "search.segments": 1,
    }
    summary = experiments.search(
        "search", changes | {"receiver.monitors.consistency.k": 1.8}
    ).summary
    assert summary["false_alarms"] > 0 and summary["undetected_error_ns"] > 2000


def test_the_bundled_search_finds_600_microseconds_that_run_repeats(tmp_path):
    summary = experiments.search("search", {"search.generations": 4}, out=tmp_path).summary
    assert summary["undetected_error_ns"] >= 600e3 and summary["detection_probability"] <= 0.05
    assert summary["best_constant_ramp"]["undetected_error_ns"] == pytest.approx(53e3, rel=0.05)
    assert summary["training_seed"] != summary["seed"]
    again = experiments.run(tmp_path / "best.yaml").summary
    assert again["max_undetected_error_ns"] == summary["undetected_error_ns"]


def test_a_search_over_parameters_finds_the_quickest_unseen_ramp(tmp_path):
    search = {
        "objective": "time_to_budget",
        "generations": 8,
        "parameters": {"adversary.rate": ["0.1 ns/s", "100 ns/s"], "adversary.captured": [8, 12]},
    }
    changes = {"search": search, "adversary": "ramp", "duration": "5 min", "trials": 1000}
    summary = experiments.search("search", changes, out=tmp_path).summary
    assert summary["detection_probability"] <= 0.05
    assert summary["time_to_budget_s"] == pytest.approx(1000 / 14.8, rel=0.06)


QUICK = {"duration": "15 min", "search.generations": 2}


@pytest.mark.slow
def test_few_trials_neither_weaken_the_attack_nor_go_unmentioned():
    bank = {"receiver.monitors": {"cusum": None, "consistency": None, "coast_bank": {}}}
    few, many = (experiments.search("search", QUICK | bank | {"trials": n}) for n in (200, 1000))
    assert few.summary["adversary"] == many.summary["adversary"]
    assert "200 trials are too few" in str(few) and "too few" not in str(many)
    for result in (few, many):
        ramp = result.summary["best_constant_ramp"]
        assert result.summary["undetected_error_ns"] >= ramp["undetected_error_ns"]
    history = many["history"]
    assert {"constant ramp", "the programme's pull", "steer"} < set(history["origin"])
    best = history.query("passed and stage == 'confirming'").nlargest(1, "gain").iloc[0]
    assert best["origin"] == many.summary["origin"]


def test_a_built_in_adversary_wins_only_if_it_may_know_enough():
    changes = QUICK | {"trials": 1000}
    seeing = experiments.search("search", changes)
    assert seeing.summary["adversary"]["type"] == "cusum_rider" and "must know" in str(seeing)
    blind = experiments.search("search", changes | {"search.knowledge": "blind"}).summary
    assert blind["knowledge"] == "blind"
    assert blind["undetected_error_ns"] == seeing.summary["best_blind"]["undetected_error_ns"]


@pytest.mark.slow
def test_a_last_jam_passes_a_cross_check_and_run_repeats_it(tmp_path):
    monitors = {"cusum": None, "consistency": None, "cross_check": {}}
    changes = QUICK | {"receiver": {"oscillator": "rubidium", "monitors": monitors}, "trials": 500}
    held = experiments.search("search", changes).summary
    jammed = experiments.search("search", changes | {"search.jam": True}, out=tmp_path)
    assert held["undetected_error_ns"] < 1000 and "also jams" in str(jammed)
    assert jammed.summary["undetected_error_ns"] > 3 * held["undetected_error_ns"]
    again = experiments.run(tmp_path / "best.yaml").summary
    assert again["max_undetected_error_ns"] == jammed.summary["undetected_error_ns"]


def test_the_onset_varies_within_its_range():
    scenario = slowramp.load("search", {"search.onset": ["1 min", "5 min"], "search.segments": 1})
    starts = [Found(ray, Verdict(1.0, 0.0, 0.0), True) for ray in plain_pulls(scenario)]
    space = free_space(scenario, starts)
    onsets_s = [space.scenario_at(np.array([1, 1, at])).adversary.start_s for at in (0, 0.5, 1)]
    assert onsets_s == [60, 180, 300]
    changes = QUICK | {"search.onset": ["1 min", "5 min"], "trials": 500}
    assert (
        60
        <= slowramp.load(
            {"adversary": experiments.search("search", changes).summary["adversary"]}
        ).adversary.start_s
        <= 300
    )


@pytest.mark.parametrize(
    ("changes", "told"),
    [
        ({"search.onset": ["5 min", "1 min"]}, "search.onset: needs"),
        ({"search.onset": ["0 s", "2 h"]}, "before the run ends"),
        ({"search": {"jam": True, "parameters": {"adversary.leakage": [0, 1]}}}, "Remove search"),
    ],
)
def test_settings_that_cannot_be_searched_are_refused(changes, told):
    with pytest.raises(slowramp.InputError, match=told):
        experiments.search("search", changes)
