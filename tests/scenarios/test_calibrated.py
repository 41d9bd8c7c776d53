"""What is left of a calibrated oscillator under other keys."""

import pytest

import experiments
import scenarios
from receivers.oscillators.model import Oscillator
from scenarios.reading.loader import variant

FITTED = {
    "white_fm": 1e-9,
    "flicker_fm": 2e-10,
    "random_walk_fm": 1e-10,
    "random_drift": 0,
    "ranges": {"white_fm": [5e-10, 2e-9], "random_drift": [0, 1e-10]},
    "frequency_offset": "700 ns/s",
    "ageing": "1e-7/d",
}
CALIBRATED = {"receiver": {"oscillator": FITTED}}
WHOLE = {"white_fm": 1e-11, "flicker_fm": 1e-12, "random_walk_fm": 1e-13}
AGEING_POINTS = {"1 s": 1e-12, "1000 s": 1e-9}


@pytest.mark.parametrize("base", [CALIBRATED, scenarios.load(CALIBRATED)], ids=["keys", "stored"])
@pytest.mark.parametrize(
    "new",
    [
        "ocxo",
        {"type": "rubidium"},
        WHOLE,
        WHOLE | {"type": "custom"},
        WHOLE | {"ranges": {"flicker_fm": [0, 2e-12]}},
        {"adev": {"1 s": 1e-11, "100 s": 1e-12}},
        {"adev": AGEING_POINTS},
    ],
)
def test_a_whole_new_oscillator_keeps_nothing_that_was_fitted(base, new):
    replaced = scenarios.load(base, {"receiver.oscillator": new}).receiver.oscillator
    assert replaced == Oscillator.described(new)


@pytest.mark.parametrize(
    "changes",
    [
        {"receiver.oscillator.white_fm": 1e-11},
        {"receiver.oscillator": {"white_fm": 1e-11}},
        {"receiver": {"oscillator": {"white_fm": 1e-11}}},
    ],
)
def test_one_new_level_keeps_the_other_levels_but_no_range(changes):
    base = scenarios.load(CALIBRATED)
    for scenario in (scenarios.load(CALIBRATED, changes), variant(base, changes)):
        oscillator = scenario.receiver.oscillator
        assert (oscillator.white_fm, oscillator.flicker_fm, oscillator.ranges) == (1e-11, 2e-10, {})


def test_the_band_of_new_levels_is_their_own():
    fresh = experiments.tpl({"receiver": {"oscillator": WHOLE}}, latencies_s=3600)
    changes = {f"receiver.oscillator.{name}": level for name, level in WHOLE.items()}
    band = ["tpl_ns", "low_ns", "high_ns"]  # each change sets one key, so the ageing stays
    assert experiments.tpl(CALIBRATED, changes, latencies_s=3600)[band].equals(fresh[band])


def test_other_keys_leave_the_fit_alone():
    warm = scenarios.load(CALIBRATED, {"receiver.oscillator": {"temperature_swing": "1 K"}})
    assert warm.receiver.oscillator == Oscillator.described(FITTED | {"temperature_swing": "1 K"})


def test_the_bounds_oscillator_is_replaced_in_the_same_way():
    new = {"adev": {"1 s": 1e-11}}
    loaded = scenarios.load(
        {"coverage": {"bound_oscillator": FITTED}}, {"coverage.bound_oscillator": new}
    )
    assert loaded.coverage.bound_oscillator == Oscillator.described(new)


def test_one_point_set_by_its_path_replaces_the_fit():
    loaded = scenarios.load(CALIBRATED, {"receiver.oscillator.adev.1 s": 1e-11})
    assert loaded.receiver.oscillator == Oscillator.described({"adev": {"1 s": 1e-11}})


def test_ageing_comes_and_goes_with_the_points_that_show_it():
    def ageing_per_s(base, new):
        loaded = scenarios.load({"receiver": {"oscillator": base}}, {"receiver.oscillator": new})
        return loaded.receiver.oscillator.ageing_per_s

    assert ageing_per_s(WHOLE | {"ageing": 0}, {"adev": AGEING_POINTS}) > 1e-12
    assert ageing_per_s({"adev": AGEING_POINTS}, WHOLE) == 0
    assert ageing_per_s(WHOLE | {"ageing": "1e-15/s"}, {"adev": {"1 s": 1e-11}}) == 1e-15
