import itertools

import numpy as np
import pytest
from scipy import stats

from sim.noise import Noise
from sim.sky import constellation, orbits
from sim.sky.model import Sky
from sim.sky.ranging import RangingErrors
from sim.timeline import Timeline
from tests.helpers import assert_mean, signals

SITE = constellation.Site(69.275, 15.968, 10.0)


@pytest.mark.parametrize(("system", "axis_m"), [("gps", 26_560e3), ("galileo", 29_600e3)])
def test_a_satellite_rises_and_sets_at_the_mask_day_after_day(system, axis_m):
    site_m = orbits.site_position_m(*SITE[:2])
    site = SITE._replace(gps_satellites=32)
    for index, satellite in enumerate(site.slots([system])):
        times_s = np.array(list(itertools.islice(site.passes_s(satellite), 60)))
        at_m = constellation.NOMINAL_ORBITS[system].position_m(times_s[..., None])[..., index, :]
        assert orbits.elevation_deg(site_m, at_m) == pytest.approx(10, abs=0.005)
        assert np.linalg.norm(at_m, axis=-1) == pytest.approx(axis_m, rel=1e-4)  # the standard's
        assert site.elevation_deg([satellite], times_s.ravel()) == pytest.approx(10)


def test_the_engine_sees_the_satellites_that_are_over_the_mask():
    seen = signals("clean", {"duration": "2 d", "step": "60 s"}).in_view[:, 0]
    at_m = constellation.NOMINAL_ORBITS["gps"].position_m(60.0 * np.arange(len(seen))[:, None])[
        :, :24
    ]
    over = (orbits.elevation_deg(orbits.site_position_m(*SITE[:2]), at_m) > 10).sum(axis=1)
    assert np.sum(seen != over) <= 1  # a crossing within rounding of an epoch
    assert seen.mean() == pytest.approx(7.8, abs=0.05)
    day = Timeline(1.0, constellation.SIDEREAL_DAY_S)
    rises = sum(r > 0 for s in SITE.slots(["gps"]) for r, _ in Sky().passes(s, day))
    assert 2 * rises == 96


def errors_s(sky, step_s, trials, epochs):
    ranging = RangingErrors(sky, ["gps"], step_s, Noise(1, range(trials)))
    return ranging.advance(0, epochs, ranging.in_view_at_start, None)[0].astype(float)


@pytest.mark.parametrize("step_s", [0.1, 1, 30, 3600])
def test_errors_are_white_plus_gauss_markov_at_any_step(step_s):
    sky = Sky()
    drawn_s = errors_s(sky, step_s, 2000, 101).transpose(1, 0, 2).reshape(101, -1)
    assert_mean(drawn_s[[0, 100]] ** 2, sky.white_s**2 + sky.slow_s**2)
    for lag in (1, 10, 100):
        slow_s2 = sky.slow_s**2 * (1 - np.exp(-lag * step_s / sky.slow_time_s))
        assert_mean((drawn_s[lag] - drawn_s[0]) ** 2 / 2, sky.white_s**2 + slow_s2)


def test_heavy_tails_are_students_t_of_the_same_variance():
    drawn = errors_s(Sky(slow_s=0, tail_dof=4), 1, 100, 200).ravel() / Sky().white_s
    assert stats.kstest(drawn, stats.t(4, scale=0.5**0.5).cdf).pvalue > 1e-3


def test_outliers_come_at_their_rate_on_one_satellite_at_a_time():
    sky = Sky(outlier_rate_per_s=1e-3, outlier_duration_s=5)
    off = np.abs(errors_s(sky, 1, 400, 2000)) > 500e-9
    assert off.sum(axis=0).max() == 1
    assert_mean(off.sum(axis=(0, 1)), 1e-3 * 2000 * 5)
    assert stats.chisquare(off[:, ::5].sum(axis=(1, 2))).pvalue > 1e-3
