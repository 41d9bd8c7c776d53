"""`calibrate` on oscillators' logs, and what their files combine into."""

import numpy as np
import pytest
import yaml

import experiments
import scenarios
from experiments.presentation import words
from receivers.recordings.understood import Understood
from sim import InputError
from tests.receivers.recordings import makers

WHITE_FM = 1e-11


def write(folder, phase_s, interval_s=1.0, name="log.csv"):
    time_s = np.round(np.arange(len(phase_s)) * interval_s, 6)
    (folder / name).write_text(makers.log(time_s, phase_s, header="time (s),phase (s)"))
    return folder / name


def walk_s(count, interval_s=1.0):
    return np.random.default_rng(1).normal(0, WHITE_FM * interval_s**0.5, count).cumsum()


@pytest.mark.parametrize("interval_s", [1e-3, 0.02, 1, 7200, 86400, 7 * 86400, 30 * 86400])
def test_rows_may_be_a_millisecond_to_a_month_apart(tmp_path, interval_s):
    log = write(tmp_path, walk_s(400, interval_s), interval_s)
    result = experiments.calibrate(log, out=tmp_path / "osc")
    first = result["adev"].iloc[0]
    assert first["tau_s"] == pytest.approx(interval_s)
    assert first["adev"] == pytest.approx(WHITE_FM / interval_s**0.5, rel=0.15, abs=0)
    assert ("That is extrapolated" in str(result)) == (interval_s != 1)
    assert len(experiments.run(tmp_path / "osc" / "receiver.yaml")["trials"]) == 1


@pytest.mark.parametrize("rate", [0.0, 1.234e-9])
def test_a_log_without_noise_is_told_so(tmp_path, rate):
    with pytest.raises(InputError, match=r"log.csv: .* shows no noise"):
        experiments.calibrate(write(tmp_path, 1e-6 + rate * np.arange(300)))


def test_a_log_that_no_oscillator_gives_is_refused_in_its_own_terms(tmp_path):
    with pytest.raises(InputError, match=r"log.csv: .*Check the units") as refusal:
        experiments.calibrate(write(tmp_path, 1e9 * walk_s(300)), reading={"unit": "s"})
    assert "receiver." not in str(refusal.value)


def test_coarse_readings_count_as_the_measurements_noise(tmp_path):
    phase_s = np.round(np.arange(2000) * 0.381966 + 1e9 * walk_s(2000) + 1000) * 1e-9
    said = str(experiments.calibrate(write(tmp_path, phase_s)))
    assert "white phase noise counts as the measurement's" in said


def test_a_receivers_file_and_a_log_make_one_site(tmp_path, rinex):
    obs, reading = rinex()
    rx, osc = tmp_path / "rx" / "receiver.yaml", tmp_path / "osc" / "receiver.yaml"
    experiments.calibrate(obs, reading=reading, solver="timing", out=rx.parent)
    said = str(experiments.calibrate(write(tmp_path, walk_s(500, 30), 30), out=osc.parent))
    written = yaml.safe_load(osc.read_text())
    assert set(written) == {"format", "version", "description", "receiver"}
    assert list(written["receiver"]) == ["oscillator"] and "under the paper's sky" in said

    def keys(*files):
        return scenarios.load({"extends": files, "name": "site"}).document()

    site = keys(rx)
    assert keys(osc, rx) == keys("clean", osc, rx) == site
    site["receiver"]["oscillator"] = keys(osc)["receiver"]["oscillator"]
    assert keys(rx, osc) == keys(rx.parent, osc.parent) == site
    assert keys("hardened", rx)["sky"]["multipath"] == site["sky"]["multipath"]


@pytest.mark.parametrize(("shortest_s", "hidden"), [(0.0, 0), (16.0, 4), (1e4, 7)])
def test_points_that_a_servo_hides_are_shown_but_not_fitted(
    tmp_path, monkeypatch, shortest_s, hidden
):
    build = Understood.__init__

    def with_a_servo(self, *arguments, **keywords):
        build(self, *arguments, **keywords)
        self.shortest_tau_s = shortest_s

    monkeypatch.setattr(Understood, "__init__", with_a_servo)
    smoothed_s = np.convolve(walk_s(3000), np.ones(4) / 4, "valid")
    result = experiments.calibrate(write(tmp_path, smoothed_s), out=tmp_path / "osc")
    assert result["adev"]["hidden"].tolist() == [True] * hidden + [False] * (10 - hidden)
    assert f"at {words.time(2**hidden)}. It " in str(result)
    assert ("uses the longest 3" in str(result)) == (shortest_s > 512)
    level = result.summary["levels"]["white_fm"]
    if hidden == 4:
        assert level["low"] < WHITE_FM < level["high"] and "leaves out τ under 16 s" in str(result)
