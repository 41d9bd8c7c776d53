import numpy as np
import pandas as pd
import pytest

from receivers.recordings import clock_table, pull_s, read_recording
from receivers.recordings.journal import EventKind
from receivers.recordings.recording import SourceKind
from sim.sky.orbits import site_position_m
from tests.helpers import UBLOX_M, public_file, public_rinex


def read_rinex(folder):
    path, reading = public_rinex(folder)
    return read_recording(path, **reading)


def count(recording, kind):
    return sum(event.kind is kind for event in recording.events)


def assert_matches(table, reference):
    assert list(table) == list(reference)
    assert table.gps_time.tolist() == reference.gps_time.tolist()
    assert table.satellites.tolist() == reference.satellites.tolist()
    for column in ("clock_ns", "spread_ns"):
        np.testing.assert_allclose(table[column], reference[column], rtol=0, atol=1)


def overlapping_adev(recording, stride):
    phase_s = recording.clock_s
    bends_s = phase_s[2 * stride :] - 2 * phase_s[stride:-stride] + phase_s[: -2 * stride]
    return np.sqrt(np.mean(bends_s**2) / 2) / (stride * recording.interval_s)


@pytest.mark.parametrize("folder", ["gsi-0759", "opec", "nya1", "ublox-1hz", "jammertest-2.3.10"])
def test_every_epoch_is_within_a_nanosecond_of_the_reference(folder):
    recording = read_rinex(folder)
    assert_matches(clock_table(recording), pd.read_csv(public_file(folder, "reference_clock.csv")))
    assert recording.time_tag_sweep.best_offset_s == 0
    assert not any("does not fit" in note for note in recording.notes)


def test_ubx_with_its_own_ephemeris_matches_the_reference():
    recording = read_recording(public_file("ublox-1hz", "*.ubx.gz"), position_m=UBLOX_M)
    reference = pd.read_csv(public_file("ublox-1hz", "reference_clock.csv"))
    assert_matches(clock_table(recording), reference[:562])
    assert count(recording, EventKind.CUT_OFF) == 1


def test_jammertest_loses_its_own_step_but_keeps_the_spoofers_two_seconds():
    recording = read_rinex("jammertest-2.3.10")
    assert recording.label(np.flatnonzero(recording.clean)[-1]) < "2024-09-11T13:55:39"
    assert recording.removed_steps_s[-1] == pytest.approx(-2e-3)
    assert pull_s(recording).max() == pytest.approx(2, abs=1e-4)


def test_hong_kong_is_four_runs_with_a_wrong_header_and_a_wild_satellite():
    recording = read_rinex("hong-kong")
    assert len(recording.segments) == 4
    assert recording.position.origin == "surveyed"
    true_m = site_position_m(22.322172083, 114.14118796388, 20.2386)
    assert np.linalg.norm(recording.position.ecef_m - true_m) < 1000
    assert recording.satellites[np.nanargmax(np.abs(recording.residuals_s[100]))] == "G31"


def test_f9p_gives_its_own_clock():
    recording = read_recording(public_file("ublox-f9p", "*.log"))
    assert recording.source is SourceKind.RECEIVER_CLOCK
    assert recording.clock_s[1] - recording.clock_s[0] == pytest.approx(760e-9)
    assert recording.claimed_accuracy_s[0] == pytest.approx(16e-9)
    assert count(recording, EventKind.TIME_TAG_STEP) == 1


def test_ocxo_gives_the_deviation_that_stable32_does():
    recording = read_recording(public_file("ocxo", "ocxo_frequency.txt"))
    for stride, *_, adev, _ in np.loadtxt(public_file("ocxo", "stable32_oadev.txt")):
        assert overlapping_adev(recording, int(stride)) == pytest.approx(adev, rel=2e-3, abs=0)


def test_rubidium_needs_no_flag():
    recording = read_recording(public_file("rubidium", "*.csv"))
    assert (recording.interval_s, recording.events) == (30, ())
    assert overlapping_adev(recording, 1) == pytest.approx(3.7e-12, abs=0.05e-12)


def test_tcxo_is_smooth_between_its_breaks():
    recording = read_recording(public_file("tcxo", "dt.gz"), kind="phase")
    assert (recording.interval_s, count(recording, EventKind.ROLLOVER)) == (1, 1)
    for segment in recording.segments:
        read = np.isfinite(recording.clock_s[segment])
        rates = np.diff(recording.clock_s[segment][read]) / np.diff(recording.time_s[segment][read])
        assert np.all((rates > -0.6e-6) & (rates < -0.2e-6))
