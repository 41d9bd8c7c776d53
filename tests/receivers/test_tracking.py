import itertools

import numpy as np
import pytest
from scipy import linalg

import scenarios
from receivers.oscillators.presets import PRESETS
from receivers.tracking.combining import plain_mean
from receivers.tracking.filters import _assumed_noise, kalman_steady_state
from sim.clocks.steady_state import coast_error_s
from sim.parts.ends import Mode
from tests.helpers import NOISELESS, assert_mean, caught, score, signals
from tests.sim.test_engine import assert_same

JAM = {"type": "jam", "start": "100 s", "duration": "60 s"}


def test_the_solver_gives_the_mean_and_the_sample_deviation():
    rng = np.random.default_rng(1)
    errors_s = rng.normal(size=(7, 700, 3))
    mean_s, spread_s = plain_mean(errors_s)
    np.testing.assert_allclose(mean_s, errors_s.mean(axis=0), atol=1e-14)
    np.testing.assert_allclose(spread_s, errors_s.std(axis=0, ddof=1))


def test_the_pi_loop_answers_a_step_as_the_continuous_loop_does():
    changes = {"step": "0.01 s", "duration": "60 s", "adversary": "step", "receiver.monitors": None}
    error_s = signals("clean", NOISELESS | changes).error_s[:, 0]
    t = np.arange(len(error_s)) * 0.01 / 10
    np.testing.assert_allclose(error_s, 1e-6 * (1 - (1 - t) * np.exp(-t)), rtol=0, atol=3e-9)


def test_the_kalman_gains_solve_riccatis_equation():
    scenario = scenarios.load("coverage")
    model = scenario.receiver.clock_model(scenario.sky, 1.0)
    levels = _assumed_noise(model)
    noise = levels.covariance(1.0) / model.white_variance_s2
    prior = linalg.solve_discrete_are(levels.transition(1.0).T, np.eye(3, 1), noise, np.eye(1))
    np.testing.assert_allclose(
        kalman_steady_state(model)[0], prior[0] / (prior[0, 0] + 1), rtol=1e-8
    )


@pytest.mark.parametrize(
    ("oscillator", "loop"),
    [
        ("tcxo", "pi"),
        ("tcxo-paper", "kalman"),
        ("ocxo", {"time_constant": "300 s"}),
        ("rubidium", {"time_constant": "3000 s"}),
        ("rubidium", "kalman"),
    ],
)
def test_a_run_starts_settled_and_its_coast_is_as_uncertain_as_it_believes(oscillator, loop):
    receiver = {"oscillator": oscillator, "loop": loop, "monitors": None}
    scenario = scenarios.load({"duration": "11 min", "receiver": receiver})  # no rise or set yet
    model = scenario.receiver.clock_model(scenario.sky, 1.0)
    gains = scenario.receiver.loop.gains(model)
    for lost_s in (0, 600):
        error_s = signals(
            scenario, {"adversary": {"type": "jam", "start": f"{lost_s} s"}}, 3000
        ).error_s
        for age_s in (1, 60):
            assert_mean(error_s[lost_s + age_s - 1] ** 2, coast_error_s(model, gains, age_s) ** 2)


@pytest.mark.parametrize("step_s", [1e-3, 0.1, 30, 86400])
@pytest.mark.parametrize("loop", ["kalman", {"time_constant": "1 ms"}, {"time_constant": "1e7 s"}])
def test_every_loop_has_a_steady_state_on_every_oscillator_and_sky(loop, step_s):
    skies = [
        {},
        {"mask": "65 deg"},
        {"white": 0},
        {"white": 0, "slow": 0},
        {"white": "1 ms", "slow": 0},
    ]
    for oscillator, sky in itertools.product(PRESETS, skies):
        scenario = scenarios.load(
            {"sky": sky, "receiver": {"oscillator": oscillator, "loop": loop}}
        )
        model = scenario.receiver.clock_model(scenario.sky, step_s)
        gains = scenario.receiver.loop.gains(model)
        assert 0 < gains.phase <= 1 and 0 < gains.frequency_per_s * step_s < 2, (oscillator, sky)
        assert np.isfinite(coast_error_s(model, gains, step_s)), (oscillator, sky)


def test_the_claim_ignores_a_pull_and_grows_in_a_coast():
    assert np.array_equal(signals("slow-ramp").claim_s, signals("clean").claim_s)
    jammed = signals("clean", {"duration": "200 s", "adversary": JAM}, 3000)
    assert jammed.claim_s[50, 0] == pytest.approx(np.hypot(4.4e-9, 22.9e-9) / 3)
    assert_mean(jammed.error_s[159] ** 2, jammed.claim_s[159, 0] ** 2)


def test_the_measurement_that_alarms_is_never_served():
    step = {"type": "step", "start": "100 s", "offset": "1 ms"}
    seen = signals("clean", NOISELESS | {"duration": "200 s", "adversary": step})
    assert (seen.score["alarm_s"][0], seen.score["max_error_ns"][0]) == (100, 0)
    assert (seen.mode[:100] == Mode.TRACKING).all() and (seen.mode[100:] == Mode.HOLDOVER).all()
    assert seen.coast_check[150, 0] == pytest.approx(1e-3 / 22.1e-9)


@pytest.mark.parametrize(
    ("rollback", "poisoned"), [("0 s", True), ("30 s", True), ("15 min", False)]
)
def test_a_loop_keeps_ramping_in_holdover_unless_rolled_back_past_the_onset(rollback, poisoned):
    seen = signals(
        "leaky-spoofer",
        NOISELESS | {"receiver.holdover.rollback": rollback, "adversary.leakage": 0.05},
    )
    assert seen.score["alarm_s"][0] < 1100
    assert np.diff(seen.error_s[-50:, 0]) == pytest.approx(10e-9 * poisoned, abs=1e-11)
    assert (abs(seen.error_s[-1, 0]) > 1e-6) == poisoned


def test_an_outage_is_a_coast_and_no_alarm():
    seen = signals("clean", {"duration": "400 s", "adversary": JAM}, 500)
    assert caught(seen.score) == 0
    assert (seen.mode[100:160] == Mode.COASTING).all() and (seen.mode[-1] == Mode.TRACKING).all()
    assert not seen.spread_s[100:160].any()
    assert (
        signals("clean", {"sky.mask": "80 deg", "duration": "60 s"}).mode == Mode.COASTING
    ).all()


def test_the_coast_check_widens_with_the_outage():
    def caught_after(outage):
        steps = [JAM | {"duration": outage}, {"type": "step", "offset": "500 ns"}]
        changes = {"adversary": {"type": "sequence", "steps": steps}, "receiver.monitors": None}
        return score("clean", changes | {"duration": "15 min"})

    short = caught_after("10 s")
    assert (short["alarm_s"] == 110).all() and (short["alarm_by"] == 0).all()
    assert caught(caught_after("10 min")) == 0


def test_recovery_waits_for_quiet_and_slews_within_its_limit():
    holdover = {"recover_after": "60 s", "slew_limit": "1 ns/s"}
    meacon = {"type": "meacon", "start": "50 s", "duration": "100 s", "delay": "50 ns"}
    changes = {"duration": "500 s", "adversary": meacon, "receiver.monitors.cusum": None}
    seen = signals("clean", changes | {"receiver.holdover": holdover}, 20)
    assert (seen.mode[50:210] == Mode.HOLDOVER).all() and (seen.mode[210] == Mode.RECOVERING).all()
    offset_s = (seen.error_s - signals("clean", changes | {"receiver.monitors": None}, 20).error_s)[
        210:
    ]
    assert np.abs(np.diff(offset_s, axis=0)).max() == pytest.approx(1e-9, rel=1e-6, abs=0)
    assert (seen.mode[-1] == Mode.TRACKING).mean() > 0.5
    assert (signals("clean", changes, 20).mode[-1] == Mode.HOLDOVER).all()


@pytest.mark.parametrize("loop", ["pi", "kalman", {"time_constant": "100 s"}])
def test_recovery_never_serves_what_the_loop_learned_from_the_spoofer(loop):
    receiver = {"oscillator": "ocxo", "loop": loop, "holdover": {"recover_after": 0}}
    step = {"type": "step", "offset": "1 ms", "start": "60 s", "duration": "10 s"}
    seen = signals(
        {"receiver": receiver, "adversary": step},
        {"receiver.monitors.cusum.frequency_memory": "fixed"},
        20,
    )
    assert (seen.mode[-1] == Mode.TRACKING).all() and seen.score["max_error_ns"].max() < 300


def test_a_bystander_alarms_but_starts_no_holdover():
    seen = signals("fast-ramp", {"receiver.monitors.cusum.trigger": False})
    assert seen.score["alarm_cusum_s"][0] < 630 and np.isnan(seen.score["alarm_s"][0])
    assert not seen.mode.any()


@pytest.mark.parametrize("loop", ["pi", "kalman"])
@pytest.mark.parametrize("recover_after", ["never", "20 s"])
def test_skipping_the_trials_that_keep_their_mode_changes_nothing(monkeypatch, loop, recover_after):
    ramp = {"type": "ramp", "start": "200 s", "duration": "200 s", "leakage": 0.08}
    changes = {
        "duration": "10 min",
        "adversary": {"type": "sequence", "steps": [JAM, ramp, JAM | {"start": "500 s"}]},
        "receiver": {"loop": loop, "holdover": {"recover_after": recover_after}},
        "engine.max_block": 16,
    }
    quick = signals("clean", changes, 12)
    assert {Mode.TRACKING, Mode.COASTING, Mode.HOLDOVER} <= set(quick.mode.ravel())
    monkeypatch.setattr("receivers.tracking.keeper._may_change_mode", lambda *_: np.ones(12, bool))
    assert_same(quick, signals("clean", changes, 12))
