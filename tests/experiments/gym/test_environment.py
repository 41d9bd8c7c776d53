import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env

import experiments
from tests.helpers import score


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
