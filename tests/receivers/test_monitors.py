import numpy as np
import pytest
from scipy import stats

from receivers import cusum_latency_s
from receivers.monitors.shared import median_of
from sim import Adversary, Monitor
from tests.helpers import NOISELESS, QUIET_SKY, assert_mean, caught, score, signals

FIXED = {"receiver.monitors.cusum.frequency_memory": "fixed"}


def only(name, **keys):
    return {"receiver.monitors": {"cusum": None, "consistency": None} | {name: keys}}


def test_ten_nanoseconds_a_second_passes_for_a_day():
    columns = score("slow-ramp", {"duration": "1 d"}, 64)
    assert caught(columns) == 0
    assert columns["final_error_ns"] == pytest.approx(858_000, abs=60)


def test_twenty_five_is_caught_within_thirty_seconds():
    assert (np.abs(score("fast-ramp", trials=1000)["alarm_s"] - 615) <= 15).all()


@pytest.mark.parametrize(("acceleration", "share"), [(0.08, 0), (0.12, 1)])
def test_the_blind_spot_of_a_learned_reference_is_an_acceleration(acceleration, share):
    changes = {"adversary.acceleration": f"{acceleration} ns/s^2"}
    assert caught(score("accelerating", changes, 300)) == share


def test_no_alarm_in_a_thousand_clean_hours():
    assert caught(score("clean", trials=1000)) == 0


def test_a_fixed_reference_on_a_tcxo_false_alarms_in_a_quarter_of_hours():
    assert 0.2 < caught(score("clean", FIXED, 2000)) < 0.35


@pytest.mark.parametrize(("shift", "samples"), [(1, 11), (1.5, 6), (2, 4), (2.5, 3)])
@pytest.mark.parametrize("sign", [1, -1])
def test_the_noise_free_latency_is_equation_3(shift, samples, sign):
    # A σ of 2**-25 s keeps every sum exact, so that reaching h is not passing it.
    ramp = {"rate": f"{sign * shift * 2**-25!r} s/s", "start": "10 s"}
    exact = {"receiver.monitors.cusum.sigma": f"{2**-25!r} s", "adversary": ramp}
    assert score("slow-ramp", NOISELESS | FIXED | exact, 1)["alarm_s"][0] - 10 == samples
    assert cusum_latency_s(shift) == samples


@pytest.mark.parametrize(
    ("shift", "two_sided", "published"),
    [
        (0, False, 930.9),
        (0.25, False, 141.7),
        (0.5, False, 38.01),
        (1, False, 10.38),
        (2, False, 4.009),
        (0, True, 465),
    ],
)
def test_average_run_lengths_are_the_published_ones(shift, two_sided, published):
    changes = (
        QUIET_SKY
        | FIXED
        | {
            "duration": f"{15 * published + 50:.0f} s",
            "receiver.oscillator": {"white_fm": 22.1e-9},  # so each step is an independent N(0, σ)
            "receiver.oscillator.frequency_offset": "5 ns/s",
            "receiver.monitors.cusum.two_sided": two_sided,
            "adversary": {
                "type": "table",
                "points": [[0, f"{22.1 * shift} ns"], ["1e5 s", f"{22.1 * shift * 100001} ns"]],
            },
        }
    )
    assert_mean(score("clean", changes, 2000)["alarm_s"] + 1, published)


@pytest.mark.parametrize(
    ("leakage", "pulls_ns"),
    [(0.35, (210, 330, 571)), (0.1, (760, 1125, 2121)), (0.03, (2550, 3880, 6421))],
)
def test_the_pull_at_the_consistency_alarm(leakage, pulls_ns):
    changes = {"adversary.leakage": leakage, "adversary.rate": "5 ns/s", "duration": "1 h"}
    pulled_ns = 5 * (score("leaky-spoofer", changes, 2000)["alarm_s"] - 600)
    measured_ns = np.quantile(np.nan_to_num(pulled_ns, nan=1e9), [0.05, 0.5, 0.95])
    assert measured_ns == pytest.approx(pulls_ns, rel=0.15)


@pytest.mark.parametrize("oscillator", ["tcxo", "ocxo", "rubidium"])
def test_every_monitor_is_quiet_on_clean_sky_and_through_an_outage(oscillator):
    receiver = {"oscillator": oscillator, "monitors": {name: {} for name in Monitor.types}}
    jam = {"type": "jam", "start": "40 min", "duration": "30 s"}
    columns = score({"receiver": receiver, "adversary": jam}, trials=100)
    assert {
        name: np.isfinite(columns[f"alarm_{name}_s"]).sum() for name in Monitor.types
    } == dict.fromkeys(Monitor.types, 0)


def test_the_innovation_sum_is_chi_square():
    sigmas = signals("clean", only("innovation") | {"duration": "10 min"}, 3000).innovation[
        [20, 500]
    ]
    chi_square = (sigmas.ravel() + np.sqrt(19)) ** 2 / 2
    assert stats.kstest(chi_square, stats.chi2(10).cdf).pvalue > 1e-3


def test_each_satellites_change_is_chi_square():
    seen = signals("clean", only("satellite_change") | {"duration": "100 s"}, 3000)
    sigmas = seen.satellite_change[100]  # nine satellites and one anchor; shown from zero up
    for level in (0.5, 1, 2):
        assert_mean(sigmas > level, stats.chi2(8).sf((level + np.sqrt(15)) ** 2 / 2))


def test_each_satellites_change_sees_far_smaller_leakage():
    step = {"adversary": {"type": "step", "start": "5 min", "leakage": 0.04}, "duration": "10 min"}
    assert caught(score("clean", step | only("consistency"), 300)) < 0.02
    assert caught(score("clean", step | only("satellite_change"), 300)) > 0.9


def test_the_innovation_test_sees_a_small_kink_and_the_level_cusum_a_slow_ramp():
    assert caught(score("slow-ramp", only("innovation"))) == 1
    slow = {"adversary.rate": "1 ns/s", "receiver.oscillator": "rubidium"}
    assert caught(score("slow-ramp", slow)) == 0
    assert caught(score("slow-ramp", slow | only("level_cusum"))) == 1


@pytest.mark.parametrize(
    ("name", "every_s", "before_s"), [("satellite_change", 120, 0), ("coast_bank", 900, 1)]
)
def test_jamming_each_renewal_does_not_blind_a_monitor(name, every_s, before_s):
    class Blink(Adversary):
        def jams(self, elapsed_s):
            return (elapsed_s + before_s) % every_s == 0

        def pull_s(self, elapsed_s):
            return 1e-9 * np.maximum(elapsed_s - 3700, 0)  # once every anchor has been jammed

    changes = {"duration": "70 min", "adversary": {"type": "blink", "leakage": 0.5}}
    columns = score("clean", changes | only(name) | {"receiver.oscillator": "rubidium"}, 20)
    assert (columns[f"alarm_{name}_s"] > 3700).all()


def test_traim_forgives_one_satellite_but_not_a_leaky_spoofer():
    columns = score(
        "rough-sky",
        {"duration": "6 h", "sky.outlier_rate": "1/h", "sky.outlier_duration": "10 s"},
        32,
    )
    assert np.isfinite(columns["alarm_consistency_s"]).mean() > 0.9
    assert np.isnan(columns["alarm_traim_s"]).all()
    assert caught(score("leaky-spoofer", only("traim"))) == 1


def test_persistence_delays_the_alarm_by_its_length():
    meacon = {"adversary": {"type": "meacon", "start": "50 s"}, "duration": "2 min"}
    assert (score("clean", meacon | only("traim", persistence=10))["alarm_s"] == 59).all()


@pytest.mark.parametrize(("source", "most_ns"), [("ptp", 600), ("ntp", 1.5e6), ("roughtime", 6e7)])
def test_the_cross_check_bounds_any_ramp(source, most_ns):
    for hours in (0.05, 1.5):
        changes = {
            "duration": "2 h",
            "adversary.rate": f"{most_ns / hours} ns/h",
            "receiver.time_source": source,
        }
        columns = score("slow-ramp", changes | only("cross_check"))
        assert (columns["alarm_s"] > 600).all()
        assert columns["max_undetected_error_ns"].max() < most_ns


@pytest.mark.parametrize("rows", range(1, 34))
def test_the_median_network_agrees_with_numpy(rows):
    rng = np.random.default_rng(rows)
    values = rng.normal(size=(rows, 3, 200)).astype(np.float32)
    values[1:][rng.random(values[1:].shape) < 0.3] = np.nan
    np.testing.assert_allclose(median_of(values, 1), np.nanmedian(values, axis=0), atol=1e-6)
