"""`roc`, against a closed form and against direct runs."""

import json
import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import slowramp
from experiments.execution import batch
from experiments.questions.roc.clean_sky import CleanSky
from tests.helpers import NOISELESS, SIGMAS

UNSEEN = "budget_broken_unseen_probability"
RAMP = {"duration": "5 min", "trials": 200, "adversary.start": "2 min", "adversary.rate": "12 ns/s"}
ALONE = {"receiver.monitors.consistency": None}


def rows_of(result, monitor):
    return result["roc"].query("monitor == @monitor").reset_index(drop=True)


def assert_binomial(share, expected, trials):
    """As unlikely to fail as SIGMAS standard errors, but exact, since some counts are small."""
    assert stats.binomtest(round(share * trials), trials, expected).pvalue > 2 * stats.norm.sf(
        SIGMAS
    )


def test_a_test_of_white_noise_follows_its_closed_form():
    class Level(slowramp.Monitor):
        def statistic(self, block):
            return block.clock_s * math.sqrt(len(block.satellites)) / 20e-9

    trials, before, during = 4000, 20, 30
    changes = NOISELESS | ALONE | {
        "sky": {"white": "20 ns", "slow": 0},
        "receiver.monitors.cusum": None,
        "receiver.monitors.level": {"threshold": 3},
        "duration": f"{before + during - 1} s",
        "adversary": {"type": "step", "start": f"{before} s", "offset": "8 ns"},
    }  # fmt: skip
    shift = 8 / 20 * math.sqrt(slowramp.run("clean", changes)["trace"]["satellites"].median())
    table = slowramp.roc("clean", changes | {"trials": trials})["roc"]
    checked = table.query("clean_alarms >= 20")
    assert len(checked) > 20
    for row in checked.itertuples():
        quiet, missed = stats.norm.cdf([row.threshold, row.threshold - shift])
        alarming, judged = 1 - quiet ** (before + during), trials - row.early_alarms
        error = math.sqrt(alarming / (1 - alarming) / trials) / (before + during)
        assert abs(row.false_alarms_per_day / 86400 + math.log(quiet)) < SIGMAS * error
        assert_binomial(row.early_alarms / trials, 1 - quiet**before, trials)
        assert_binomial(row.chance_probability, 1 - quiet**during, judged)
        assert_binomial(row.detection_probability, 1 - missed**during, judged)
        margin = SIGMAS * 0.5 / math.sqrt(judged)
        epochs = stats.geom.ppf([0.5 - margin, 0.5 + margin], 1 - missed)
        low_s, high_s = np.where(epochs > during, math.inf, epochs - 1)
        assert low_s <= row.time_to_alarm_s <= high_s


def test_an_exponential_tail_is_extrapolated_along_itself_for_three_decades():
    sky = CleanSky(stats.expon.ppf(np.arange(1, 1000) / 1000), 1.0)
    # The mean excess of 50 evenly spaced quantiles is 4 % short, and so is the fitted slope.
    assert -math.log(sky.rate_per_day(12.0).value) == pytest.approx(12.0, rel=0.04)
    assert math.isnan(sky.rate_per_day(math.log(1000) * 2.1).value)


@pytest.mark.parametrize(
    "attack",
    [{}, {"adversary": {"type": "steer", "start": "2 min", "rate": "12 ns/s"}}],
    ids=["blind", "reading the served time"],
)
def test_each_row_is_what_a_run_of_that_monitor_alone_gives(attack):
    # The other monitor alarms early and often, and the CUSUM's own ceiling would be 0.02.
    changes = RAMP | attack | {"receiver.monitors": {"cusum": {"h": 0.002, "k_ref": 0.3}}}
    table = rows_of(
        slowramp.roc("slow-ramp", changes | {"receiver.monitors.consistency.k": 1.5}), "cusum"
    )
    rows = table.iloc[[0, len(table) // 3, len(table) // 2, -1]]
    assert rows["threshold"].max() > 0.02 and rows["early_alarms"].any()
    for row in rows.itertuples():
        direct = changes | ALONE | {"receiver.monitors.cusum.h": row.threshold}
        result = slowramp.run("slow-ramp", direct)
        found, trials = result.summary, result["trials"].query("not alarm_s < 120")
        assert found["false_alarms"] == row.early_alarms
        for name in ("detection_probability", "detection_probability_low", "time_to_alarm_s"):
            assert getattr(row, name) == pytest.approx(found[name])
        assert getattr(row, UNSEEN) == (trials["max_undetected_error_ns"] > 1000).mean()
        clean = slowramp.run("slow-ramp", direct | {"adversary": {"type": "none"}})
        assert clean.summary["false_alarms"] == row.clean_alarms


def test_an_adaptive_adversary_meets_the_scenarios_thresholds_and_the_answer_warns():
    changes = RAMP | {"adversary": {"type": "cusum_rider", "margin": 0.85, "start": "1 min"}}
    changes |= {"sweep": {"receiver.monitors.cusum.h": [2, 4]}}
    result, direct = slowramp.roc("slow-ramp", changes), slowramp.run("slow-ramp", changes)
    own = rows_of(result, "cusum").query("own_threshold")
    assert own["detection_probability"].between(0.01, 0.99).any()
    assert list(own["detection_probability"]) == list(direct["points"]["detection_probability"])
    unseen = direct["trials"].groupby("receiver.monitors.cusum.h")["max_undetected_error_ns"]
    assert [p[UNSEEN] for p in result.summary["points"]] == [(e > 1000).mean() for _, e in unseen]
    assert "Warning: the adversary knows" in str(result)


def test_a_blind_monitor_catches_just_what_chance_does_and_the_attacks_end_does_not_count():
    result = slowramp.roc("slow-ramp", RAMP | {"adversary.duration": "2 min"})
    blind = rows_of(result, "consistency")
    assert blind["detection_probability"].any()
    assert list(blind["detection_probability"]) == list(blind["chance_probability"])
    assert result.summary["at_own_threshold"]["cusum"]["detection_probability"] == 0
    first, *rest = result.summary["findings"]
    assert "budget broke before any alarm in 100 %" in first
    assert "false alarms alone" in " ".join(rest) and "after the attack has ended" in " ".join(rest)


def test_a_statistic_that_stays_at_zero_gets_a_bound_and_no_rate():
    result = slowramp.roc("slow-ramp", RAMP | {"receiver.monitors.cusum.k_ref": 2})
    table = rows_of(result, "cusum")
    assert table["extrapolated"].all() and table["false_alarms_per_day"].isna().all()
    bound_per_day = -math.log(0.025) / (200 * 301 / 86400)
    assert list(table["false_alarms_per_day_high"]) == pytest.approx([bound_per_day] * len(table))
    assert f"under {bound_per_day:.3g} (none seen)" in str(result)


def test_the_rate_never_rises_with_the_threshold_even_past_an_outlier():
    sky = CleanSky(np.append(np.random.default_rng(1).exponential(size=999), 40), 1.0)
    rates = pd.DataFrame(map(sky.rate_per_day, sky.thresholds(45.0))).dropna()
    assert rates["value"].is_monotonic_decreasing and rates["value"].min() < 1e-5
    assert (rates["low"] <= rates["value"]).all() and (rates["value"] <= rates["high"]).all()


def test_the_curves_depend_on_no_block_batch_worker_or_interruption(tmp_path, monkeypatch):
    changes = RAMP | {"trials": 96}
    whole = slowramp.roc("slow-ramp", changes)["roc"]
    monkeypatch.setattr(batch, "_EPOCHS_A_BATCH", 1)
    monkeypatch.setattr("experiments.session.render", lambda *_: {})
    cut = slowramp.roc("slow-ramp", changes | {"engine.max_block": 7}, workers=2)["roc"]
    pd.testing.assert_frame_equal(cut, whole)
    simulate, done = batch.Batch.tallies, []

    def interrupted_once(self, trials):
        done.append(self.key)
        if len(done) == 5:
            raise KeyboardInterrupt
        return simulate(self, trials)

    monkeypatch.setattr(batch.Batch, "tallies", interrupted_once)
    with pytest.raises(KeyboardInterrupt):
        slowramp.roc("slow-ramp", changes, out=tmp_path / "out")
    resumed = slowramp.roc("slow-ramp", changes, out=tmp_path / "out")["roc"]
    assert len(done) == 3 + 3 + 1
    pd.testing.assert_frame_equal(resumed, whole, check_dtype=False)


@pytest.mark.parametrize(
    ("setting", "said"),
    [
        ("adversary.type=none", "No attack, so only false alarms are measured"),
        ("adversary.type=jam", "The attack only jams"),
        ("receiver.monitors.cusum={h: 0.001, k_ref: 0}", "every trial alarmed before the attack"),
        ("sweep={adversary.start: [30 s, 1 h]}", "No attack began in time"),
    ],
)
def test_a_scenario_with_little_to_measure_still_gets_a_report(cli, tmp_path, setting, said):
    changes = [
        "adversary.start=30s",
        "duration=1min",
        "receiver.monitors.consistency=null",
        setting,
    ]
    out = cli(
        "roc", "slow-ramp", "--trials", 3, "--out", "out", *(f"--set={c}" for c in changes)
    ).out
    assert said in out and "no rate is extrapolated" in out and "nan" not in out
    assert "data:image/svg" in (tmp_path / "out" / "report.html").read_text()
    assert json.loads((tmp_path / "out" / "summary.json").read_text())["trials"] == 3


def test_a_receiver_that_can_have_no_curve_is_refused():
    class Scaled(slowramp.Monitor):
        def statistic(self, block):
            return block.spread_s / 20e-9 / self.threshold

    with pytest.raises(slowramp.InputError, match=r"monitors\.scaled: its statistic changes"):
        slowramp.roc("slow-ramp", RAMP | {"receiver.monitors.scaled": {}})
    with pytest.raises(slowramp.InputError, match=r"receiver\.monitors: there are none"):
        slowramp.roc("slow-ramp", ALONE | {"receiver.monitors.cusum": None})
