import json

import allantools
import numpy as np
import pandas as pd
import pytest
from scipy import signal

import experiments
import scenarios
from receivers.recordings import read_recording
from sim import InputError
from tests.helpers import assert_share, public_file, public_rinex, signals
from tests.receivers.recordings import makers, timing_makers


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


@pytest.mark.slow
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
    result = experiments.calibrate(
        path, reading=reading | ({"kind": "phase"} if folder == "tcxo" else {}), out=tmp_path
    )
    adev = result["adev"]
    step_s, record_s = adev["tau_s"][0], adev["tau_s"][0] * adev["terms"][0]
    adev = adev[adev["tau_s"] <= record_s / 10]
    changes = {"duration": f"{record_s} s"}
    if pattern:  # a log's file holds the oscillator, but not the noise of measuring it
        changes |= {"step": f"{step_s} s", "sky": result.summary["sky"]}
    clocks_s = signals(tmp_path / "receiver.yaml", changes, 8).clock_s.T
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


def test_each_satellites_noise_comes_from_their_differences(tmp_path):
    jitter_s = np.random.default_rng(2).normal(0, 20e-9, 900)  # which swamps the common clock
    site, rng = timing_makers.observe(900, jitter_s, vertical_m=0), np.random.default_rng(3)
    slant = 1 / np.sin(np.radians(np.maximum(site.elevation_deg, 1)))
    site.code += 0.3 * rng.normal(size=slant.shape) * slant**0.5 + 2.4 * slant
    obs, reading = timing_makers.write_rinex(tmp_path, site)
    experiments.calibrate(obs, reading=reading, out=tmp_path / "site")
    sky = scenarios.load(tmp_path / "site" / "receiver.yaml").sky
    assert (sky.latitude_deg, sky.longitude_deg) == (69.275, 15.968)
    assert (sky.white_s, sky.growth, sky.bias_s, sky.common_white_s) == pytest.approx(
        (1e-9, 0.5, 8e-9, 20e-9), rel=0.2, abs=0
    )
    assert sky.cn0_noise_db == pytest.approx(np.hypot(0.4, 12**-0.5), rel=0.2)  # with its rounding


@pytest.mark.parametrize("solver", ["paper", "timing"])
@pytest.mark.parametrize("folder", ["nist", "nya1"])
@pytest.mark.slow
def test_a_twin_has_the_real_spread_wander_and_steps(tmp_path, folder, solver):
    def figures(clock_s, count, spread_s):
        clock_s = signal.detrend(clock_s)
        tdev_s = allantools.tdev(clock_s, 1 / 30, taus=[30, 90, 300, 990, 3000, 6000, 10800])[1]
        steps_s = np.diff(clock_s)[np.diff(count) != 0]
        return np.array([np.median(spread_s), np.sqrt(np.mean(steps_s**2)), *tdev_s])

    path, reading = public_rinex(folder)
    experiments.calibrate(path, solver=solver, reading=reading, out=tmp_path)
    real = read_recording(path, **reading, solver=solver)
    twin = signals(tmp_path / "receiver.yaml", {"duration": "1 d"}, 64)
    days = [
        figures(*each) for each in zip(twin.clock_s.T, twin.in_view.T, twin.spread_s.T, strict=True)
    ]
    ratios = np.median(days, axis=0) / figures(real.clock_s, real.satellite_count, real.spread_s)
    print(ratios.round(2))
    assert np.all((ratios > 1 / 1.5) & (ratios < 1.5))
