import numpy as np
import pytest

import experiments
from tests.helpers import public_file, public_rinex
from tests.receivers.recordings import makers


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
    assert "cannot run without per-satellite clocks: consistency" in str(result)
    assert result.summary["alarm_s"] is None and result.summary["max_claimed_accuracy_ns"] == 18
