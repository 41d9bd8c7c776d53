"""`assess`, on a site with a long step so that it is quick."""

import contextlib
import io
import re
from types import SimpleNamespace

import numpy as np
import pytest

import slowramp
from experiments.execution.runner import Runner
from experiments.questions.assess import sentences
from experiments.questions.assess.assumptions import monitors_caution
from experiments.questions.assess.attacks import Means, Search, best_attacks
from experiments.questions.assess.safety import Safety
from experiments.questions.assess.sentences import _conditions
from experiments.questions.assess.site import site_of
from receivers.protection.exposure.bound import Attack
from sim.sky.ranging import RangingErrors
from tests import browser
from tests.receivers.recordings import daemon_makers, makers

SITE = {"step": "10 s", "trials": 64, "budget": "1.5 us", "receiver": {"oscillator": "csac"}}
A4_HEIGHT_PX, A4_WIDTH_PX = 1031, 703  # inside margins of 12 mm


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("assess") / "out"


@pytest.fixture(scope="module")
def progress():
    return io.StringIO()


@pytest.fixture(scope="module")
def result(folder, progress):
    with contextlib.redirect_stderr(progress), pytest.MonkeyPatch.context() as patch:
        for name in ("_QUIET_S", "_LOG_EVERY_S"):
            patch.setattr(f"experiments.execution.progress.{name}", 0)
        return slowramp.assess(SITE, out=folder, progress=True)


def test_its_progress_counts_steps_and_guesses_no_time_left(result, progress):
    steps = re.findall(r"step (\d) of 5", progress.getvalue())
    assert steps == sorted(steps) and set(steps) == set("12345")
    assert "left" not in progress.getvalue()


def test_the_verdict_brackets_the_truth(result):
    summary, exposure, threats = result.summary, result["exposure"], result["threats"]
    assert str(result).startswith("A perfect spoofer cannot break 1.5 µs in under")
    assert 0 < summary["all_seeing_safe_for_s"] <= summary["safe_for_s"] < summary["broken_in_s"]
    assert summary["broken_in_s"] < 3 * summary["safe_for_s"]
    assert exposure["exposure_s"].iloc[[0, -1]].tolist() == [60, 30 * 86_400]
    assert exposure["bound_ns"].is_monotonic_increasing
    assert not (exposure["attack_ns"] > exposure["bound_ns"]).any()
    assert (threats["safe_for_s"] < threats["broken_in_s"]).all() and len(threats) == 5


def test_the_recommended_file_is_as_safe_as_it_was_said_to_be(result, folder):
    changes, said_s = result["changes"], result.summary["recommended_safe_for_s"]
    assert changes["cost"].drop_duplicates().tolist() == ["free", "second source", "oscillator"]
    assert said_s == changes["safe_for_s"][0] > 5 * result.summary["safe_for_s"]
    ramp = {"type": "ramp", "rate": f"{1500 / said_s} ns/s"}
    attacked = slowramp.run(
        folder / "recommended.yaml", {"adversary": ramp, "duration": f"{said_s} s"}
    )
    assert (attacked["trials"]["max_undetected_error_ns"] < 1500).all()
    assert attacked.summary["detection_probability"] == 1


def test_defaults_are_named_with_their_effect(result):
    rows = result["assumptions"].set_index("assumed")
    assert {"a loop of 10 s", "no swing of temperature", "a latitude of 69° north"} <= {*rows.index}
    assert rows["safe_in_a_jam_s"]["no swing of temperature"] <= result["threats"]["safe_for_s"][1]


def test_monitors_that_the_scenario_never_named_are_said_to_be_assumed(result):
    both = "the paper's cusum and consistency monitors"
    assert str(result).splitlines()[1].startswith(f"This answer assumes {both}")
    assert result["assumptions"].set_index("assumed")["safe_for_s"][both] == 0


@pytest.mark.parametrize(
    ("monitors", "assumed"),
    [
        ({"coast_bank": {}}, "cusum and consistency monitors"),
        ({"cusum": {"h": 6}}, "paper's consistency monitor,"),
        ({"cusum": {"type": "coast_bank"}, "consistency": None}, None),
        (None, None),
    ],
)
def test_only_a_monitor_that_is_left_as_the_default_is_assumed(monitors, assumed):
    said = monitors_caution(slowramp.load({"receiver": {"monitors": monitors}}))
    assert assumed in said[0] if assumed else said == []


def test_a_calibrated_receivers_monitors_are_assumed_too(rinex, tmp_path):
    obs, reading = rinex()
    slowramp.calibrate(obs, reading=reading, out=tmp_path / "site")
    for file in ("receiver.yaml", "scenario.yaml"):
        site = site_of(tmp_path / "site" / file, [], [], None)
        assert "cusum and consistency" in monitors_caution(site.scenario)[0]


@pytest.mark.skipif(not browser.CHROMIUM, reason="it needs Chromium")
@pytest.mark.parametrize("loop", ["pi", "kalman"])
def test_a_kalman_loop_is_said_to_be_taken_as_settled(loop):
    safety = Safety(slowramp.load("clean", {"receiver.loop": loop}), 1e-3, 60.0)
    found = SimpleNamespace(safety=safety, safe_for_s=10.0, all_seeing_safe_for_s=10.0)
    assert ("settled gains" in _conditions(found)) == (loop == "kalman")


def test_the_managers_part_prints_on_one_page(result, folder):
    with browser.offline_page(A4_WIDTH_PX) as (page, _):
        page.goto((folder / "report.html").as_uri())
        page.emulate_media(media="print")
        last = page.locator("section.brief").last.bounding_box()
    assert A4_HEIGHT_PX / 2 < last["y"] + last["height"] < A4_HEIGHT_PX


def test_a_jam_breaks_the_budget_soon_after_its_safe_time():
    site = slowramp.load(
        {"receiver": {"oscillator": {"white_fm": 1e-9}, "loop": {"time_constant": "1000 s"}}}
    )
    safe_s = Safety(site, 1e-3, 60.0).safe_in_a_jam_s()
    jam = {"adversary": "jam", "trials": 300, "step": "1 s"}
    held, broken = (
        slowramp.run(site, jam | {"duration": f"{each_s} s"}).summary["budget_broken_probability"]
        for each_s in (safe_s, 3 * safe_s)
    )
    assert held == 0 < broken


def test_nothing_is_promised_without_a_monitor_or_inside_the_noise():
    for changes in ({"receiver.monitors": None}, {"budget": "5 ns"}):
        assert Safety(slowramp.load({}, changes), 1e-3, 60.0).safe_for_s() == 0
    assert [sentences.safe_time(s) for s in (0, 1259, 30 * 86_400)] == [
        "no time",
        "20 min",
        "30 d or more",
    ]


def test_the_oscillator_that_coverage_assumes_plays_no_part_in_a_proof():
    own, told = (
        Safety(slowramp.load({}, {"receiver.monitors.cross_check": {}} | changes), 1e-3, 60.0)
        for changes in ({}, {"coverage.bound_oscillator": "caesium"})
    )
    assert told.by_assumption_s(600, 60) == own.by_assumption_s(600, 60) < np.inf


def test_a_receivers_file_and_a_daemons_log_make_one_site(tmp_path):
    obs, nav = makers.write_rinex(tmp_path, makers.observe(range(300), noise_m=3.0))
    log = tmp_path / "ts2phc.log"
    log.write_text(daemon_makers.linuxptp(daemon_makers.crystal_s(4000, walk=1e-9)))
    site = site_of("hardened", [], [log, obs], {"nav": nav})
    assert site.scenario.receiver.oscillator.random_walk_fm == pytest.approx(1e-9 / 3**0.5, rel=0.3)
    assert "ts2phc.log" in site.measured["oscillator"] and obs.name in site.measured["sky"]
    assert "coast_bank" in site.scenario.receiver.monitors
    own = site_of({"receiver": {"oscillator": "ocxo"}}, [], [log], None)
    assert own.measured == {} and own.scenario.receiver.oscillator.type == "ocxo"


def test_a_fit_that_stops_at_a_change_of_rate_is_doubted_in_the_opening(tmp_path):
    phase_s = daemon_makers.crystal_s(6000, walk=1e-10)
    phase_s[4000:] -= 1e-8 * np.arange(2000)
    (log := tmp_path / "ts2phc.log").write_text(daemon_makers.linuxptp(phase_s))
    site = site_of(None, [], [log], None)
    assert "Warning about ts2phc.log. The fit stops at" in site.opening[-1]


def test_a_results_folder_is_taken_as_its_scenario(cli, tmp_path):
    (folder := tmp_path / "results" / "site").mkdir(parents=True)
    (folder / "scenario.yaml").write_text("extends: rough-sky")
    assert "needs Gaussian" in cli("assess", "results/site", status=2).err


def test_an_absurd_log_is_refused_in_its_own_terms(tmp_path):
    rows = np.random.default_rng(1).normal(size=200) * 1e3
    (log := tmp_path / "counter.txt").write_text("\n".join(map(str, rows)))
    with pytest.raises(slowramp.InputError, match="No oscillator is so unsteady"):
        site_of(None, [], [log], {"kind": "phase", "unit": "s", "interval_s": 1.0})


@pytest.mark.parametrize(
    ("arguments", "told"),
    [
        ((), "needs a scenario or a recording"),
        (("hardend",), "hardened"),
        (("clean", "hardened"), "both scenarios"),
        (("clean", "--risk", 2), "the risk is 2"),
        (("clean", "--budget", "soon"), "--budget"),
        (("rough-sky",), "Gaussian"),
    ],
    ids=range(6),
)
def test_bad_input_is_refused(cli, arguments, told):
    assert told in cli("assess", *arguments, status=2).err


def test_searches_in_step_find_what_each_finds_alone_and_draw_their_noise_once(monkeypatch):
    safety, drawn = Safety(slowramp.load("clean", SITE), 0.1, 60.0), []
    advance = RangingErrors.advance
    monkeypatch.setattr(RangingErrors, "advance", lambda *a: drawn.append(a[2]) or advance(*a))

    def found(*exposures_s):
        searches = []
        for each_s in exposures_s:
            bound, attack = safety.by_exposure(each_s, is_blind=False), Attack(each_s, 60.0)
            searches.append(Search(safety.scenario, attack, bound, 1e-6, Means(), 10**6, 0.1))
        drawn.clear()
        with Runner() as runner:
            return best_attacks(searches, runner), sum(drawn)

    (short, _), (long, long_epochs) = found(300.0), found(900.0)
    assert found(300.0, 900.0) == (short + long, long_epochs)
