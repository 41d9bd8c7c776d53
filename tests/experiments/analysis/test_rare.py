"""Splitting against closed forms, and the thresholds that it measures."""

import math
import re

import numpy as np
import pytest
from scipy import stats

import scenarios
from benchmarks import closed_forms
from experiments.analysis import false_alarms
from experiments.analysis.false_alarms import ThresholdFitter
from experiments.analysis.rare import alarms
from experiments.analysis.rare.tail import Tail
from experiments.execution.checkpoints import Checkpoints
from experiments.execution.island import Climb, Island
from experiments.execution.probes import SecondPeak
from experiments.execution.runner import Runner
from experiments.questions.duel.defences import _defended
from sim import Monitor, lineage
from sim.results.intervals import TAIL
from tests.helpers import SIGMAS

SPREAD = SecondPeak(closed_forms.SPAN_EPOCHS)


@pytest.fixture(autouse=True)
def short_plain_records(monkeypatch):
    monkeypatch.setattr(false_alarms, "_LONGEST_EPOCHS", 1024)


def climbed(climb, scenario, islands, **options):
    with Runner(**options) as runner:
        return list(runner.finish([[climb.island(scenario, n) for n in range(islands)]])[0])


def fit(scenario, name, changes=None):
    with Runner() as runner:
        fitter = ThresholdFitter(runner)
        monitors = fitter.fitted(scenarios.load(scenario, changes)).receiver.monitors
    return monitors[name].threshold, " ".join(fitter.remarks)


def test_a_chi_square_tail_is_met_down_to_1e_7_in_a_hundredth_of_the_epochs():
    sky = closed_forms.white_sky()
    tail = Tail(climbed(Climb(SPREAD, 1e-7), sky, 16))
    for chance in (1e-2, 1e-4, 1e-7):
        level = closed_forms.spread_passed_with(chance)
        found, quantile = tail.chance_above(level), tail.level_passed_with(chance)
        error = math.log(found.value / found.low) / 2
        assert abs(math.log(found.value / chance)) < SIGMAS * error < 0.6
        assert abs(quantile.value - level) < quantile.high - quantile.low < 0.1 * level
    assert tail.saving(level, sky.timeline.epochs) > 100
    beyond = tail.chance_above(closed_forms.spread_passed_with(1e-14))
    assert math.isnan(beyond.value) and 1e-14 < beyond.high < 1e-7


@pytest.mark.parametrize("sigma", [0.3, 0.9])
def test_the_intervals_of_skewed_islands_miss_neither_way_too_often(sigma):
    def tail(chances):
        fixed = {"score": np.ones(1), "beyond": np.zeros(1), "last_level": np.ones(1)}
        return Tail(fixed | {"chance": np.array([chance])} for chance in chances)

    samples = 1e-7 * np.random.default_rng(1).lognormal(-(sigma**2) / 2, sigma, (2000, 10))
    _, lows, highs = np.transpose([tail(each).chance_above(0.0) for each in samples])
    most = TAIL + SIGMAS * math.sqrt(TAIL / len(samples))
    assert np.mean(lows > 1e-7) < most and np.mean(highs < 1e-7) < most


def test_islands_do_not_depend_on_blocks_memory_workers_or_a_resume(tmp_path, monkeypatch):
    climb, sky = Climb(SPREAD, 1e-2, 64, 2), closed_forms.white_sky()
    expected = climbed(climb, sky, 3)
    assert not np.array_equal(expected[0]["score"][:9], expected[1]["score"][:9])
    saved = {"checkpoints": Checkpoints(tmp_path)}
    np.testing.assert_equal(climbed(climb, sky, 2, workers=2, **saved), expected[:2])
    monkeypatch.setattr(lineage, "MOST_KEPT_BYTES", 5000)
    in_blocks = scenarios.load(sky, {"engine.max_block": 3})
    np.testing.assert_equal(climbed(climb, in_blocks, 1), expected[:1])
    np.testing.assert_equal(climbed(climb, sky, 3, **saved), expected)
    monkeypatch.setattr(Island, "climb", lambda _: pytest.fail("it was simulated again"))
    np.testing.assert_equal(climbed(climb, sky, 3, **saved), expected)


def test_islands_that_share_a_world_and_their_numbers_are_not_bundled():
    sky = closed_forms.white_sky()
    plans = [[Climb(SPREAD, chance, 64, 2).island(sky, 0)] for chance in (0.2, 0.02)]
    with Runner() as runner:
        shallow, deep = (each["last_level"][0] for each in runner.finish(plans))
    assert shallow < deep


def test_a_measured_cusum_has_the_run_length_of_its_markov_chain():
    threshold, said = fit(closed_forms.white_steps("1/1e6 d"), "cusum")
    gaps = re.search(r"measured by splitting.* in (\S+) d \((\S+) d to (\S+) d\)", said).groups()
    gap_d, shortest_d, longest_d = (float(each.replace(",", "")) for each in gaps)
    assert shortest_d < gap_d < longest_d and gap_d == pytest.approx(1e6, rel=0.03)
    exact_d = 1 / closed_forms.cusum_rate_per_s(threshold) / 86400
    assert abs(math.log(exact_d / gap_d)) < SIGMAS * math.log(longest_d / gap_d) / 2 < 1


def test_a_plug_in_is_measured_over_every_sky_of_the_day():
    class Squared(Monitor):
        """The squared spread, whose χ² tail is far heavier where few satellites are in view."""

        def statistic(self, block):
            return (block.spread_s / 4e-9) ** 2

    monitors = {"consistency": None, "squared": {"false_alarm_rate": "1/1e4 d"}}
    changes = {"step": "100 s", "duration": "1 d", "receiver.monitors": monitors}
    scenario = scenarios.load(closed_forms.white_sky(), changes)
    threshold, said = fit(scenario, "squared")
    site, times_s = scenario.sky.site, np.arange(864) * 100.0
    freedom = (site.elevation_deg(site.slots(["gps"]), times_s) > site.mask_deg).sum(axis=0) - 1
    exact_d = 1 / stats.chi2.sf(threshold * freedom, freedom).sum()
    longest_d = float(re.search(r"to (\S+) d\)", said)[1].replace(",", ""))
    assert abs(math.log(exact_d / 1e4)) < SIGMAS * math.log(longest_d / 1e4) / 2 < 1.5


def test_a_memory_that_outlasts_the_windows_is_noticed(monkeypatch):
    class Hoarder(Monitor):
        def statistic(self, block):
            return block.spread_s * 1e9 * (1 + (block.time_s > 60_000))

    monkeypatch.setattr(alarms, "_ISLANDS", 6)
    monitors = {"consistency": None, "hoarder": {"false_alarm_rate": "1/365 d"}}
    changes = {"step": "100 s", "duration": "1 d", "receiver.monitors": monitors}
    said = fit(closed_forms.white_sky(), "hoarder", changes)[1]
    assert "extrapolated, not measured, because splitting disagreed" in said


@pytest.mark.parametrize(
    ("rate", "how", "is_measured"),
    [
        ("1/100 d", "auto", False),
        ("1/101 d", "auto", True),
        ("1/100 d", "measured", True),
        ("1/1000 d", "extrapolated", False),
        ("10/d", "measured", False),  # counted, which needs no splitting
    ],
)
def test_the_stated_rate_and_one_key_choose_the_method(monkeypatch, rate, how, is_measured):
    found = alarms.Measured(77.0, alarms.Estimate(1e-7, 1e-8, 1e-6))
    monkeypatch.setattr(alarms, "measure", lambda *_: found)
    keys = {"step": "10 s", "receiver.false_alarm_rate": rate, "receiver.threshold_fit": how}
    assert (fit("clean", "consistency", keys)[0] == 77) == is_measured
    scenario = scenarios.load("clean", keys)
    duelling = _defended(scenario, ["cusum", "consistency"], scenario.receiver.monitors).receiver
    share_per_s = duelling.monitors["cusum"].false_alarm_rate_per_s
    assert duelling.measures(share_per_s) == (is_measured or how == "measured")


@pytest.mark.parametrize(
    ("changes", "why"),
    [
        ({"sky.outlier_rate": "1/200 d"}, "outliers"),
        ({"receiver.monitors.cusum.frequency_memory": "30 d"}, "its memory spans"),
        ({"step": "1 ms"}, "a day has too many epochs"),
        ({"receiver.monitors.cusum.false_alarm_rate": "1e-15/d"}, "too rare"),
        ({"receiver.monitors.cusum.k_ref": 50}, "stops rising"),
    ],
)
def test_what_cannot_be_measured_is_called_extrapolated(changes, why):
    steps = scenarios.load(closed_forms.white_steps("1/1e6 d"), {"step": "30 s"} | changes)
    threshold, said = fit(steps, "cusum")
    assert "extrapolated, not measured" in said and why in said
    assert threshold == fit(steps, "cusum", {"receiver.threshold_fit": "extrapolated"})[0]
