import math
import re

import numpy as np
import pytest
from scipy import optimize

import experiments
import receivers
import scenarios
from experiments.analysis.levels import end_to_end
from receivers.monitors.coasts import CrossCheck
from receivers.paper import PAPER_PULL_S
from receivers.protection.end_to_end import _largest_output_s
from sim import InputError
from tests.helpers import signals

LEAKY = {"protection.leakage_floor": 0.1}


@pytest.mark.parametrize(
    ("latency_s", "level", "low", "high", "margin"),
    [
        (1, 114.239, 114.19, 114.73, 8849),
        (5, 119.387, 117.84, 128.46, 8468),
        (10, 128.198, 121.32, 157.58, 7886),
        (30, 200.244, 143.02, 388.74, 5048),
        (60, 457.885, 222.87, 1205.33, 2208),
    ],
)
def test_the_papers_table_to_the_printed_digit(latency_s, level, low, high, margin):
    assert round(receivers.tpl_s(latency_s) * 1e9, 3) == level
    assert [round(end * 1e9, 2) for end in receivers.tpl_band_s(latency_s)] == [low, high]
    assert round(PAPER_PULL_S / receivers.tpl_s(latency_s)) == margin


def test_the_papers_other_figures():
    assert round(receivers.tpl_s(0) * 1e9, 3) == 111.405
    assert round(receivers.tpl_s(60, coverage_factor=5) * 1e9, 1) == 1843.8
    assert round(receivers.tpl_s(300, "ocxo-paper") * 1e9, 2) == 266.47
    assert round(receivers.tpl_s(300, "rubidium-paper") * 1e9, 2) == 126.10
    assert receivers.coast_sigma_s(100, {"white_fm": 1e-9}) == pytest.approx(1e-8, abs=0)
    assert receivers.cusum_latency_s(0.5) == math.inf
    with pytest.raises(InputError, match="Did you mean 'tcxo'"):
        receivers.tpl_s(1, "txco")


@pytest.mark.parametrize(
    ("keys", "ns_per_s"),
    [
        ({}, 11.05),
        ({"horizon_s": 3600}, 11.08),
        ({"frequency_memory_s": 1000}, 12.69),
        ({"frequency_memory_s": 100}, 16.75),
        ({"frequency_memory_s": 30}, 22.68),
    ],
)
def test_the_slowest_detectable_ramp(keys, ns_per_s):
    assert round(receivers.min_detectable_ramp_s_per_s(**keys) * 1e9, 2) == ns_per_s


NO_CUSUM = {"receiver.monitors.cusum": None}


def level_ns(changes, risk=1e-3):
    return experiments.tpl("clean", changes, latencies_s=[60], risk=risk).iloc[0]


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        (NO_CUSUM, "no leakage floor"),
        (LEAKY | NO_CUSUM | {"receiver.monitors.consistency.trigger": False}, "no leakage floor"),
        (LEAKY | {"receiver.holdover.recover_after": "5 s"}, "may leave holdover"),
        (LEAKY | {"sky.tail_dof": 4}, "Gaussian"),
        (LEAKY | {"sky.mask": "60 deg"}, "too few satellites"),
    ],
)
def test_without_an_assumption_that_limits_the_pull_it_is_unbounded(changes, reason):
    level = level_ns(changes)
    assert level["end_to_end_ns"] == math.inf and reason in level["end_to_end_basis"]


def test_each_term_answers_to_its_cause():
    usual = level_ns(LEAKY)
    assert (
        usual["rollback_ns"]
        == 0
        < level_ns(LEAKY | {"receiver.holdover.rollback": "1 min"})["rollback_ns"]
    )
    assert level_ns({"protection.leakage_floor": 0.2})["pull_ns"] == pytest.approx(
        usual["pull_ns"] / 2
    )
    assert level_ns(LEAKY, 1e-6)["pull_ns"] > usual["pull_ns"]
    assert level_ns(LEAKY | {"receiver.oscillator": "rubidium"})["coast_ns"] < usual["coast_ns"] / 5
    blind = level_ns(LEAKY | {"receiver.monitors.cusum": None})
    assert blind["poisoned_frequency_ns"] > 2 * usual["poisoned_frequency_ns"]


def test_the_level_uses_a_threshold_that_is_fitted_to_a_rate():
    rate = {"receiver.monitors.consistency": {"sigma": "1 ns", "false_alarm_rate": "10/d"}}
    other_scale = {"receiver.monitors.consistency": {"false_alarm_rate": "10/d"}}
    assert level_ns(LEAKY | rate)["pull_ns"] == pytest.approx(
        level_ns(LEAKY | other_scale)["pull_ns"], rel=1e-3
    )


@pytest.mark.parametrize(
    "attack", [{"type": "poison_and_jam", "poison": "9 s", "leakage": 0.1}, {"leakage": 0.01}]
)
def test_an_attack_outside_the_assumptions_is_called_that(attack):
    result = experiments.coverage("protection-leakage", {"adversary": attack, "trials": 20})
    assert "which this attack does not keep to" in str(result)


def test_no_pull_within_the_limits_beats_the_filter_bound():
    t = np.arange(80)
    response = np.diff(t * np.exp(-t / 4), prepend=0)
    rows = [np.eye(80)[a] - np.eye(80)[b] for a in t for b in t if a != b]
    limits = [abs(a - b) * 1.0 + 5.0 for a in t for b in t if a != b]
    best = -optimize.linprog(-response, rows, limits, bounds=(-100, 100)).fun
    assert _largest_output_s(response, 100, [(1.0, 5.0)]) == pytest.approx(best, rel=1e-4)


@pytest.mark.parametrize(
    ("scenario", "attack"),
    [
        (
            "protection-leakage",
            {"start": "98 s", "rate": "7.2 ns/s", "acceleration": "0.15 ns/s^2"},
        ),
        ("protection-cross-check", {"steps": [{"type": "ramp", "rate": "17 ns/s"}]}),
    ],
)
def test_the_level_holds_and_is_within_three_times_a_searched_attacks_quantile(scenario, attack):
    changes = {"adversary": attack, "trials": 50_000, "protection.risks": [1e-2, 1e-3]}
    table = experiments.coverage(scenario, changes)["protection"]
    assert (table["exceedance_high"] < table["risk"]).all()
    assert (table["bound_ns"] < 3 * table["quantile_ns"]).all()


@pytest.mark.parametrize(
    "changes",
    [
        {"adversary": {"type": "cusum_rider", "leakage": 0.1}},
        {"adversary": {"type": "consistency_rider", "leakage": 0.1, "margin": 0.9}},
        {
            "adversary": {"type": "cusum_rider", "leakage": 0.1},
            "receiver.loop": "kalman",
        },
        {"receiver.holdover.rollback": "30 s"},
        {"receiver.monitors.cusum": None, "adversary.rate": "300 ns/s"},
    ],
)
def test_the_level_holds_against_other_attacks_and_receivers(changes):
    table = experiments.coverage("protection-leakage", changes | {"trials": 4000})["protection"]
    assert (table["exceedance_low"] <= table["risk"]).all()


def test_the_level_allows_for_all_the_drift_of_a_long_run():
    """A spoofer that shadows the source's carried time is unseen, however far that has drifted."""
    document = {
        "duration": "60 d",
        "step": "2 min",
        "receiver": {
            "oscillator": "rubidium-paper",
            "time_source": {"interval": "10 min"},
            "monitors": {"cusum": None, "consistency": None, "cross_check": {}},
        },
    }
    scenario = scenarios.load(document)
    model = scenario.receiver.clock_model(scenario.sky, scenario.step_s)
    sigma_s = CrossCheck.sigma_s(model, scenario.receiver.time_source.model(model))
    unseen_s = sigma_s * signals(document, trials=8).cross_check.max(axis=0)
    pull_s = end_to_end(scenario, 120, 1e-2).pull_s
    assert unseen_s.max() < pull_s < 5 * unseen_s.max()
    an_hour = scenarios.load(document, {"duration": "1 h"})
    assert end_to_end(an_hour, 120, 1e-2).pull_s < np.median(unseen_s)


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ("adversary.leakage=0.1", None),
        ("adversary.leakage=0.01", "it leaks less than 0.1"),
        ("adversary.captured=3", "it leaves some satellites uncaptured"),
        ("adversary.type=jam", "the signals can be lost before an alarm"),
    ],
)
def test_a_printed_level_states_its_run_and_what_the_attack_breaks(cli, tmp_path, change, fault):
    printed = cli("tpl", "--scenario", "protection-leakage", "--set", change).out
    measured = cli(
        "coverage", "protection-leakage", "--set", change, "--trials", 8, "--out", "o"
    ).out
    for text in (printed, measured, (tmp_path / "o" / "report.html").read_text()):
        assert "The risk is per run, and a run lasts 10 min." in text
        assert fault in text if fault else not re.search("not (keep to|cover this)", text)
