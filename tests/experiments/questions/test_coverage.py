import pytest

import experiments
from tests.helpers import assert_share


def test_coverage_follows_a_late_alarm_past_the_end_of_the_run():
    short, long = (
        experiments.coverage(
            "fast-ramp", {"coverage.latencies": ["10 min"], "trials": 100, "duration": duration}
        )["coverage"]
        for duration in ("11 min", "30 min")
    )
    assert short.equals(long)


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


def test_a_case_that_was_not_measured_is_not_in_the_legend():
    result = experiments.coverage("clean", {"duration": "1 min", "trials": 20})
    listed = [text.get_text() for text in result.figure("coverage").legends[0].texts]
    assert listed == ["ideal", "clean", "total"]
