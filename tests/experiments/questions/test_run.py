import base64
import json
import re

import numpy as np
import pandas as pd
import pytest

import experiments
import scenarios
from experiments.analysis.masks import limit_ns
from sim import Adversary, Monitor
from sim.results.trace import Trace
from tests.helpers import score, signals

TRIAL_COLUMNS = [
    "alarm_s",
    "alarm_by",
    "alarm_cusum_s",
    "alarm_consistency_s",
    "error_at_alarm_ns",
    "max_undetected_error_ns",
    "max_error_ns",
    "final_error_ns",
    "peak_cusum",
    "peak_consistency",
]
HOSTILE = "<script>alert(1)</script> $x^$ =SUM(A1) [bold]b[/bold] {{7*7}}"


def test_slow_ramp_shows_the_blind_spot_and_writes_its_files(cli, tmp_path):
    said = cli("run", "slow-ramp").out
    assert all(
        part in said
        for part in (
            "Not caught",
            "up to 30 µs",
            "claimed to be within 9",
            "budget broke at 11 min",
        )
    )
    folder = tmp_path / "results" / "slow-ramp"
    assert sorted(file.name for file in folder.iterdir()) == [
        "events.csv",
        "report.html",
        "scenario.yaml",
        "summary.json",
        "trace.csv",
        "trials.csv",
    ]
    result, seen = experiments.read_result(folder), signals("slow-ramp")
    assert {
        "format": 1,
        "version": "1.1.0",
        "seed": 1,
        "alarm_s": None,
    }.items() <= result.summary.items()
    assert list(result["trials"]) == ["trial", *TRIAL_COLUMNS]
    trace = result["trace"]
    assert list(trace) == [
        "t_s",
        "pull_ns",
        "clock_ns",
        "served_error_ns",
        "claimed_accuracy_ns",
        "spread_ns",
        "satellites",
        "mode",
        "cusum",
        "consistency",
    ]
    np.testing.assert_allclose(
        trace["served_error_ns"], seen.error_s[:, 0] * 1e9, rtol=0, atol=5e-4
    )
    assert (
        trace["t_s"][trace["served_error_ns"].abs() > 1000].min()
        == result.summary["budget_broken_s"]
    )
    assert trace["served_error_ns"].abs().max() == result["trials"]["max_error_ns"][0]


def test_a_caught_attack_is_told_with_its_events():
    result = experiments.run("leaky-spoofer")
    alarm_s, events = result.summary["alarm_s"], result["events"]
    assert result.summary["findings"][2].startswith("Caught: consistency alarmed at")
    assert events[events["t_s"] == alarm_s]["kind"].tolist() == ["alarm", "mode"]
    assert result["trace"].set_index("t_s")["served_error_ns"][alarm_s] == pytest.approx(
        result.summary["error_at_alarm_ns"]
    )
    assert result["trials"]["alarm_by"].tolist() == ["consistency"]


def test_a_stored_scenario_and_a_lone_trial_repeat_their_results(cli, tmp_path):
    summary = json.loads(
        cli("run", "leaky-spoofer", "--trials", 50, "--seed", 7, "--out", "a", "--json").out
    )
    assert (summary["seed"], summary["detected"], summary["first_alarms"]["consistency"]) == (
        7,
        50,
        50,
    )
    cli("run", "a/scenario.yaml", "--trial", 41, "--out", "b")
    many, one = ((tmp_path / out / "trials.csv").read_text().splitlines() for out in "ab")
    assert one == [many[0], many[42]]


@pytest.mark.parametrize("name", [n for n in scenarios.bundled() if not scenarios.load(n).sweep])
def test_every_bundled_scenario_runs_a_trial(name):
    trace = experiments.run(name, {"receiver.threshold_fit": "extrapolated"}, trial=0)["trace"]
    assert len(trace) == scenarios.load(name).timeline.epochs
    assert np.isfinite(trace["served_error_ns"]).all()


def test_a_sweep_is_tidy_paired_and_keeps_censored_trials(tmp_path):
    sweep = {"adversary.leakage": [0, 0.1], "adversary.rate": ["0.001 us/s", "17 ns/s", "40 ns/s"]}
    result = experiments.run(
        "fast-ramp", {"sweep": sweep, "trials": 200}, out=tmp_path, figures=["pdf", "svg"]
    )
    trials, points = result["trials"], result["points"].set_index(list(sweep))
    assert list(trials) == ["trial", *sweep, *TRIAL_COLUMNS] and len(trials) == 1200
    assert result.summary["units"] == {"adversary.leakage": "", "adversary.rate": "ns/s"}
    by_leakage = trials.groupby("adversary.leakage")["alarm_cusum_s"]
    np.testing.assert_array_equal(by_leakage.get_group(0), by_leakage.get_group(0.1))
    edge = points.loc[0, 17]
    delays_s = trials.query("`adversary.leakage` == 0 and `adversary.rate` == 17")["alarm_s"] - 600
    assert 0 < edge["never_alarmed"] == delays_s.isna().sum()
    assert edge["time_to_alarm_s"] == np.sort(delays_s)[99] > delays_s.median()
    assert (
        edge["detection_probability_low"]
        < delays_s.notna().mean()
        < edge["detection_probability_high"]
    )
    assert points.loc[(0, 1), "time_to_alarm_s"] == np.inf
    assert [row["slowest_ramp_ns_per_s"] for row in result.summary["reliably_detected"]] == [40, 17]
    assert (tmp_path / "detection-probability.pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.parametrize(
    "sweep",
    [
        {"receiver.oscillator": ["tcxo", "ocxo"]},
        {"receiver.monitors.cusum.frequency_memory": ["fixed", "10 s"]},
        {"receiver.monitors.cusum": [None, {"h": 3}], "adversary": ["none", "jam"]},
        {"seed": [1, 2], "step": ["1 s", "2 s"], "sky.mask": ["5 deg", "90 deg"]},
        {
            "budget": {"from": "1 ns", "to": "1 s", "points": 10, "scale": "log"},
            "seed": list(range(9)),
        },
        {"seed": [3]},
    ],
)
def test_any_kind_of_sweep_gets_a_report(tmp_path, sweep):
    result = experiments.run("clean", {"duration": "30 s", "sweep": sweep}, out=tmp_path)
    assert len(result["trials"]) == len(result["points"].drop_duplicates(list(sweep)))
    assert "<img" in (tmp_path / "report.html").read_text()


@pytest.mark.parametrize(
    ("changes", "opening"),
    [
        ({"adversary.start": "2 h"}, "No attack began in time"),
        (
            {"duration": "1 s", "receiver.monitors": None, "adversary": "none"},
            "No attack, and nothing alarmed",
        ),
        (
            {"adversary.duration": "20 min"},
            "Caught: cusum alarmed at 30 min, once the attack had ended",
        ),
        ({"sky.mask": "90 deg", "trials": 3}, "Too few satellites were in view"),
        ({"sky.mask": "90 deg"}, "Too few satellites were in view"),
        (
            {
                "sky": {"white": 0, "slow": 0},
                "receiver.oscillator": "custom",
                "adversary": "none",
                "trials": 2,
            },
            "No attack",
        ),
        ({"receiver.monitors.consistency.k": 0.01}, "False alarm: consistency alarmed at 0 s"),
        (
            {"receiver.monitors.consistency.k": 0.01, "trials": 2},
            "Every trial alarmed before the attack",
        ),
        (
            {"adversary": {"type": "step", "offset": "900 s"}, "step": "30 s"},
            "Caught: cusum alarmed at 0 s",
        ),
    ],
)
def test_odd_runs_are_told_plainly(tmp_path, changes, opening):
    result = experiments.run("slow-ramp", changes, out=tmp_path)
    budget, _, verdict, *_ = result.summary["findings"]
    assert budget.startswith("The 1 µs budget") and verdict.startswith(opening)
    assert not re.search(r"\bnan\b|\binf\b|–", str(result))


def test_trials_that_false_alarmed_are_left_out_of_the_count():
    result = experiments.run(
        "slow-ramp", {"step": "30 s", "trials": 50, "adversary.rate": "1 us/s"}
    )
    judged = 50 - (result["trials"]["alarm_s"] < 600).sum()
    assert 0 < judged < 50 and f"was caught in {judged} of the {judged} trials" in str(result)


def test_clean_runs_give_a_false_alarm_rate_and_meet_a_mask_only_with_a_quiet_clock():
    summary = experiments.run("clean", {"trials": 240}).summary
    assert summary["false_alarms_per_day"] == 0
    assert summary["false_alarms_per_day_high"] == pytest.approx(3.689 / 10, rel=1e-3)
    quiet = {"receiver": {"oscillator": "rubidium", "loop": {"time_constant": "3000 s"}}}
    assert experiments.run("clean", quiet).summary["masks"]["PRTC-B"] == {
        "mtie_met": True,
        "tdev_met": True,
    }
    assert experiments.run("slow-ramp").summary["masks"]["PRTC-A"] == {
        "mtie_met": False,
        "tdev_met": False,
    }
    tau_s = np.array([1, 100, 1000, 1e5])
    np.testing.assert_allclose(limit_ns("PRTC-A", "mtie", tau_s), [25.275, 52.5, 100, 100])
    np.testing.assert_allclose(limit_ns("PRTC-A", "tdev", tau_s), [3, 3, 30, np.nan])
    np.testing.assert_allclose(limit_ns("ePRTC", "mtie", tau_s), [4, 15.004, 15.0375, 18.75])


def test_a_long_runs_figures_keep_a_one_second_peak():
    blip = {"type": "step", "start": "123456 s", "duration": "1 s", "offset": "1 ms"}
    scenario = scenarios.load({"duration": "3 d", "adversary": blip})
    trace = Trace(scenario.timeline, None)
    score(scenario, trials=1, observers=[trace])
    assert len(trace.outline()) <= 2000 and trace.outline()["pull_ns"].max() == 1e6


def test_users_text_stays_text(cli, tmp_path):
    label = "=SUM(A1) $x^$ <b>"
    document = {
        "name": HOSTILE,
        "description": HOSTILE,
        "duration": "20 s",
        "sweep": {"seed": {"cases": {label: 1, "[bold]\x1b[31m": 2}}},
    }
    (tmp_path / "s.yaml").write_text(json.dumps(document))
    said = cli("run", "s.yaml", "--out", "o").out
    assert "[bold]" in said and label in said and "\x1b" not in said
    page = (tmp_path / "o" / "report.html").read_text()
    assert (
        "<script" not in page
        and "<b>" not in page
        and "&lt;script&gt;" in page
        and "{{7*7}}" in page
    )
    figure = base64.b64decode(re.search('base64,([^"]+)', page)[1]).decode()
    assert "$x^$ &lt;b&gt;" in figure
    for table in ("trials", "points"):
        assert pd.read_csv(tmp_path / "o" / f"{table}.csv")["seed"][0] == "'" + label
        assert experiments.read_result("o")[table]["seed"][0] == label


def test_a_swept_section_does_not_undo_a_swept_key_of_its_own():
    sweep = {"adversary.start": ["10 s", "20 s"], "adversary": ["step", "meacon"]}
    trials = experiments.run("clean", {"sweep": sweep, "duration": "30 s"})["trials"]
    assert trials["alarm_s"].tolist() == [10, 10, 20, 20]


def test_a_jammed_receivers_claim_is_the_one_it_made_while_coasting():
    assert "coasted, for 50 min" in str(experiments.run("slow-ramp", {"adversary.type": "jam"}))
    assert re.search(
        r"claimed to be within \d+\.?\d* µs",
        str(experiments.run("slow-ramp", {"adversary.type": "jam", "trials": 2})),
    )


def test_the_duel_has_every_adversary_and_every_defence():
    blind = {"code_carrier", "power", "inter_system"}  # to all of its adversaries
    adversaries, defences = (axis["cases"] for axis in scenarios.load("duel").sweep.values())
    assert {case["type"] for case in adversaries.values()} == set(Adversary.types) - {"none"}
    assert set(defences) == set(Monitor.types) - blind
