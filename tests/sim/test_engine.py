"""The engine's three invariants, and what holds for any valid scenario."""

import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import scenarios
from receivers.oscillators.presets import PRESETS
from sim import Adversary, Monitor
from tests.helpers import NOISELESS, score, signals

BUSY = {
    "duration": "25 min",
    "sky": {"tail_dof": 5, "outlier_rate": "20/h", "outlier_duration": "3 s"},
    "receiver": {
        "oscillator": {"type": "ocxo", "temperature_swing": "2 K", "random_drift": 1e-16},
        "loop": "kalman",
        "monitors": {name: {} for name in Monitor.types},
        "holdover": {"rollback": "20 s", "recover_after": "30 s", "slew_limit": "0.2 ns/s"},
        "time_source": {"interval": "7 s"},
    },
    "adversary": {
        "type": "sequence",
        "leakage": 0.02,
        "duration": "15 min",
        "steps": [
            {"type": "jam", "start": "100 s", "duration": "30 s"},
            {"type": "cusum_rider", "duration": "200 s", "stagger": "2 s"},
            {"type": "ramp", "rate": "-3 ns/s", "captured": 5},
        ],
    },
}


def assert_same(first, second, epochs=None, trials=slice(None)):
    for name, values in vars(second).items():
        if name != "score":
            expected = getattr(first, name)[:epochs, trials]
            rounding = 1e-12 * np.abs(first.true_s).max() + 1e-16 if name.endswith("_s") else 1e-4
            np.testing.assert_allclose(values[:epochs], expected, 1e-6, rounding, err_msg=name)


@pytest.mark.parametrize("max_block", [1, 7, 100])
def test_block_length_does_not_change_results(max_block):
    usual, cut = signals(BUSY, trials=3), signals(BUSY, {"engine.max_block": max_block}, 3)
    assert set(np.unique(usual.mode)) == {0, 1, 2, 3}
    assert_same(usual, cut)
    for name, column in usual.score.items():
        np.testing.assert_allclose(cut.score[name], column, rtol=1e-6)


def test_a_trial_is_the_same_alone_or_in_any_batch():
    together = signals(BUSY, trials=70)
    for trials in (range(1), range(37, 38), range(30, 70)):
        assert_same(together, signals(BUSY, trials=trials), trials=slice(trials.start, trials.stop))


def test_noise_does_not_depend_on_the_adversary_or_the_monitors():
    clean = signals("clean", {"receiver.monitors": None}, 3)
    attacked = signals("slow-ramp", {"receiver.monitors.cross_check": {}}, 3)
    np.testing.assert_array_equal(attacked.true_s, clean.true_s)
    np.testing.assert_array_equal(attacked.spread_s, clean.spread_s)
    np.testing.assert_allclose(
        attacked.clock_s - attacked.pull_s, clean.clock_s, rtol=0, atol=1e-18
    )
    assert not np.allclose(signals("clean", {"seed": 2}, 3).spread_s, clean.spread_s, atol=0)


def test_memory_is_bounded_by_the_block():
    def peak_bytes(duration):
        tracemalloc.start()
        score("slow-ramp", {"duration": duration, "receiver.holdover.rollback": "10 d"}, 64)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak

    peak_bytes("1 min")
    assert peak_bytes("40 h") < 1.3 * peak_bytes("4 h")


def test_nanoseconds_survive_an_offset_of_900_seconds():
    jump = {"receiver.monitors": None, "adversary": {"type": "step", "offset": "900 s"}}
    clean, moved = signals("clean", trials=3), signals("clean", jump, 3)
    np.testing.assert_allclose(moved.error_s[-1] - 900, clean.error_s[-1], rtol=0, atol=1e-11)
    np.testing.assert_array_equal(moved.spread_s, clean.spread_s)
    leaky = signals("clean", jump | {"adversary.leakage": 0.3}, 3)
    np.testing.assert_allclose(leaky.clock_s - 900, clean.clock_s, rtol=0, atol=1e-11)


def test_a_year_of_slow_ramp_is_unseen_and_exact():
    changes = {"duration": "1 year", "step": "30 s", "adversary": {"rate": "0.2 ns/s", "start": 0}}
    columns = score("slow-ramp", changes | {"receiver.oscillator": "caesium"}, 1)
    assert np.isnan(columns["alarm_s"][0])
    assert columns["final_error_ns"][0] == pytest.approx(0.2 * 365 * 86400, abs=50)


def test_events_on_the_last_epoch_count_and_fractional_steps_land():
    step = {"type": "step", "start": "0.3 s"}
    seen = signals("clean", NOISELESS | {"step": "0.1 s", "duration": "0.3 s", "adversary": step})
    assert seen.pull_s[:, 0].tolist() == [0, 0, 0, 1e-6]
    assert seen.score["alarm_s"].tolist() == [0.3]


@st.composite
def valid_scenarios(draw):
    step_s, epochs = draw(st.sampled_from([0.1, 1, 30, 86400])), draw(st.integers(4, 120))
    onset = draw(st.sampled_from([0, epochs // 3, epochs // 2, 2 * epochs]))
    adversary = {
        "type": draw(
            st.sampled_from(sorted(n for n, k in Adversary.types.items() if k.is_built_in()))
        ),
        "start": f"{onset * step_s:.1f} s",
        "duration": draw(st.sampled_from(["forever", "0.01 s", f"{9 * step_s:.1f} s"])),
        "leakage": draw(st.sampled_from([0, 0.1, 100])),
        "stagger": draw(st.sampled_from(["0 s", "3 s"])),
        "captured": draw(st.sampled_from(["all", 1, 4])),
    }
    if adversary["type"] == "step":
        adversary["offset"] = draw(st.sampled_from(["1 ns", "-900 s"]))
    monitors = draw(st.sets(st.sampled_from(sorted(BUSY["receiver"]["monitors"])), max_size=3))
    return {
        "seed": draw(st.integers(0, 10**15)),
        "step": f"{step_s} s",
        "duration": f"{epochs * step_s:.1f} s",
        "sky": {
            "mask": draw(st.sampled_from(["0 deg", "10 deg", "52 deg", "65 deg", "90 deg"])),
            "latitude": draw(st.sampled_from(["-90 deg", "0 deg", "69 deg"])),
            **draw(st.sampled_from([{}, {"white": 0}, {"white": 0, "slow": 0}, BUSY["sky"]])),
        },
        "receiver": {
            "oscillator": draw(st.sampled_from(sorted(PRESETS))),
            "loop": draw(st.sampled_from(["pi", "kalman", {"time_constant": "1e5 s"}])),
            "min_satellites": draw(st.integers(1, 3)),
            "monitors": {name: {} for name in monitors},
            "time_source": draw(st.sampled_from(["ptp", "roughtime"])),
            "holdover": draw(st.sampled_from([{}, {"rollback": "1 d", "recover_after": 0}])),
        },
        "adversary": adversary,
    }, onset


@settings(max_examples=120)
@given(valid_scenarios())
def test_any_valid_scenario_is_finite_repeatable_and_causal(drawn):
    document, onset = drawn
    scenario, usual = scenarios.load(document), signals(document, trials=2)
    for name, values in vars(usual).items():
        assert name == "score" or np.isfinite(values).all(), name
    assert scenarios.load(scenario.document()) == scenario
    np.testing.assert_array_equal(signals(scenario.document(), trials=2).error_s, usual.error_s)
    unattacked = signals(document, {"adversary": "none"}, 2)
    np.testing.assert_array_equal(unattacked.error_s[:onset], usual.error_s[:onset])
    shorter = signals(document, {"duration": f"{scenario.duration_s / 2} s"}, 2)
    np.testing.assert_array_equal(shorter.error_s, usual.error_s[: len(shorter.error_s)])
