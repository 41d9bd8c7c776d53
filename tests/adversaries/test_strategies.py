import numpy as np
import pytest

import scenarios
from sim.parts.ends import Mode
from tests.helpers import NOISELESS, assert_mean, caught, score, signals

T = np.arange(-10.0, 91)  # since a start at 10 s
AFTER = np.maximum(T, 0)


def attacked(trials=1, **adversary):
    changes = {"duration": "100 s", "adversary": {"start": "10 s", **adversary}}
    return signals("clean", NOISELESS | changes, trials)


@pytest.mark.parametrize(
    ("adversary", "pull_ns"),
    [
        ({"type": "none"}, 0 * T),
        ({"type": "ramp", "rate": "-3 ns/s", "limit": "90 ns"}, -np.minimum(3 * AFTER, 90)),
        ({"type": "step", "offset": "7 ns", "duration": "20 s"}, 7 * ((T >= 0) & (T < 20))),
        ({"type": "accelerate", "acceleration": "2 ns/s^2", "rate": "1 ns/s"}, AFTER + AFTER**2),
        ({"type": "meacon", "delay": "1 us"}, 1000 * (T >= 0)),
        (
            {"type": "table", "points": [["5 s", "1 ns"], ["15 s", "11 ns"]]},
            np.clip(T - 4, 0, 11) * (T >= 5),
        ),
        (
            {"type": "piecewise", "segment": "20 s", "accelerations": ["2 ns/s^2", 0]},
            np.where(T < 20, AFTER**2, 400 + 40 * (T - 20)),
        ),
        (
            {
                "type": "sequence",
                "steps": [{"type": "ramp", "duration": "5 s"}, {"type": "step", "start": "40 s"}],
            },
            np.clip(10 * T, 0, 50) + 1000 * (T >= 30),
        ),
    ],
)
def test_the_solved_clock_shows_the_commanded_pull(adversary, pull_ns):
    np.testing.assert_allclose(attacked(**adversary).clock_s[:, 0] * 1e9, pull_ns, atol=1e-9)


def test_leakage_and_differential_error_spread_the_satellites_but_not_the_mean():
    seen = attacked(4000, type="step", leakage=0.1, differential_error="50 ns")
    np.testing.assert_allclose(seen.clock_s[50], 1e-6, rtol=1e-12)
    assert_mean(seen.spread_s[50] ** 2, 100e-9**2 + 50e-9**2)


def test_satellites_are_captured_one_after_another_up_to_a_count():
    seen = attacked(type="step", stagger="10 s", captured=4)
    held = np.clip(np.floor(T / 10) + 1, 0, 4)
    np.testing.assert_allclose(seen.clock_s[:, 0], 1e-6 * held / 9)
    np.testing.assert_allclose(seen.spread_s[:, 0], 1e-6 * np.sqrt(held * (9 - held) / 72))


def test_a_sequence_keeps_its_capture_and_lets_a_step_overrule_it():
    steps = [{"type": "step", "duration": "50 s"}, {"type": "step", "offset": 0}]
    whole = attacked(type="sequence", stagger="10 s", steps=steps).clock_s[:, 0]
    assert (np.diff(whole) >= 0).all() and whole[-1] == pytest.approx(1e-6)
    steps[1]["leakage"] = 0
    resolved = scenarios.load({"adversary": {"type": "sequence", "leakage": 0.3, "steps": steps}})
    again = scenarios.load(resolved, {"adversary.leakage": 0.2})
    assert [phase.leakage for phase in again.adversary.phases()] == [0.2, 0]


def test_jam_then_spoof_gets_in_under_the_widened_check():
    seen = signals("jam-then-spoof", trials=100)
    assert (seen.mode[600:900] == Mode.COASTING).all()
    assert caught(seen.score) == 0 and seen.score["final_error_ns"].min() > 20_000


def test_the_cusum_rider_sits_just_under_the_alarm_and_beats_any_script():
    seen = signals("clean", {"adversary": "cusum_rider"}, 200)
    assert caught(seen.score) == 0
    assert np.median(seen.cusum[100:]) == pytest.approx(0.4 * 5, rel=0.1)
    limit_ns = 11.05 * 3600 + 0.1105 * 3600**2 / 2
    assert np.median(seen.score["final_error_ns"]) == pytest.approx(limit_ns, rel=0.03)


def test_the_consistency_rider_stops_just_under_the_alarm():
    changes = {"adversary": {"type": "consistency_rider", "leakage": 0.03}, "duration": "10 min"}
    seen = signals("clean", changes, 200)
    assert caught(seen.score) == 0
    assert np.median(seen.consistency[-1]) == pytest.approx(0.7 * 5, rel=0.05)
    assert caught(score("clean", changes | {"adversary.type": "ramp"})) > 0.9


def test_poison_and_jam_lets_the_coast_do_the_damage():
    seen = signals("clean", {"adversary": "poison_and_jam", "receiver.oscillator": "ocxo"}, 20)
    assert caught(seen.score) == 0 and (seen.mode[600:] == Mode.COASTING).all()
    assert (seen.error_s[-1] > 8 * seen.pull_s[-1]).all()


def test_steer_brings_the_served_time_to_its_target():
    columns = score("clean", {"adversary": "steer"})
    assert caught(columns) == 0
    assert columns["final_error_ns"] == pytest.approx(5000, abs=20)
