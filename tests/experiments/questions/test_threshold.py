import json

import numpy as np
import pytest

import experiments
from tests.helpers import assert_share, caught, score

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
