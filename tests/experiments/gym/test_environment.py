import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env

import experiments
import slowramp
from tests.helpers import score

ID, STILL = "slowramp/Spoofer-v0", np.zeros(1, np.float32)


def test_the_gymnasium_environment_passes_its_checker_and_plays_the_engine():
    env = experiments.make_env("slow-ramp", {"duration": "20 min"})
    check_env(env, skip_render_check=True)
    for first_action, rate in ((0.4, "10 ns/s"), (1.0, "25 ns/s")):
        trial, action, total_us, over = env.reset(seed=3)[1]["trial"], first_action, 0.0, False
        while not over:
            _, reward, alarmed, ended, _ = env.step(np.array([action], np.float32))
            action, total_us, over = 0.0, total_us + reward, alarmed or ended
        same = score(
            "slow-ramp", {"duration": "20 min", "adversary.rate": rate}, range(trial, trial + 1)
        )
        assert alarmed == (rate == "25 ns/s")
        assert env.step(np.zeros(1, np.float32))[4]["undetected_error_ns"] == pytest.approx(
            same["max_undetected_error_ns"][0], rel=1e-6
        )
        assert 0 < total_us * 1000 <= same["max_undetected_error_ns"][0] * (1 + 1e-6)


def test_make_takes_a_scenario_and_passes_the_checker_in_every_render_mode():
    env = gymnasium.make(ID, scenario="slow-ramp", changes={"duration": "11 min"})
    check_env(env.unwrapped)
    env.reset(seed=1)
    assert [env.step(STILL)[3] for _ in range(8)] == [False] * 6 + [True] * 2


def test_a_seed_gives_what_it_always_has():
    env = slowramp.make_env("slow-ramp")
    assert env.reset(seed=3)[1] == {"trial": 40575227}
    observation, reward = [env.step(np.float32([action]))[:2] for action in (0.3, 0.1, -0.2)][-1]
    assert [*observation, reward] == pytest.approx(
        [0.00999667, 0.219718, 0.2, 0.0, 0.167432, 0.0830314], rel=1e-5
    )


def test_it_renders_as_text_or_a_picture(capsys):
    frames = {}
    for mode in ("ansi", "ansi_list", "rgb_array", "human", None):
        env = gymnasium.make(ID, render_mode=mode)
        env.reset(seed=1)
        env.step(np.ones(1, np.float32))
        frames[mode] = env.render()
    assert frames["ansi"] == "10 s: 0.145 µs, unseen; cusum 96 %; consistency 26 %"
    assert frames["ansi_list"][1] == frames["ansi"] == capsys.readouterr().out.splitlines()[1]
    assert frames["rgb_array"].shape == (320, 480, 3) and frames["rgb_array"].std() > 0
    assert frames["human"] is frames[None] is None


def test_a_false_alarm_before_the_attack_is_no_episode():
    changes = {"duration": "11 min", "sky.outlier_rate": "1/10 min"}
    assert np.mean(score("slow-ramp", changes)["alarm_s"] < 600) > 0.4
    env = slowramp.make_env("slow-ramp", changes)
    trials = [env.reset(seed=seed)[1]["trial"] for seed in range(12)]
    envs = gymnasium.make_vec(ID, 12, scenario="slow-ramp", changes=changes)
    for trial in [*trials, *envs.reset(seed=1)[1]["trial"]]:
        assert not score("slow-ramp", changes, range(trial, trial + 1))["alarm_s"][0] < 600


@pytest.mark.parametrize(
    ("knowledge", "columns"), [("blind", [0, 2]), ("design", [0, 2]), ("served_time", [0, 1, 2])]
)
def test_less_knowledge_gives_fewer_columns(knowledge, columns):
    seen = []
    for env in (slowramp.make_env(), slowramp.make_env(knowledge=knowledge)):
        env.reset(seed=1)
        seen.append(env.step(np.float32([0.2]))[0])
    assert seen[1] in env.observation_space and list(seen[1]) == list(seen[0][columns])


def test_a_long_episode_forgets_old_decisions_and_still_plays_the_engine():
    changes = {"duration": "1100 s", "adversary": {"type": "ramp", "duration": "1022.5 s"}}
    env = slowramp.make_env("clean", changes, decision_interval_s=1)
    trial = env.reset(seed=1)[1]["trial"]
    total_us = sum(env.step(np.array([0.4 * (step == 0)]))[1] for step in range(1101))
    same = score("clean", changes | {"adversary.rate": "10 ns/s"}, range(trial, trial + 1))
    assert total_us * 1000 == pytest.approx(same["max_undetected_error_ns"][0])


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"decision_interval_s": 0}, "decision_interval_s: 0 will not do. Give a number"),
        ({"decision_interval_s": "10 s"}, "decision_interval_s: '10 s' will not do"),
        ({"knowledge": "statistic"}, "knowledge: unknown level .* Did you mean 'statistics'"),
        ({"render_mode": "film"}, "render_mode: unknown mode 'film'. Choose from: ansi"),
        ({"changes": {"adversary.start": "2 h"}}, "adversary.start: the run ends first"),
        (
            {"changes": {"adversary.start": "5 s", "receiver.monitors.consistency.k": 0.01}},
            "adversary.start: .* trials in a row false-alarmed before it. Start earlier",
        ),
    ],
)
def test_bad_input_is_named(keywords, message):
    with pytest.raises(slowramp.InputError, match=message):
        slowramp.make_env(**keywords).reset(seed=1)


def test_it_must_be_reset_first():
    with pytest.raises(gymnasium.error.ResetNeeded):
        slowramp.make_env().step(STILL)
