"""What `calibrate` and `replay` say about operators' logs."""

import numpy as np
import pytest

import slowramp
from tests.helpers import ROOT
from tests.receivers.recordings import daemon_makers, makers

CASES = ROOT.parent / "shared" / "cases" / "daemons"
WALK, ONSET_S = 1e-10, 7200
ROWS = np.arange(200)
PHASE_NS = 2.0 * ROWS + np.random.default_rng(1).normal(size=200)


def pulled_s(seconds, step_s=1):
    """A crystal against a reference that ramps at 10 ns/s from the onset."""
    times_s = np.arange(0, seconds, step_s)
    pull_s = 1e-8 * np.maximum(times_s - ONSET_S, 0)
    return daemon_makers.crystal_s(len(times_s), step_s, walk=WALK) - pull_s


@pytest.fixture
def written(tmp_path):
    def write(text):
        (tmp_path / "my.log").write_text(text)
        return tmp_path / "my.log"

    return write


@pytest.fixture(params=["ts2phc", "chrony", "ts2phc-ramp.log.gz", "chrony-tracking-ramp.log.gz"])
def attacked_log(request, written):
    if request.param == "ts2phc":
        return written(daemon_makers.linuxptp(pulled_s(10_800), "syslog"))
    if request.param == "chrony":
        return written(daemon_makers.chrony_tracking(pulled_s(21_000, 16)))
    if not CASES.is_dir():
        pytest.skip("the real daemons' logs are not in ../shared/cases")
    return CASES / request.param


def test_calibrate_finds_the_oscillator_and_stops_before_the_ramp(attacked_log):
    result = slowramp.calibrate(attacked_log)
    point = result["adev"].set_index("tau_s").loc[256]
    # Two hours give about 26 degrees of freedom, and so a standard error of 14 %.
    assert point["adev"] == pytest.approx(WALK * (256 / 3) ** 0.5, rel=0.28)
    assert "servo hides the oscillator" in str(result) and "The fit stops at" in str(result)


def test_hardened_finds_the_ramp_that_the_daemon_never_reported(attacked_log):
    assert ONSET_S < slowramp.replay(attacked_log, "hardened").summary["alarm_s"] < ONSET_S + 180


def test_a_steered_clock_gives_no_oscillator_and_no_comfort(written, tmp_path):
    log = written(daemon_makers.chrony_refclocks(1e-9 * np.random.default_rng(2).normal(size=200)))
    fit = slowramp.calibrate(log, out=tmp_path / "fit")
    assert "none is fitted" in str(fit) and fit.summary["levels"] == {}
    assert slowramp.load(tmp_path / "fit/receiver.yaml").receiver == slowramp.load({}).receiver
    replay = slowramp.replay(log)
    assert replay.summary["slowest_caught_ramp_ns_per_s"] is None
    assert "a slow pull of any size would not show" in str(replay)


@pytest.mark.parametrize("command", ["calibrate", "replay"])
def test_the_answer_opens_with_what_was_understood(written, cli, tmp_path, command):
    cells = ["ERR" if row % 40 == 7 else value for row, value in enumerate(PHASE_NS)]
    log = written(makers.log(10 * ROWS, cells, header="t (s),<b>$x$ phase (ns)"))
    assert cli(command, log, "--out", "out", "--figures", "svg").out.splitlines()[0] == (
        "Read a table, column 2 '<b>$x$ phase (ns)', as phase. Unit: ns. Interval: 10 s. "
        "Kept 195 of 200 rows. Warning: 2.5 % of them were left out."
    )
    assert (tmp_path / "out/raw.svg").exists()
    assert "<b>$x$" not in (tmp_path / "out/report.html").read_text()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("step_s", [0.001, 7200, 30 * 86_400])
def test_replay_takes_rows_from_a_millisecond_to_a_month_apart(written, step_s):
    log = written(makers.log(step_s * ROWS, PHASE_NS, header="time (s),phase (ns)"))
    summary = slowramp.replay(log).summary
    assert (summary["step_s"], summary["alarm_s"]) == (step_s, None)


def test_a_refusal_of_rows_too_close_names_no_scenario_key(written):
    log = written(makers.log(ROWS, PHASE_NS / 1000, header="time (us),phase (ns)"))
    with pytest.raises(slowramp.InputError, match="its rows are 1 µs apart"):
        slowramp.replay(log)
