import json

import allantools
import numpy as np
import pandas as pd
import pytest

import experiments
import scenarios
from receivers.calibration import allan
from sim import InputError
from tests.helpers import assert_share, nist_phase, public_file, public_rinex, signals
from tests.receivers.recordings import makers


@pytest.fixture(scope="module")
def clock_s():
    """Twenty minutes of the default TCXO."""
    return signals("clean", {"duration": "20 min"}).true_s[:, 0] + 2e-4


@pytest.fixture
def rinex(tmp_path, clock_s):
    def write(fault=lambda observed: None):
        observed = makers.observe(range(len(clock_s)), clock_s, noise_m=3.0)
        fault(observed)
        obs, nav = makers.write_rinex(tmp_path, observed)
        return obs, {"nav": nav}

    return write


def write_log(tmp_path, phase_s):
    (tmp_path / "log.txt").write_text(makers.log(phase_s, header="phase (s)"))
    return tmp_path / "log.txt"


def test_the_allan_deviation_gives_the_nist_figures_and_never_spans_a_break():
    windows, phase = np.array([1, 10, 100]), nist_phase()
    expected = [0.2922319, 0.09159953, 0.03241343]
    assert np.sqrt(allan.allan_variance([phase], 1, windows)[0]) == pytest.approx(
        expected, rel=1e-6
    )
    assert np.sqrt(allan.allan_variance([phase, phase + 1e6], 1, windows)[0]) == pytest.approx(
        expected, rel=1e-6
    )


@pytest.mark.parametrize("slope", [-2, -1, 1])
def test_its_intervals_hold_as_often_as_they_claim(slope):
    phases = np.random.default_rng(1).normal(size=(600, 1000))
    for _ in range({-2: 0, -1: 1, 1: 2}[slope]):
        phases = phases.cumsum(axis=1)
    windows = np.array([16])
    variances, terms = np.array([allan.allan_variance([x], 1, windows) for x in phases])[..., 0].T
    low, high = allan.interval(variances, allan.freedom(terms[:1], windows, np.array([slope])))
    assert_share(np.mean((low < variances.mean()) & (variances.mean() < high)), 0.95, 600)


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
    summary = experiments.calibrate(write_log(tmp_path, phase_s)).summary
    assert summary["ageing_per_day"] == pytest.approx(-1e-8, rel=0.1, abs=0)
    assert summary["levels"]["white_fm"]["value"] == pytest.approx(1e-11, rel=0.1, abs=0)


def test_a_record_too_short_to_fit_is_refused(tmp_path):
    with pytest.raises(InputError, match="fewer than 3 Allan deviations"):
        experiments.calibrate(write_log(tmp_path, makers.phase_s(12)))


def test_replay_is_quiet_on_a_clean_file_and_names_a_faulty_satellite(tmp_path, rinex):
    obs, reading = rinex()
    assert "No alarm." in str(experiments.replay(obs, reading=reading))

    def fault(observed):
        observed.pseudoranges_m[900, np.nanargmin(observed.pseudoranges_m[900])] += 300
        fault.name = f"G{np.nanargmin(observed.pseudoranges_m[899]) + 1:02}"

    obs, reading = rinex(fault)
    result = experiments.replay(obs, reading=reading, out=tmp_path / "o")
    assert result.summary["alarm_gps_time"] == "2024-09-11T14:15:00.000"
    assert f"{fault.name} is furthest off" in str(result)
    assert list(result["clock"]) == ["gps_time", "satellites", "clock_ns", "spread_ns"]


def test_replay_doubts_a_clean_segment_that_is_not(rinex):
    def spoil(observed):
        observed.pseudoranges_m[:] += np.random.default_rng(1).normal(0, 100, 30)

    obs, reading = rinex(spoil)
    result = experiments.replay(obs, reading=reading)
    assert "not plausibly clean" in str(result) and result.summary["alarm_s"] == 0


def test_a_jump_in_the_clean_segment_is_reported_and_hides_no_later_one(tmp_path, clock_s):
    t = np.arange(600)
    observed = makers.observe(t, clock_s[:600] + 50e-6 * (t > 100), noise_m=3)
    obs, nav = makers.write_rinex(tmp_path, observed)
    result = experiments.replay(obs, reading={"nav": nav})
    assert "its clock jumps at 101 s" in str(result) and result.summary["alarm_s"] == 101
    assert result.summary["sigmas_ns"]["cusum"] < 50
    makers.write_rinex(tmp_path, makers.observe(t, clock_s[:600] + 5e-6 * (t > 400), noise_m=3))
    assert (
        "(401 epochs)" in experiments.calibrate(obs, reading={"nav": nav}).summary["clean_segment"]
    )


def test_a_levels_range_holds_the_truth_as_often_as_it_claims(tmp_path):
    fits = [
        experiments.calibrate(write_log(tmp_path, makers.phase_s(1000, seed=seed)))
        for seed in range(60)
    ]
    levels = [fit.summary["levels"]["white_fm"] for fit in fits]
    assert_share(np.mean([level["low"] < 1e-10 < level["high"] for level in levels]), 0.95, 60)


def test_a_millisecond_step_alarms_only_if_it_is_left_in(tmp_path, clock_s):
    observed = makers.observe(range(300), clock_s[:300] + 1e-3 * (np.arange(300) >= 200), noise_m=3)
    obs, nav = makers.write_rinex(tmp_path, observed)
    alarms = [
        experiments.replay(obs, reading={"nav": nav, "keep_steps": keep}).summary["alarm_s"]
        for keep in (False, True)
    ]
    assert alarms == [None, 200]


def test_any_adversary_and_monitor_act_on_top_of_a_recording(tmp_path, rinex):
    obs, reading = rinex()
    unseen = experiments.replay(
        obs, "slow-ramp", {"adversary.rate": "2 ns/s"}, reading=reading, out=tmp_path / "o"
    )
    assert unseen.summary["alarm_s"] is None
    assert unseen.summary["final_error_ns"] == pytest.approx(1200, abs=15)
    monitors = {
        name: {}
        for name in ("coast_bank", "cross_check", "innovation", "satellite_change", "traim")
    }
    leaky = experiments.replay(
        obs,
        "leaky-spoofer",
        {"receiver": {"monitors": monitors, "loop": "kalman"}},
        reading=reading,
    )
    alarms_s = leaky.summary["alarms_s"]
    assert all(
        600 < alarms_s[name] < 750
        for name in ("consistency", "cross_check", "satellite_change", "traim")
    )


def test_threshold_and_coverage_run_on_windows_of_a_recording(tmp_path):
    seen = signals("clean", {"duration": "10 h"})
    log = write_log(tmp_path, seen.clock_s[:, 0])
    short = {"duration": "2 min", "adversary.start": 0, "receiver.monitors.cusum.sigma": "22.1 ns"}
    found = experiments.threshold(
        "slow-ramp", short | {"duration": "10 min"}, recording=log
    ).summary
    assert found["threshold_ns_per_s"] == pytest.approx(16.7, rel=0.05)  # as in simulation
    result = experiments.coverage("fast-ramp", short, recording=log, out=tmp_path / "o")
    table = result["coverage"].query("latency_s == 60 and coverage_factor == 1").set_index("case")
    assert list(table.index) == ["clean", "attacked", "total"]
    assert table["coverage"]["clean"] > 0.9 > 0.1 > table["coverage"]["attacked"]
    assert "fitted on 0 s to 4 h 59 min 59 s" in str(result)


@pytest.mark.parametrize(
    ("folder", "earliest", "latest", "words"),
    [
        ("jammertest-2.3.10", "13:55:39", "13:55:48", "consistency alarms"),
        ("hong-kong", "00:00:00", "23:59:59", "not plausibly clean"),
        ("ublox-1hz", "06:56:28", "23:59:59", "alarms"),
        ("opec", "01:51:30", "01:51:30", "G27"),
        ("nya1", None, None, "No alarm"),
        ("gsi-0759", None, None, "No alarm"),
    ],
)
def test_replay_of_the_public_recordings(tmp_path, folder, earliest, latest, words):
    path, reading = public_rinex(folder)
    result = experiments.replay(path, reading=reading, out=tmp_path)
    alarm = result.summary["alarm_gps_time"]
    assert words in str(result)
    assert earliest <= alarm[11:19] <= latest if earliest else alarm is None


def test_a_file_without_ephemeris_replays_its_own_clock():
    result = experiments.replay(public_file("ublox-f9p", "*.log"))
    assert "Cannot run without per-satellite clocks: consistency" in str(result)
    assert result.summary["alarm_s"] is None and result.summary["max_claimed_accuracy_ns"] == 18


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
