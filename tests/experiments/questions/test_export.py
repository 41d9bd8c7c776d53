import shutil
import subprocess
import tracemalloc

import numpy as np
import pytest
from scipy.constants import speed_of_light

import slowramp
from experiments import session
from receivers.recordings.formats.stream import open_stream
from receivers.recordings.from_receiver import read_capture
from receivers.recordings.journal import Journal
from receivers.recordings.solving.observables import L1_HZ, L1_WAVELENGTH_M
from receivers.tracking.solver import Solver
from sim.sky.orbits import site_position_m
from tests.helpers import public_rinex
from tests.receivers.recordings import makers, timing_makers

PAPER = {"duration": "8 min"}
# Fitting the thresholds takes seconds, and both sides would get the same ones.
HARDENED = PAPER | {"extends": "hardened", "receiver": {"false_alarm_rate": None}}
JAM = {"type": "jam", "start": "5 min", "duration": "1 min"}
JAM_THEN_STEP = {"type": "sequence", "steps": [JAM, {"type": "step", "offset": "5 us"}]}
RESOLUTION_NS = 0.02  # of a millimetre on each of two bands, and of the tables' three decimals


def ramp(rate_ns_per_s, **keys):
    return {"type": "ramp", "start": "5 min", "rate": f"{rate_ns_per_s} ns/s", **keys}


def step(offset, **keys):
    return {"type": "step", "start": "5 min", "offset": offset, **keys}


@pytest.fixture
def export(tmp_path, monkeypatch):
    """Gives the result and its folder. Drawing the report would take most of the time."""
    monkeypatch.setattr(session, "render", lambda *_: {})

    def write(scenario, adversary, name="out", **keywords):
        out = tmp_path / name
        return slowramp.export(scenario | {"adversary": adversary}, out=out, **keywords), out

    return write


@pytest.fixture
def site(tmp_path):
    """Two systems on two bands, with carriers, Doppler and C/N₀."""
    obs, reading = timing_makers.write_rinex(tmp_path, timing_makers.observe(480, noise_m=0.3))
    return {"recording": obs, "reading": reading}


def replay(out, scenario="receiver.yaml"):
    scenario = out / scenario if scenario == "receiver.yaml" else scenario
    reading = {"nav": out / "run.nav", "keep_steps": True}
    return slowramp.replay(out / "run.obs", scenario, reading=reading)


def alarm(result):
    return result.summary["alarm_s"], result.summary["alarm_by"]


def measured(path):
    journal = Journal(path)
    with open_stream(journal) as stream:
        solver = Solver(systems=("gps", "galileo"), ionosphere="dual")
        return read_capture(stream, solver, journal).observables


def rtklib(out, *options):
    """The clock in nanoseconds, and the position, at each epoch that it solves."""
    if not shutil.which("rnx2rtkp"):
        pytest.skip("rnx2rtkp is not installed")
    settings, solution = out.with_suffix(".conf"), out.with_suffix(".pos")
    settings.write_text("".join(f"pos1-{each}\n" for each in options))
    flags = ["-k", settings, "-p", "0", "-m", "10", "-sys", "G,E", "-y", "1", "-o", solution]
    subprocess.run(["rnx2rtkp", *flags, out / "run.obs", out / "run.nav"], capture_output=True)
    rows = [line.split(",") for line in out.with_suffix(".pos.stat").read_text().splitlines()]
    clock_ns = np.array([row[5] for row in rows if row[0] == "$CLK"], float)
    return clock_ns, np.array([row[4:7] for row in rows if row[0] == "$POS"], float)


@pytest.mark.parametrize(
    ("scenario", "adversary"),
    [
        (PAPER, ramp(10)),
        (PAPER, step("-40 ms")),
        (PAPER | {"step": "0.2 s"}, {"type": "cusum_rider", "start": "5 min"}),
        (HARDENED | {"duration": "7 d", "step": "14 h"}, ramp(1)),
    ],
)
def test_rtklibs_clock_follows_the_pull(scenario, adversary, export):
    (attacked, out), (_, clean) = export(scenario, adversary), export(scenario, "none", "clean")
    models = ("ionoopt=brdc", "tropopt=saas") if "extends" in scenario else ()
    gained_ns, pull_ns = (
        rtklib(out, *models)[0] - rtklib(clean, *models)[0],
        attacked["truth"]["pull_ns"],
    )
    assert pull_ns.abs().max() > 1000
    assert np.abs(gained_ns - pull_ns).mean() < 2


@pytest.mark.parametrize("ionosphere", ["brdc", "dual-freq"])
def test_rtklib_finds_the_true_clock_and_site_under_a_sky_without_errors(ionosphere, export):
    errors = dict.fromkeys(("white", "slow", "system_wander"), 0)
    scenario = {"duration": "1 d", "step": "5 min", "sky": errors, "receiver": {"solver": "timing"}}
    result, out = export(scenario, "none")
    clock_ns, position_m = rtklib(out, f"ionoopt={ionosphere}", "tropopt=saas")
    assert np.abs(clock_ns - result["truth"]["true_clock_ns"]).max() < 0.1
    assert np.abs(position_m - site_position_m(69.275, 15.968)).max() < 0.03


@pytest.mark.parametrize(
    ("scenario", "adversary", "monitor"),
    [
        (PAPER, ramp(10), None),
        (PAPER, ramp(25), "cusum"),
        (PAPER, step("1 ms"), "cusum"),
        (PAPER, step("-2 s"), "cusum"),
        (PAPER, ramp(10, leakage=0.1), "consistency"),
        (PAPER, ramp(3, captured=3), "consistency"),
        (PAPER, JAM_THEN_STEP, "coast_check"),
        (PAPER, {"type": "cusum_rider", "start": "5 min"}, None),
        (PAPER | {"step": "0.2 s"}, ramp(200), "cusum"),
        (PAPER | {"step": "30 s", "duration": "5 h"}, step("2 us", start="1 h"), "cusum"),
        (HARDENED, step("500 ns"), "innovation"),
        (HARDENED, ramp(0.5, carrier="honest"), "code_carrier"),
        (HARDENED, ramp(0.01, power="3 dB"), "power"),
        # The replay's own measure of the systems' bias would move the alarm of a slow ramp.
        (HARDENED, step("20 ns", systems="galileo"), "satellite_change"),
    ],
)
def test_a_replay_gives_back_the_runs_clock_and_alarm(scenario, adversary, monitor, export):
    result, out = export(scenario, adversary, trial=3)
    run, again = slowramp.run(scenario | {"adversary": adversary}, trial=3), replay(out)
    assert alarm(result) == alarm(run) == alarm(again)
    assert alarm(run)[1] == monitor
    assert result["truth"]["served_error_ns"].to_numpy() == pytest.approx(
        run["trace"]["served_error_ns"].to_numpy(), abs=1e-3
    )
    # With two systems, the replay has to measure the bias that the run's receiver was told.
    limit_ns = 1.0 if "extends" in scenario else RESOLUTION_NS
    solved_ns = run["trace"]["clock_ns"].dropna().to_numpy()
    assert np.abs(again["clock"]["clock_ns"] - solved_ns).max() < limit_ns


def test_a_replay_keeps_the_attack_out_of_its_scales_and_warns_of_a_second(export):
    _, out = export(PAPER, ramp(40, start="1 min"))
    plain = replay(out, None)
    assert plain.summary["clean_segment"].endswith("(60 epochs)")
    assert 60 < plain.summary["alarm_s"] < 70
    assert "acts on top" in str(replay(out, "slow-ramp"))
    assert "acts on top" not in str(plain)


def test_the_truth_labels_each_epoch(export):
    result, out = export(PAPER, JAM_THEN_STEP)
    truth = result["truth"].set_index("t_s")
    assert truth.index.tolist() == list(range(481))
    assert truth.index[truth["jammed"] == 1].tolist() == list(range(300, 360))
    assert truth.index[truth["attacked"] == 1].tolist() == list(range(300, 481))
    assert truth.index[truth["alarm"] == 1].tolist() == list(range(360, 481))
    assert truth.loc[[299, 360], "pull_ns"].tolist() == [0, 5000]
    openings = [line for line in (out / "run.obs").read_text().splitlines() if line[0] == ">"]
    assert [int(line[-3:]) for line in openings] == truth["satellites"].tolist()
    assert (truth.loc[300:359, "satellites"] == 0).all()
    assert result.summary["epochs"] == {"written": 481, "attacked": 181, "jammed": 60}


def test_the_truth_tells_how_much_of_the_sky_is_captured(export):
    last = export(PAPER, step("90 ns", captured=3))[0]["truth"].iloc[-1]
    assert last["captured"] == 3
    assert last["mean_shift_ns"] == pytest.approx(90 * 3 / last["satellites"], abs=1e-3)
    assert not export(PAPER, step("90 ns", systems="galileo"))[0]["truth"]["attacked"].any()


@pytest.mark.parametrize("is_recorded", [False, True])
@pytest.mark.parametrize("carrier", ["follows", "honest"])
def test_each_observable_moves_as_the_adversary_says(carrier, is_recorded, export, site):
    keywords = site if is_recorded else {}
    result, out = export(HARDENED, ramp(5, carrier=carrier, power="3 dB"), **keywords)
    after, before = (
        measured(out / "run.obs"),
        measured(export(HARDENED, "none", "clean", **keywords)[1] / "run.obs"),
    )
    pull_s, attacked = result["truth"]["pull_ns"].to_numpy() * 1e-9, result["truth"]["attacked"]
    carried_s = pull_s * (carrier == "follows")
    expected = {
        "code": speed_of_light * pull_s,
        "code_L2P": speed_of_light * pull_s,
        "carrier": L1_HZ * carried_s,
        "carrier_L2P": 1227.6e6 * carried_s,
        "doppler": -L1_HZ * np.diff(carried_s, prepend=0),
        "cn0": 3 * attacked.to_numpy(),
    }
    for name, change in expected.items():  # the orbit moves 0.004 cycles in so short a pull
        assert np.nanmax(np.abs(after[name] - before[name] - change[:, None])) < 0.01, name


def test_the_doppler_is_the_carriers_rate(export):
    seen = measured(export(HARDENED, "none")[1] / "run.obs")
    missed_hz = np.diff(seen["carrier"], axis=0) + (seen["doppler"][1:] + seen["doppler"][:-1]) / 2
    assert abs(np.nanmean(missed_hz)) * L1_WAVELENGTH_M < 0.003
    assert np.nanstd(missed_hz) * L1_WAVELENGTH_M < 0.5  # the TCXO's white noise is 0.23 m/s


def test_the_same_input_gives_the_same_bytes_in_blocks_of_any_length(export):
    scenario = PAPER | {"duration": "20 min"}
    _, first = export(scenario, JAM_THEN_STEP)
    _, second = export(scenario | {"engine": {"max_block": 7}}, JAM_THEN_STEP, "second")
    for name in ("run.obs", "run.nav", "truth.csv"):
        assert (first / name).read_bytes() == (second / name).read_bytes()


def test_memory_does_not_grow_with_the_run(export):
    def peak_bytes(epochs):
        tracemalloc.start()
        export({"duration": f"{epochs} s", "engine": {"max_block": 512}}, "none")
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak

    export(PAPER, "none")
    # An epoch is 600 bytes of text. The trace's buffer takes 80, until it is full.
    assert peak_bytes(7_000) - peak_bytes(2_000) < 300 * 5_000


@pytest.mark.parametrize(
    ("scenario", "adversary"),
    [({}, ramp(60)), ({}, step("1.5 s")), ({}, JAM_THEN_STEP), (HARDENED, ramp(2, captured=2))],
)
def test_an_attacked_recording_replays_as_the_attack_on_it_did(scenario, adversary, export, site):
    result, out = export(scenario, adversary, **site)
    direct = slowramp.replay(scenario=scenario | {"adversary": adversary}, **site)
    again = replay(out)
    assert alarm(direct)[1] and alarm(result) == alarm(direct) == alarm(again)
    solved_ns = direct["trace"]["clock_ns"].dropna().to_numpy()
    assert np.abs(again["clock"]["clock_ns"] - solved_ns).max() < RESOLUTION_NS


@pytest.mark.parametrize("kind", ["rinex 2", "ubx"])
def test_other_formats_are_written_as_rinex_3_with_their_gaps(kind, export, tmp_path):
    observed = makers.observe([*range(400), *range(420, 480)], noise_m=3.0)
    obs, nav = makers.write_rinex(tmp_path, observed, version=2)
    if kind == "ubx":
        obs.write_bytes(makers.ubx(observed))
    reading = {} if kind == "ubx" else {"nav": nav}
    result, out = export({}, ramp(10), recording=obs, reading=reading)
    truth, real = result["truth"], slowramp.read_recording(obs, **reading)
    written = slowramp.read_recording(out / "run.obs", nav=out / "run.nav")
    assert truth["t_s"].tolist() == written.time_s.tolist() == real.time_s.tolist()
    assert not truth["jammed"].any()
    assert np.abs((written.clock_s - real.clock_s) * 1e9 - truth["pull_ns"]).max() < RESOLUTION_NS


def test_a_ubx_log_keeps_every_observable_that_it_has(export, tmp_path):
    observed, log = timing_makers.observe(90), tmp_path / "site.ubx"
    log.write_bytes(timing_makers.ubx(observed))
    _, reading = timing_makers.write_rinex(tmp_path, observed)
    _, out = export({}, "none", recording=log, reading=reading)
    real, written = measured(log), measured(out / "run.obs")
    used = np.isfinite(written["code"])
    assert set(written.columns) == {
        *("code", "carrier", "doppler", "cn0", "code_L2C", "carrier_L2C")
    }
    for name in written.columns:
        assert np.nanmax(np.abs(written[name] - real[name])[used]) <= 0.001


def test_rtklib_follows_the_pull_on_a_real_recording(export):
    obs, reading = public_rinex("gsi-0759")
    result, out = export({}, ramp(10), recording=obs, reading=reading)
    (real := out.with_name("real")).mkdir()
    shutil.copy(obs, real / "run.obs")
    shutil.copy(reading["nav"], real / "run.nav")
    assert np.abs(rtklib(out)[0] - rtklib(real)[0] - result["truth"]["pull_ns"]).mean() < 2


def test_an_attacked_recording_says_so_and_keeps_its_credit(export, site):
    credit = {
        "COMMENT": "CC BY 4.0, the Bleik Observatory",
        "OBSERVER / AGENCY": "A. Nordmann         BLK",
        "DOI": "10.1000/182",
    }
    lines = "".join(f"{text:60}{label}\n" for label, text in credit.items())
    first, rest = site["recording"].read_text().split("\n", 1)
    site["recording"].write_text(f"{first}\n{lines}{rest}")
    header = (export({}, ramp(10), **site)[1] / "run.obs").read_text().partition("END OF")[0]
    assert "ALTERED BY A SIMULATED ATTACK" in header
    assert [text for text in credit.values() if text not in header] == []


def test_the_command_takes_a_recording_either_way(cli, export, site, tmp_path):
    obs, nav = site["recording"], site["reading"]["nav"]
    cli("export", "fast-ramp", "--recording", obs, "--nav", nav, "--out", "a")
    cli("export", obs, "--scenario", "fast-ramp", "--nav", nav, "--out", "b")
    assert (tmp_path / "a/run.obs").read_bytes() == (tmp_path / "b/run.obs").read_bytes()


def test_the_command_writes_a_folder_that_says_it_is_simulated(cli, tmp_path):
    cli("export", "fast-ramp", "--set", "name=é\n<b>x", "--out", "out")
    for name in ("run.obs", "run.nav"):
        header = (tmp_path / "out" / name).read_text("ascii").partition("END OF HEADER")[0]
        assert "SIMULATED DATA" in header and "Scenario: e?<b>x" in header
    assert "<b>x" not in (tmp_path / "out/report.html").read_text()
    assert len(slowramp.read_result("out")["truth"]) == 901


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["rate-sweep"], "sweep: an export is of one run. Fix adversary.rate with --set"),
        (["clean", "--trial", "-1"], "trial: -1 is out of range"),
        (["clean", "--set", "duration=200d"], "duration: an export holds at most"),
        (["clean", "--set", "adversary={type: step, start: 30 min, offset: -4 s}"], "at 1,800 s"),
        (["clean", "--nav", "site.nav"], "need a recording"),
        (["clean", "--recording", "a", "--scenario", "b"], "give only one"),
        (["clean", "--recording", "log.csv"], "log.csv: it gives a clock alone"),
        (["clean", "--recording", "log.csv", "--trial", "2"], "a recording has only trial 0"),
    ],
)
def test_bad_input_is_refused_and_leaves_nothing(arguments, message, cli, tmp_path):
    rows = makers.log(range(200), makers.phase_s(), header="time (s),phase (s)")
    (tmp_path / "log.csv").write_text(rows)
    assert message in " ".join(cli("export", *arguments, status=2).err.split())
    assert not (tmp_path / "results").exists()


def test_python_needs_a_folder():
    with pytest.raises(slowramp.InputError, match="Give out="):
        slowramp.export("clean")
