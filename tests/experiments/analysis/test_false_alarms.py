import numpy as np
import pytest

import experiments
import scenarios
from experiments.analysis.false_alarms import ThresholdFitter, level_passed_with
from experiments.execution.runner import Runner
from sim import Monitor
from tests.helpers import score

CLOCK_MONITORS = {"cusum", "level_cusum", "innovation", "coast_bank", "cross_check"}
EVERY_MONITOR = {name for name, kind in Monitor.types.items() if kind.is_built_in()}


def fitted(document):
    with Runner() as runner:
        return ThresholdFitter(runner).fitted(scenarios.load(document))


def test_a_rate_that_cannot_be_used_or_that_overrides_a_threshold_is_remarked_on():
    said = str(
        experiments.run("clean", {"receiver.monitors.cusum": {"false_alarm_rate": "1/min", "h": 9}})
    )
    assert "less often than was asked" in said and "overrides the threshold" in said


@pytest.mark.parametrize("name", sorted(set(Monitor.types) - {"inter_system"}))
@pytest.mark.slow
def test_a_threshold_set_from_a_rate_gives_that_rate(name):
    monitors = {"cusum": None, "consistency": None} | {name: {"false_alarm_rate": "2/d"}}
    if "cusum" in name:
        monitors[name]["k_ref"] = 0.2  # low enough for clean sky to move the sum
    source = {"asymmetry": 0}  # the unluckiest case, which is the one that is fitted
    scenario = fitted(
        {"duration": "6 h", "receiver": {"monitors": monitors, "time_source": source}}
    )
    alarm_s = score(scenario, trials=500)["alarm_s"]
    per_day = np.isfinite(alarm_s).sum() / np.fmin(alarm_s, 21600).sum() * 86400
    assert per_day == pytest.approx(2, rel=4 * (2 / 200) ** 0.5)  # 200 alarms in each sample


def test_a_rare_level_is_extrapolated_along_the_tail():
    peaks = np.random.default_rng(1).exponential(size=20_000)
    assert level_passed_with(1e-6, peaks) == pytest.approx(
        np.log(1e6), abs=4 * np.log(2500) / 50**0.5
    )


@pytest.mark.slow
def test_the_coast_bank_catches_a_tenth_of_a_nanosecond_a_second_without_false_alarms():
    scenario = fitted(scenarios.load("coast-bank", {"receiver.threshold_fit": "extrapolated"}))
    assert (np.abs(score(scenario, trials=500)["alarm_s"] - 4500) < 900).all()
    clean = experiments.run(
        scenario, {"adversary": "none", "duration": "10 d", "trials": 96}
    ).summary
    assert clean["false_alarms_per_day_high"] < 1 / 100


def test_a_set_of_monitors_shares_one_rate():
    changes = {"receiver.false_alarm_rate": "2/d", "duration": "3 h", "step": "5 s"}
    scenario = fitted(scenarios.load("hardened", changes))
    columns = score(scenario, trials=1000)
    per_day = (
        np.isfinite(columns["alarm_s"]).sum() / np.fmin(columns["alarm_s"], 10800).sum() * 86400
    )
    # Monitors that alarm together count once, and so does one that stays high for long.
    assert 1 < per_day < 2 * (1 + 4 / 200**0.5)
    assert all(np.isfinite(columns[f"alarm_{name}_s"]).any() for name in scenario.receiver.monitors)


def test_the_test_between_systems_says_when_it_has_only_one():
    changes = {"receiver.monitors.inter_system": {}, "duration": "5 s"}
    assert "inter_system sees nothing" in str(experiments.run("clean", changes))


@pytest.mark.parametrize(
    ("change", "simulated"),
    [
        ({"receiver.loop.time_constant": "5 min", "receiver.holdover.rollback": "1 min"}, set()),
        ({"receiver.monitors.coast_bank.horizon": "10 min"}, {"coast_bank"}),
        ({"receiver.time_source": "ntp"}, {"cross_check"}),
        ({"receiver.oscillator": "rubidium"}, CLOCK_MONITORS),
        ({"sky.white": "2 ns"}, EVERY_MONITOR),
        ({"receiver.min_satellites": 19}, EVERY_MONITOR),
        ({"receiver.solver.weights": "equal"}, EVERY_MONITOR),
    ],
)
def test_a_clean_record_is_reused_just_where_it_would_come_out_the_same(change, simulated):
    site = {f"receiver.monitors.{name}": {} for name in EVERY_MONITOR} | {"step": "2 min"}
    changed = scenarios.load(scenarios.load("hardened", site), change)
    with Runner() as runner:
        fitter = ThresholdFitter(runner)
        fitter.fitted(scenarios.load("hardened", site))
        seen, simulate = set(), runner.simulate

        def noting(cleans, *rest):
            seen.update(cleans[0].receiver.monitors)
            return simulate(cleans, *rest)

        runner.simulate = noting
        reused = fitter.aside().fitted(changed)
        assert seen - {"short_coasts"} == simulated
        assert reused == ThresholdFitter(runner).fitted(changed)
