"""Holdover on the time source, and a source that hangs on the same GNSS."""

import math
import tracemalloc

import numpy as np
import pytest

import experiments
import scenarios
from experiments.analysis.levels import end_to_end
from sim.parts.ends import Mode
from tests.helpers import caught, score, signals
from tests.sim.test_engine import BUSY, assert_same

CHECKED = {
    "duration": "20 min",
    "receiver": {"monitors": {"cusum": None, "consistency": None, "cross_check": {}}},
}
FALLBACK = {"receiver.holdover.fallback": "time_source"}
DEPENDENT = {"receiver.time_source.independent": False}
JAM = {"adversary": {"type": "jam", "start": "1 min"}}
POISON = {
    "duration": "1 h",
    "receiver.oscillator": "rubidium",
    "adversary": {"type": "poison_and_jam", "start": "1 min", "poison": "8 s", "margin": 1},
}
# Each burst of signal pulls the other way, which would pump a loop that coasts between them.
BURSTS = {
    "adversary": {
        "type": "sequence",
        "steps": [
            step
            for turn in range(12)
            for step in (
                {
                    "type": "step",
                    "offset": f"{(-1) ** turn * (300 if turn else 150)} ns",
                    "duration": "4 s",
                },
                {"type": "jam", "duration": "60 s"},
            )
        ],
    }
}


def level(changes, risk=1e-3):
    return end_to_end(scenarios.load(CHECKED, changes), 60, risk)


def test_a_cross_check_alone_passes_a_short_poison_and_fallback_holds_it():
    assert np.median(score(CHECKED, POISON)["max_error_ns"]) > 3000
    bound_ns = 1e9 * level(POISON | FALLBACK, 1e-5).total_s
    assert score(CHECKED, POISON | FALLBACK)["max_error_ns"].max() < bound_ns < 1000


@pytest.mark.parametrize(
    "receiver",
    [
        {},
        {"receiver.loop": "kalman"},
        {"receiver.loop": {"time_constant": "100 s", "damping": 0.3}},
        {"receiver.time_source.interval": "30 s", "receiver.holdover.trigger": False},
    ],
)
@pytest.mark.parametrize(
    "attack",
    [JAM, BURSTS, {"adversary": {"type": "ramp", "rate": "2 ns/s"}}, {"sky.mask": "90 deg"}],
)
def test_with_fallback_the_level_bounds_the_whole_run(attack, receiver):
    changes = attack | receiver | FALLBACK
    bound = level(changes)
    assert bound.covers_outages and math.isfinite(bound.total_s)
    assert score(CHECKED, changes, 200)["max_error_ns"].max() < 1e9 * bound.total_s


def test_a_leakage_floor_with_fallback_bounds_a_jam_too():
    changes = FALLBACK | {"adversary": {"type": "poison_and_jam", "poison": "60 s", "leakage": 0.1}}
    table = experiments.coverage("protection-leakage", changes | {"trials": 500})["protection"]
    assert (table["exceedance"] == 0).all() and np.isfinite(table["bound_ns"]).all()
    assert not table["basis"].str.contains("does not keep to").any()


def test_an_honest_return_from_a_jam_is_no_alarm_and_a_false_one_is():
    jam = {"type": "jam", "start": "1 min", "duration": "10 min"}
    alone = FALLBACK | {"receiver.monitors": None}
    seen = signals(CHECKED, alone | {"adversary": jam}, 200)
    assert caught(seen.score) == 0 and (seen.mode[-1] == Mode.TRACKING).all()
    assert np.abs(seen.error_s).max() < 300e-9
    assert np.std(seen.error_s[600]) == pytest.approx(seen.claim_s[600].mean(), rel=0.15)
    then_step = {"type": "sequence", "steps": [jam, {"type": "step", "offset": "1 us"}]}
    columns = score(CHECKED, alone | {"adversary": then_step})
    assert (columns["alarm_s"] == 660).all() and columns["max_error_ns"].max() < 300


def test_it_recovers_from_the_source_once_the_spoofer_has_gone():
    step = {"type": "step", "start": "1 min", "duration": "2 min", "offset": "5 us"}
    changes = FALLBACK | {"adversary": step, "receiver.holdover.recover_after": "1 min"}
    seen = signals(CHECKED, changes, 50)
    assert (seen.mode[179] == Mode.HOLDOVER).all() and (seen.mode[-1] == Mode.TRACKING).all()
    assert np.abs(seen.error_s).max() < 300e-9


def test_fallback_changes_nothing_while_tracking():
    np.testing.assert_array_equal(
        signals(CHECKED, FALLBACK, 3).error_s, signals(CHECKED, {}, 3).error_s
    )


def test_a_source_on_the_same_gnss_carries_the_pull_and_is_lost_in_a_jam():
    ramp = {"adversary": {"type": "ramp", "rate": "5 ns/s"}}
    assert caught(score(CHECKED, ramp)) == 1
    columns = score(CHECKED, ramp | DEPENDENT | FALLBACK)
    assert caught(columns) == 0 and columns["final_error_ns"] == pytest.approx(6000, abs=100)
    jammed = signals(CHECKED, JAM | DEPENDENT | FALLBACK, 200)
    assert np.std(jammed.error_s[-1]) > 2e-6
    assert np.std(jammed.error_s[-1]) == pytest.approx(jammed.claim_s[-1].mean(), rel=0.25)


def test_the_level_takes_nothing_from_such_a_source():
    leaky = {"protection.leakage_floor": 0.1, "receiver.monitors.consistency": {}}
    for changes in (DEPENDENT, DEPENDENT | FALLBACK, DEPENDENT | FALLBACK | leaky):
        assert level(changes).total_s == math.inf and "protects nothing" in level(changes).basis
    assert level(DEPENDENT | leaky) == level(leaky | {"receiver.monitors.cross_check": None})


@pytest.mark.parametrize("keys", [FALLBACK, DEPENDENT, FALLBACK | DEPENDENT])
def test_results_depend_on_neither_the_block_nor_the_batch(keys):
    changes = keys | {"duration": "20 min"}
    usual = signals(BUSY, changes, 5)
    assert {Mode.TRACKING, Mode.COASTING, Mode.HOLDOVER} <= set(np.unique(usual.mode))
    for max_block in (1, 11):
        assert_same(usual, signals(BUSY, changes | {"engine.max_block": max_block}, 5))
    assert_same(usual, signals(BUSY, changes, range(3, 4)), trials=slice(3, 4))
    np.testing.assert_array_equal(usual.true_s, signals(BUSY, {"duration": "20 min"}, 5).true_s)


def test_memory_stays_bounded_by_the_block():
    def peak_bytes(duration):
        tracemalloc.start()
        score(CHECKED, JAM | FALLBACK | DEPENDENT | {"duration": duration}, 64)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak

    peak_bytes("2 min")
    assert peak_bytes("10 h") < 1.3 * peak_bytes("1 h")
