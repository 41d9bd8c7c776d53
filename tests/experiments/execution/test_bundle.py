"""Batches that share their noise give what each gives alone."""

import numpy as np
import pytest

import scenarios
from experiments.execution.batch import batches_of
from experiments.execution.bundle import bundles_of, run_bundle
from scenarios.assembly import SIMULATED

ADVERSARIES = [
    {"type": "ramp", "start": "100 s", "leakage": 0.1, "carrier": "honest", "power": "3 dB"},
    {"type": "step", "start": "333 s", "captured": 1},
    {"type": "jam", "start": "50 s", "duration": "70 s"},
    {"type": "steer", "start": "20 s"},
    {"type": "none"},
]


def batch(name, changes):
    scenario = scenarios.load(name, {"duration": "20 min"} | changes)
    return next(batches_of(scenario, range(40), None, SIMULATED))


@pytest.mark.parametrize("name", ["clean", "rough-sky", "hardened"])
def test_a_bundle_gives_each_batch_its_own_numbers(name):
    fixed = {"receiver.false_alarm_rate": None} if name == "hardened" else {}
    batches = [batch(name, fixed | {"adversary": each}) for each in ADVERSARIES]
    assert bundles_of(batches, 1) == [batches]
    for own, together in zip(batches, run_bundle(batches), strict=True):
        for column, alone in run_bundle([own])[0].items():
            np.testing.assert_array_equal(together[column], alone, column)


@pytest.mark.parametrize("name", ["clean", "rough-sky"])
def test_batches_of_different_lengths_share_a_bundle(name):
    attack = {"adversary": ADVERSARIES[0]}
    batches = [batch(name, attack | {"duration": f"{s} s"}) for s in (150, 5000, 818, 819, 2000)]
    assert bundles_of(batches, 1) == [batches]
    for own, together in zip(batches, run_bundle(batches), strict=True):
        np.testing.assert_equal(together, run_bundle([own])[0])


@pytest.mark.parametrize(
    "change",
    [
        {"seed": 2},
        {"step": "2 s"},
        {"sky.white": "5 ns"},
        {"receiver.oscillator": "ocxo"},
        {"receiver.monitors.power": {}},
    ],
)
def test_batches_of_different_worlds_stay_apart(change):
    assert len(bundles_of([batch("clean", {}), batch("clean", change)], 1)) == 2
