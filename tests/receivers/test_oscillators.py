import allantools
import numpy as np
import pytest

from receivers import coast_sigma_s
from receivers.oscillators.clock import FreeClock
from receivers.oscillators.model import Oscillator
from receivers.oscillators.presets import PRESETS
from sim.noise import Noise
from tests.helpers import assert_mean, signals

NOISY = [name for name in PRESETS if name != "custom"]


def phases_s(oscillator, step_s, epochs, trials, *, known_start=False):
    clock = FreeClock(Oscillator.described(oscillator), step_s, Noise(1, range(trials)))
    if known_start:
        clock.state[:] = 0
    return clock.advance(0, epochs)


def variances(phases, step_s, tau_s):
    return np.array([allantools.oadev(x, 1 / step_s, taus=tau_s)[1] ** 2 for x in phases.T]).T


@pytest.mark.parametrize("step_s", [0.1, 1, 30])
@pytest.mark.parametrize("preset", NOISY)
def test_every_presets_allan_deviation_is_its_models(preset, step_s):
    tau_s, oscillator = step_s * np.array([1, 8, 64]), {"type": preset, "ageing": 0}
    measured = variances(phases_s(oscillator, step_s, 512, 300), step_s, tau_s)
    levels = Oscillator.described(oscillator).levels
    # Random drift is not stationary: it adds a term that grows with the record's length.
    drift = tau_s**2 * ((513 * step_s - 2 * tau_s) / 4 + 23 / 60 * tau_s)
    expected = levels.q_wf_s / tau_s + levels.q_rw_per_s * tau_s / 3 + levels.q_drift_per_s3 * drift
    ripple = 0.04 * levels.flicker_floor**2  # which the poles' spacing allows
    gap = measured.mean(axis=1) - expected - levels.flicker_floor**2
    assert_mean(measured, expected + levels.flicker_floor**2 + np.clip(gap, -ripple, ripple))


def test_the_flicker_floor_is_flat_within_two_percent_from_a_tenth_of_a_second_to_a_month():
    levels = Oscillator.described({"flicker_fm": 1e-12}).levels
    for tau_s in np.geomspace(0.1, 30 * 86400, 40):
        u = tau_s / levels.poles_s  # a Gauss-Markov frequency's Allan variance, in closed form
        shape = np.where(u < 1e-3, 2 * u / 3, (2 * u + 4 * np.expm1(-u) - np.expm1(-2 * u)) / u**2)
        assert np.sqrt(levels.pole_variance * shape.sum()) == pytest.approx(1e-12, rel=0.02, abs=0)


@pytest.mark.parametrize("step_s", [0.5, 30])
@pytest.mark.parametrize("preset", NOISY)
def test_coasts_follow_equation_2(preset, step_s):
    coasts_s = phases_s(preset, step_s, round(300 / step_s), 4000, known_start=True)
    for latency_s in (30, 300):
        assert_mean(
            coasts_s[round(latency_s / step_s) - 1] ** 2, coast_sigma_s(latency_s, preset) ** 2
        )


@pytest.mark.parametrize("preset", ["ocxo", "rubidium", "csac", "caesium"])
def test_datasheet_presets_are_within_a_factor_of_two_of_their_points(preset):
    points = {float(tau[:-2]): adev for tau, adev in PRESETS[preset]["adev"].items()}
    tau_s = np.array(list(points))
    measured = np.sqrt(variances(phases_s(preset, 1, 10_000, 20), 1, tau_s).mean(axis=1))
    # Datasheets give rounded maxima, and the OCXO's rise faster than a random walk can.
    assert np.abs(np.log2(measured / list(points.values()))).max() < 1


def test_datasheet_points_give_back_the_levels_behind_them():
    adev = {f"{t} s": np.sqrt(4e-22 / t + 9e-24 + 1e-26 * t) for t in (1, 10, 100, 1000, 10000)}
    fitted = Oscillator.described({"adev": adev})
    levels = fitted.white_fm, fitted.flicker_fm, fitted.random_walk_fm
    np.testing.assert_allclose(levels, (2e-11, 3e-12, 1e-13), rtol=1e-3)


@pytest.mark.parametrize(
    "points",
    [
        {1: 4e-9, 10: 4e-10, 100: 4e-11, 1000: 5e-12},
        {0.1: 2e-12, 1: 1e-12, 10: 1.2e-12, 100: 3e-12, 1000: 3e-11, 10000: 3e-10},
        {1: 1e-9, 1000: 1e-12},
        {1: 1e-12, 1000: 1e-9},
        {0.01: 1e-9, 1: 1e-11, 100: 1e-12, 10000: 1e-10},
    ],
)
def test_points_with_white_phase_noise_or_ageing_come_back_from_the_simulated_clock(points):
    oscillator = {"adev": {f"{tau_s} s": adev for tau_s, adev in points.items()}}
    for tau_s, adev in points.items():
        phases = phases_s(oscillator, tau_s / 4, 400, 50)
        measured = np.sqrt(variances(phases, tau_s / 4, np.array([tau_s])).mean())
        assert measured == pytest.approx(adev, rel=0.15, abs=0)  # datasheets round their points


def test_points_that_three_noises_can_fit_get_no_others():
    ocxo = Oscillator.described({"adev": PRESETS["ocxo"]["adev"]})
    assert (ocxo.white_pm, ocxo.ageing_per_s) == (0, 0)


def test_ageing_does_not_stand_in_for_a_noise_that_would_do():
    points = {"1 s": 4e-9, "10 s": 4e-10, "100 s": 4e-11, "1000 s": 5e-12}
    assert Oscillator.described({"adev": points}).ageing_per_s == 0


def test_tpl_says_what_ageing_would_add(cli):
    said = cli(
        "tpl",
        "--latency",
        "1e4",
        "--set",
        "receiver.oscillator={ageing: 8.64e-9/d, flicker_fm: 1e-12}",
    ).out
    assert "leaves out ageing, which adds 5 µs" in said and "ageing" not in cli("tpl").out


def test_offset_ageing_and_temperature_integrate_exactly():
    oscillator = {
        "frequency_offset": "27 ns/s",
        "ageing": "8.64e-10/d",
        "temperature_coefficient": "1 ppb/K",
        "temperature_swing": "2 K",
        "temperature_period": "1 h",
    }
    t, rate = 30.0 * np.arange(1, 201), 2 * np.pi / 3600
    expected_s = 27e-9 * t + 1e-14 * t**2 / 2 + 2e-9 * (1 - np.cos(rate * t)) / rate
    np.testing.assert_allclose(phases_s(oscillator, 30, 200, 1)[:, 0], expected_s, rtol=1e-12)


def test_the_default_receiver_has_the_papers_spread_and_allan_deviation():
    clean, tau_s = signals("clean", trials=100), 2.0 ** np.arange(8)
    adev = np.sqrt(variances(clean.clock_s, 1, tau_s).mean(axis=1))
    assert np.median(clean.spread_s) * 1e9 == pytest.approx(22.1, rel=0.1)
    assert adev[0] * 1e9 == pytest.approx(2.8, rel=0.1)
    assert 8 <= tau_s[adev.argmin()] <= 32
