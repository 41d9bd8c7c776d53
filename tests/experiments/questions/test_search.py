import pytest

import experiments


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
    summary = experiments.search("search", out=tmp_path).summary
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
