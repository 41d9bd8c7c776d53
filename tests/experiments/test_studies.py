import json

import numpy as np
import pytest

import experiments
import scenarios
from experiments.analysis.false_alarms import ThresholdFitter, level_passed_with
from experiments.execution.runner import Runner
from experiments.questions.reproduce import bound
from sim import Adversary, Monitor
from tests.helpers import ROOT, assert_share, caught, score

MEMORY = "receiver.monitors.cusum.frequency_memory"


def test_the_bundled_threshold_is_the_papers(cli):
    summary = json.loads(cli("threshold", "threshold", "--json").out)
    low, rate, high = (summary[f"threshold_ns_per_s{end}"] for end in ("_low", "", "_high"))
    assert 10 < low < rate < high < 11.5
    assert summary["paper_formula_ns_per_s"] == pytest.approx(11.05)
    fresh = score("threshold", {"adversary.rate": f"{rate} ns/s", "seed": 2}, 2000)
    assert_share(caught(fresh), 0.5, 1000)  # both samples scatter


@pytest.mark.parametrize(
    ("changes", "ns_per_s"),
    [
        ({}, 10.6),
        ({"receiver.oscillator": "rubidium"}, 11.22),
        ({"receiver.oscillator": "rubidium", "duration": "1 h"}, 11.08),
        ({MEMORY: "1000 s"}, 12.6),
        ({MEMORY: "100 s"}, 16.7),
        ({MEMORY: "30 s"}, 22.3),
    ],
)
def test_thresholds_match_an_independent_prototype(changes, ns_per_s):
    summary = experiments.threshold("threshold", changes | {"trials": 300}).summary
    assert summary["threshold_ns_per_s"] == pytest.approx(ns_per_s, rel=0.05)


def test_the_end_of_an_attack_does_not_count_as_catching_its_ramp():
    changes = {"adversary.duration": "100 s", "trials": 200}
    assert experiments.threshold("fast-ramp", changes).summary[
        "threshold_ns_per_s"
    ] == pytest.approx(16.7, rel=0.05)


def test_coverage_follows_a_late_alarm_past_the_end_of_the_run():
    short, long = (
        experiments.coverage(
            "fast-ramp", {"coverage.latencies": ["10 min"], "trials": 100, "duration": duration}
        )["coverage"]
        for duration in ("11 min", "30 min")
    )
    assert short.equals(long)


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


def test_a_rate_that_cannot_be_used_or_that_overrides_a_threshold_is_remarked_on():
    said = str(
        experiments.run("clean", {"receiver.monitors.cusum": {"false_alarm_rate": "1/min", "h": 9}})
    )
    assert "less often than was asked" in said and "overrides the threshold" in said


def test_a_swept_threshold_follows_sigma(tmp_path):
    sweep = {"receiver.monitors.cusum.sigma": ["20 ns", "40 ns"]}
    changes = {"receiver.oscillator": "rubidium", "trials": 50, "sweep": sweep}
    table = experiments.threshold("threshold", changes, out=tmp_path)["threshold"]
    assert table["threshold_ns_per_s"].tolist() == pytest.approx(
        np.array([20, 40]) * (0.5 + 5 / 600), rel=0.01
    )


@pytest.mark.parametrize(
    ("changes", "opening"),
    [
        ({"receiver.monitors": None}, "No ramp is caught"),
        ({"receiver.monitors.consistency.k": 0.01}, "The receiver alarms in half"),
        (
            {"receiver.monitors.consistency.k": 0.01, "adversary.start": "9 s"},
            "The receiver alarms in half",
        ),
    ],
)
def test_a_receiver_without_a_threshold_says_so(tmp_path, changes, opening):
    assert str(
        experiments.threshold(
            "threshold", changes | {"trials": 8, "duration": "30 s"}, out=tmp_path
        )
    ).startswith(opening)


def test_coverage_matches_an_independent_prototype_and_says_where_it_fails(tmp_path):
    result = experiments.coverage("coverage", {"coverage.factors": [5]}, out=tmp_path)
    table = result["coverage"]
    assert list(table) == [
        "case",
        "latency_s",
        "coverage_factor",
        "bound_ns",
        "coverage",
        "low",
        "high",
    ]
    at_one = table[table["coverage_factor"] == 1].set_index(["case", "latency_s"])["coverage"]
    assert_share(at_one["ideal", 30], 0.976, 20_000)
    assert_share(at_one["ideal", 60], 0.814, 20_000)
    assert at_one["clean"][[10, 30, 60]].tolist() == pytest.approx([1, 0.82, 0.60], abs=0.02)
    assert at_one["attacked"][[10, 30, 60]].tolist() == pytest.approx([0.84, 0.25, 0.37], abs=0.03)
    assert at_one["total"].max() < 0.01
    needed = result["needed"].set_index(["case", "latency_s"]).loc["ideal", 60]
    assert (
        needed["needed_factor_low"] - 0.02
        < 1.96 - 111.405 / 346.48
        < needed["needed_factor_high"] + 0.02
    )
    assert "It fails" in str(result) and result.summary["never_alarmed"] == 0


def test_coverage_by_oscillator_shows_the_cost_of_a_wrong_floor(tmp_path):
    sweep = {"coverage.bound_oscillator": ["tcxo-paper", "ocxo-paper"]}
    changes = {"sweep": sweep, "trials": 2000, "adversary.leakage": 0}
    result = experiments.coverage("coverage", changes, out=tmp_path)
    right, wrong = result["coverage"].query(
        "case == 'ideal' and latency_s == 60 and coverage_factor == 1"
    )["coverage"]
    assert wrong < 0.3 < 0.75 < right
    assert result.summary["never_alarmed"] == 4000 and "not measured" in str(result)


def test_rollbacks_own_correction_is_not_counted_as_error_gained():
    changes = {
        "receiver.holdover.rollback": "10 min",
        "receiver.oscillator": "rubidium",
        "trials": 100,
    }
    table = experiments.coverage("leaky-spoofer", changes)["coverage"].set_index("case")
    assert table["coverage"]["attacked"].min() == 1 and table["coverage"]["total"].max() == 0


def test_reproduce_passes_and_the_findings_page_is_its_output(cli, tmp_path):
    cli("reproduce", "--out", "o", "--figures", "svg", "--workers", 1)
    checks = experiments.read_result("o")["checks"]
    assert checks["passed"].all() and set(checks["basis"]) == {"input", "fitted", "predicted"}
    assert len(list((tmp_path / "o").glob("figure-*.svg"))) == 5
    assert (tmp_path / "o" / "findings.md").read_text() == (
        ROOT / "docs" / "findings.md"
    ).read_text(), "run: make docs"


def test_reproduce_exits_with_1_when_a_figure_is_out(cli, monkeypatch):
    monkeypatch.setattr(bound, "PAPER_PULL_S", 2e-3)
    monkeypatch.setattr("experiments.questions.reproduce.blind_spot._DAYS", (0.01, 0.02))
    assert "Outside it: 60 s: margin is 4368" in cli("reproduce", "--trials", 20, status=1).out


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


def fitted(document):
    with Runner() as runner:
        return ThresholdFitter(runner).fitted(scenarios.load(document))


@pytest.mark.parametrize("name", Monitor.types)
def test_a_threshold_set_from_a_rate_gives_that_rate(name):
    monitors = {"cusum": None, "consistency": None} | {name: {"false_alarm_rate": "2/d"}}
    if "cusum" in name:
        monitors[name]["k_ref"] = 0.2  # low enough for clean sky to move the sum
    source = {"asymmetry": 0}  # the unluckiest case, which is the one that is fitted
    scenario = fitted(
        {"duration": "6 h", "receiver": {"monitors": monitors, "time_source": source}}
    )
    alarm_s = score(scenario, trials=500)["alarm_s"]
    per_day = np.isfinite(alarm_s).sum() / np.fmin(alarm_s, 21600).sum() * 86400
    assert per_day == pytest.approx(2, rel=4 * (2 / 200) ** 0.5)  # 200 alarms in each sample


def test_a_rare_level_is_extrapolated_along_the_tail():
    peaks = np.random.default_rng(1).exponential(size=20_000)
    assert level_passed_with(1e-6, peaks) == pytest.approx(
        np.log(1e6), abs=4 * np.log(2500) / 50**0.5
    )


def test_the_coast_bank_catches_a_tenth_of_a_nanosecond_a_second_without_false_alarms():
    scenario = fitted("coast-bank")
    assert (np.abs(score(scenario, trials=500)["alarm_s"] - 4500) < 900).all()
    clean = experiments.run(
        scenario, {"adversary": "none", "duration": "10 d", "trials": 96}
    ).summary
    assert clean["false_alarms_per_day_high"] < 1 / 100


def test_the_duel_has_every_adversary_and_every_defence():
    adversaries, defences = (axis["cases"] for axis in scenarios.load("duel").sweep.values())
    assert {case["type"] for case in adversaries.values()} == set(Adversary.types) - {"none"}
    assert set(defences) == set(Monitor.types)
