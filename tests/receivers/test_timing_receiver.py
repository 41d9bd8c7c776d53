"""The timing solver, its skies and the scenario hardened, in simulation."""

import allantools
import numpy as np
import pytest
from numpy.testing import assert_allclose

import slowramp
from receivers.monitors.code_carrier import _steps_from_readings_s, common_steps_s
from receivers.monitors.satellite_change import _compare
from receivers.monitors.shared import median_of
from receivers.tracking.combining import Combiner
from receivers.tracking.solved_noise import solved_noise
from sim.noise import Noise, Source
from sim.parts.monitor import Residuals
from sim.sky.satellites import are_galileo
from tests.helpers import NOISELESS, assert_mean, caught, score, signals

ONLY_TRAIM = {"receiver.monitors": {"cusum": None, "consistency": None, "traim": {}}}
FAULT = {"type": "step", "start": "5 min", "offset": "10 ms", "captured": 1}
SIGNAL_MONITORS = ("code_carrier", "power", "inter_system")


@pytest.mark.parametrize("seed", range(20))
def test_the_combiner_is_numpys_weighted_mean_without_the_fault(seed):
    rng = np.random.default_rng(seed)
    numbers = rng.choice(np.arange(1, 69), rng.integers(6, 20), replace=False)
    clocks_s, weights = (
        rng.normal(0, 3e-9, (len(numbers), 1, 4)),
        rng.uniform(0.03, 1, (len(numbers), 1)),
    )
    clocks_s[0, 0, 0] += rng.choice([-1, 1]) * 10 ** rng.uniform(-6, 0)
    biased_s = clocks_s + 18e-9 * are_galileo(numbers)[:, None, None]
    found = Combiner(30e-9, 1.0, 18e-9, 4).combine(
        numbers, biased_s, weights, np.ones((1, 4), bool)
    )
    assert found.excluded.tolist() == [[numbers[0], 0, 0, 0]]
    assert_allclose(found.mean_s[0, 1:], np.average(clocks_s[:, 0, 1:], 0, weights[:, 0]))
    assert_allclose(found.mean_s[0, 0], np.average(clocks_s[1:, 0, 0], 0, weights[1:, 0]))
    assert_allclose(found.spread_s, clocks_s.std(axis=0, ddof=1))
    assert_allclose(found.trimmed_spread_s[0, 0], clocks_s[1:, 0, 0].std(ddof=1))


@pytest.mark.parametrize("rows", [0, 1, 4, 9, 18])
@pytest.mark.filterwarnings("ignore:All-NaN", "ignore:Mean of empty")
def test_the_median_is_numpys(rows):
    rng = np.random.default_rng(rows)
    values = np.where(rng.random((rows, 300, 2)) < 0.4, np.nan, rng.normal(size=(rows, 300, 2)))
    assert_allclose(median_of(values, 1), np.nanmedian(values, axis=0), atol=1e-6)


def test_traim_excludes_one_captured_satellite_and_names_it():
    changes = ONLY_TRAIM | {"adversary": FAULT, "duration": "20 min"}
    columns = score("clean", changes, 200)
    assert caught(columns) == 0 and columns["max_error_ns"].max() < 60
    result = slowramp.run("clean", changes)
    (event,) = result["events"].query("kind == 'exclusion'").itertuples()
    assert event.t_s == 300 and f"excluded {event.event[:3]} at 5 min" in str(result)
    assert caught(score("clean", changes | {"adversary.captured": 2})) == 1


def test_a_satellite_that_drifts_through_the_limit_is_excluded_once():
    drift = {"type": "ramp", "rate": "0.1 ns/s", "captured": 1}
    events = slowramp.run(
        "clean",
        {
            "sky": "dual-frequency",
            "receiver.solver": "timing",
            "adversary": drift,
            "duration": "20 min",
        },
    )["events"]
    assert events["kind"].isin(["exclusion", "readmission"]).sum() == 1


def test_the_solver_takes_off_the_bias_between_the_systems():
    timing = {"receiver.solver": "timing", "duration": "10 min"}
    apart, level = (signals("clean", timing | {"sky": {"system_bias": b}}, 4) for b in ("80 ns", 0))
    assert_allclose(apart.clock_s, level.clock_s, atol=1e-12)
    assert 14 <= level.in_view.min() <= level.in_view.max() <= 20


def test_errors_grow_towards_the_horizon_and_share_the_ionosphere():
    seen = []

    class Look(slowramp.Monitor):
        def statistic(self, block):
            seen.append((block.elevation_deg[:, 0, 0], block.residuals_s[:, 0] + block.clock_s[0]))
            return block.spread_s

    def errors_s(**sky):
        sky = {"white": 0, "slow": 0, **sky}
        score(
            "clean", NOISELESS | {"sky": sky, "duration": "1 s", "receiver.monitors.look": {}}, 2000
        )
        return np.sin(np.radians(seen[-1][0])), seen[-1][1]

    sine, drawn_s = errors_s(white="1 ns", multipath="2 ns", growth=0.5, slow="3 ns")
    assert_mean(drawn_s**2, 5e-18 / sine + 9e-18)
    assert_allclose(errors_s(bias="8 ns")[1][:, 0], 8e-9 * (1 / sine - 1), rtol=1e-5)
    vertical_s = errors_s(ionosphere="4 ns")[1] * np.sqrt(1 - 0.95**2 * (1 - sine**2))[:, None]
    assert np.corrcoef(vertical_s).min() > 0.9999  # a thin shell's obliquity, give or take a tenth
    assert vertical_s.std(axis=1) == pytest.approx(4e-9, rel=0.12)


@pytest.mark.parametrize(
    ("sky", "solver"), [("single-frequency", "paper"), ("dual-frequency", "timing")]
)
def test_the_designers_allan_deviation_is_the_simulated_one(sky, solver):
    changes = {
        "sky": sky,
        "receiver": {"solver": solver, "oscillator": "custom"},
        "step": "60 s",
        "duration": "1 d",
    }
    scenario, tau_s = slowramp.load("clean", changes), np.array([60.0, 600, 6000])
    clocks_s = signals(scenario, trials=32).clock_s.T
    variances = np.array([allantools.oadev(x, 1 / 60, taus=tau_s)[1] ** 2 for x in clocks_s])
    assert_mean(
        variances.T, solved_noise(scenario.sky, scenario.receiver.solver).allan_variance(tau_s)
    )


def test_the_loop_has_the_offsets_of_linuxptps_servo():
    changes = {"receiver.loop": "linuxptp", "receiver.monitors": None, "duration": "30 s"}
    seen = signals("clean", NOISELESS | changes | {"adversary": "step"})
    clock_s, drift, offsets_s = 0.0, 0.0, []
    for _ in range(31):
        offsets_s.append(1e-6 - clock_s)
        drift += 0.3 * offsets_s[-1]
        clock_s += 0.7 * offsets_s[-1] + drift
    assert_allclose(1e-6 - seen.error_s[:, 0], 0.3 * np.array(offsets_s), atol=1e-15)


def alarms(adversary, trials=50, **changes):
    adversary = {"type": "ramp", "start": "5 min", "rate": "1 ns/s", **adversary}
    columns = score("hardened", {"adversary": adversary, "duration": "12 min", **changes}, trials)
    return {name: columns[f"alarm_{name}_s"] - 300 for name in SIGNAL_MONITORS}


@pytest.mark.parametrize(
    ("adversary", "monitor", "within_s"),
    [
        ({"carrier": "honest"}, "code_carrier", 15),
        ({"carrier": "honest", "rate": "-100 ns/s"}, "code_carrier", 2),
        ({"power": "3 dB"}, "power", 2),
        ({"power": 3, "systems": "galileo", "rate": 0}, "power", 2),
        ({"systems": ["gps"]}, "inter_system", 15),
        ({}, None, 0),
    ],
)
def test_each_signal_monitor_sees_its_own_flaw_and_no_other(adversary, monitor, within_s):
    for name, delay_s in alarms(adversary).items():
        assert (
            ((delay_s >= 0) & (delay_s <= within_s)).all()
            if name == monitor
            else np.isnan(delay_s).all()
        )


def test_power_is_seen_from_the_first_epoch_and_after_a_jam():
    assert (alarms({"power": "3 dB", "start": 0})["power"] == 2 - 300).all()
    steps = [{"type": "jam", "duration": "1 min"}, {"type": "ramp"}]
    attack = {"type": "sequence", "start": "5 min", "power": "3 dB", "steps": steps}
    assert (
        score("hardened", {"adversary": attack, "duration": "10 min"})["alarm_power_s"] == 362
    ).all()


def test_code_carrier_has_learned_a_steady_drift():
    assert np.isnan(alarms({"rate": 0}, **{"sky.divergence_rate": "2 ns/s"})["code_carrier"]).all()


def test_hardened_keeps_the_engines_invariants():
    attack = {
        "type": "ramp",
        "start": "50 s",
        "systems": "gps",
        "leakage": 0.1,
        "carrier": "honest",
        "power": 1,
    }
    changes = {
        "sky": {"type": "single-frequency", "outlier_rate": "1/min", "common_slow": "1 ns"},
        "adversary": attack,
        "duration": "8 min",
    }
    usual = vars(signals("hardened", changes, 5))
    blocks, alone = (
        signals("hardened", changes | {"engine.max_block": 7}, 5),
        signals("hardened", changes, range(3, 4)),
    )
    for name in set(usual) - {"score"}:
        assert_allclose(getattr(blocks, name), usual[name], rtol=1e-9, err_msg=name)
        assert_allclose(getattr(alone, name), usual[name][:, 3:4], rtol=1e-9, err_msg=name)


def test_observables_are_drawn_only_on_request_and_change_nothing_else(monkeypatch):
    sources, normals = set(), Noise.normals
    monkeypatch.setattr(
        Noise,
        "normals",
        lambda self, source, *rest: sources.add(source) or normals(self, source, *rest),
    )
    plain = score("slow-ramp", {"duration": "12 min"})
    assert max(sources) <= Source.ADVERSARY
    watched = score(
        "slow-ramp", {"duration": "12 min", "receiver.monitors": {"power": {}, "code_carrier": {}}}
    )
    assert {Source.CN0, Source.DIVERGENCE} <= sources
    assert (plain["final_error_ns"] == watched["final_error_ns"]).all()


def test_a_plugin_that_forgets_to_ask_is_told_how():
    class Loud(slowramp.Monitor):
        def statistic(self, block):
            return block.cn0_dbhz[0] / 100

    with pytest.raises(slowramp.InputError, match="uses_power = True"):
        slowramp.check_plugin(Loud)


def test_an_older_plugin_keeps_its_own_name_and_keys():
    class Power(slowramp.Monitor):
        def statistic(self, block):
            return block.spread_s

    class Curve(slowramp.Adversary):
        power: float = 2.0
        carrier: str = "L1"

        def pull_s(self, elapsed_s):
            return 1e-9 * elapsed_s**self.power

    scenario = slowramp.load(
        {
            "adversary": {"type": "curve", "power": 1, "carrier": "L5"},
            "receiver": {"monitors": {"power": {}}},
        }
    )
    assert (
        type(scenario.receiver.monitors["power"]) is Power and slowramp.load(scenario) == scenario
    )
    assert (scenario.adversary.power, scenario.adversary.power_advantage_db) == (1, 0)
    assert slowramp.load("slow-ramp", {"adversary.power": "2 dB"}).adversary.power_advantage_db == 2


def test_a_sky_preset_keeps_the_site():
    sky = slowramp.load(
        {"sky": {"latitude": "10 deg", "white": "9 ns"}}, {"sky": "dual-frequency"}
    ).sky
    assert (sky.latitude_deg, sky.white_s) == (10, 1e-9)


@pytest.mark.parametrize("seed", range(10))
def test_the_carriers_quick_mean_is_the_mean_near_the_median(seed):
    rng = np.random.default_rng(seed)
    apart_s = rng.normal(size=(rng.integers(3, 12), 41, 5))
    apart_s += 50 * np.cumsum(rng.random(apart_s.shape) < 0.05, axis=1)
    apart_s[rng.random(apart_s.shape) < 0.1] = np.nan
    quick_s = _steps_from_readings_s(apart_s[:, 1:].copy(), apart_s[:, 0].copy(), 10.0)
    assert_allclose(quick_s, common_steps_s(np.diff(apart_s, axis=1), 10.0))
    assert np.isfinite(quick_s).any()


@pytest.mark.parametrize("forgives", [False, True])
@pytest.mark.parametrize(("lightest", "missing"), [(0.1, 0.1), (1, 0.1), (0.1, 0), (1, 0)])
def test_the_change_statistic_is_a_weighted_chi_square_without_the_worst_satellite(
    forgives, lightest, missing
):
    rng, count, trials = np.random.default_rng(3), 7, 40
    changes_s, weights = rng.normal(0, 3, (count, trials)), rng.uniform(lightest, 1, count)
    changes_s[rng.random(changes_s.shape) < missing] = np.nan

    def scatter(known, trial):
        own = changes_s[known, trial]
        return weights[known] @ (own - np.average(own, weights=weights[known])) ** 2

    expected = []
    for trial in range(trials):
        known = np.flatnonzero(np.isfinite(changes_s[:, trial]))
        choices = [known[known != each] for each in known] if forgives else [known]
        least = min(scatter(each, trial) for each in choices)
        expected.append(max(np.sqrt(2 * least) - np.sqrt(2 * len(choices[0]) - 3), 0))
    state = np.zeros((2, count, trials)), np.ones((2, 2, trials)), np.zeros((2, trials), bool)
    gps, gaps = np.zeros(count, np.intp), np.isnan(changes_s).any(axis=1)
    residuals = Residuals(changes_s[:, None] + 2.0, np.full((1, 1, trials), 2.0), gps, gaps)
    seen = residuals, weights[:, None].copy(), np.arange(count), np.ones((1, trials), bool)
    found = _compare(*seen, (1, 100, forgives), (1.0, np.zeros(2), np.ones(2)), state)
    assert_allclose(found[0], expected)
