import json

import allantools
import numpy as np
import pandas as pd
import pytest

import experiments
import scenarios
from sim import InputError
from tests.helpers import assert_share, public_file, public_rinex, signals
from tests.receivers.recordings import makers


def test_calibrate_finds_a_known_receiver_and_writes_one_to_extend(cli, tmp_path, rinex):
    obs, reading = rinex()
    summary = json.loads(
        cli("calibrate", obs, "--nav", reading["nav"], "--out", "cal", "--json").out
    )
    assert summary["white_ns"] == pytest.approx(3 / 0.2998, rel=0.05) and summary["slow_ns"] < 3
    walk = summary["levels"]["random_walk_fm"]
    assert walk["shown"] and walk["low"] < 7.9e-11 < walk["high"]
    assert not summary["levels"]["random_drift"]["shown"]
    assert all(row["low_ns"] < row["tpl_ns"] < row["high_ns"] for row in summary["tpl"])
    assert experiments.read_result("cal")["adev"]["tau_s"].tolist() == [2**n for n in range(9)]
    stored = experiments.tpl("cal/receiver.yaml", latencies_s=3600)["high_ns"][0]
    assert stored == pytest.approx(summary["tpl"][-1]["high_ns"])
    (tmp_path / "s.yaml").write_text("extends: cal/receiver.yaml\nadversary: ramp")
    assert scenarios.load("s.yaml").receiver.monitors["consistency"].sigma_s == pytest.approx(
        1e-8, rel=0.06
    )


def test_calibrate_finds_ageing_with_its_sign(tmp_path):
    oscillator = {"white_fm": 1e-11, "ageing": "-1e-8/d"}
    phase_s = signals("clean", {"receiver.oscillator": oscillator}).true_s[:, 0]
    summary = experiments.calibrate(makers.write_log(tmp_path, phase_s)).summary
    assert summary["ageing_per_day"] == pytest.approx(-1e-8, rel=0.1, abs=0)
    assert summary["levels"]["white_fm"]["value"] == pytest.approx(1e-11, rel=0.1, abs=0)


def test_a_record_too_short_to_fit_is_refused(tmp_path):
    with pytest.raises(InputError, match="fewer than 3 Allan deviations"):
        experiments.calibrate(makers.write_log(tmp_path, makers.phase_s(12)))


def test_a_levels_range_holds_the_truth_as_often_as_it_claims(tmp_path):
    fits = [
        experiments.calibrate(makers.write_log(tmp_path, makers.phase_s(1000, seed=seed)))
        for seed in range(60)
    ]
    levels = [fit.summary["levels"]["white_fm"] for fit in fits]
    assert_share(np.mean([level["low"] < 1e-10 < level["high"] for level in levels]), 0.95, 60)


@pytest.mark.parametrize(
    ("folder", "pattern", "factor"),
    [
        ("ocxo", "ocxo_f*", 1.5),
        ("tcxo", "dt.gz", 1.5),
        ("rubidium", "G05*", 1.5),
        ("nya1", "", 1.5),
        ("gsi-0759", "", 1.5),
        ("opec", "", 1.5),
        ("ublox-1hz", "", 2),
    ],
)
def test_a_fitted_receiver_gives_back_the_measured_allan_deviation(
    tmp_path, folder, pattern, factor
):
    path, reading = (public_file(folder, pattern), {}) if pattern else public_rinex(folder)
    adev = experiments.calibrate(
        path, reading=reading | ({"kind": "phase"} if folder == "tcxo" else {}), out=tmp_path
    )["adev"]
    step_s, record_s = adev["tau_s"][0], adev["tau_s"][0] * adev["terms"][0]
    adev = adev[adev["tau_s"] <= record_s / 10]
    clocks_s = signals(tmp_path / "receiver.yaml", {"duration": f"{record_s} s"}, 8).clock_s.T
    variances = [
        allantools.oadev(x, 1 / step_s, taus=adev["tau_s"].to_numpy())[1] ** 2 for x in clocks_s
    ]
    assert np.abs(np.log(np.sqrt(np.mean(variances, axis=0)) / adev["adev"])).max() < np.log(factor)


def test_the_allan_deviation_of_the_ocxo_is_stable32s():
    theirs = pd.read_csv(public_file("ocxo", "stable32*"), sep=r"\s+", comment="#", header=None)
    ours = experiments.calibrate(public_file("ocxo", "ocxo_f*"))["adev"].set_index("tau_s")["adev"]
    both = theirs.set_index(1)[5].to_frame().join(ours, how="inner")
    assert len(both) >= 6
    np.testing.assert_allclose(both["adev"], both[5], rtol=0.002)
