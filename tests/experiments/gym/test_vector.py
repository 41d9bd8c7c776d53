from collections import defaultdict
from types import SimpleNamespace

import gymnasium
import numpy as np
import pytest
from gymnasium.wrappers import vector as wrappers

import slowramp
from experiments.gym import cohort
from tests.helpers import signals

ID = "slowramp/Spoofer-v0"
SHORT = {"duration": "5 min"}


def play(envs, steps, seed=1):
    """The finished episodes of ramps at random rates, about half of which get caught."""
    random, finished = np.random.default_rng(seed), []
    seen, info = envs.reset(seed=seed)
    now = defaultdict(SimpleNamespace)
    for _ in range(steps):
        actions = random.uniform(-1, 1, envs.num_envs)  # a copy that is over must ignore its own
        for copy in np.flatnonzero(info.get("_trial", [])):
            now[copy] = SimpleNamespace(trial=info["trial"][copy], start_s=info["start_s"][copy])
            vars(now[copy]).update(first=seen[copy], action=random.uniform(0.4, 0.9), rewards=[])
        for copy, episode in now.items():
            actions[copy] = 0.0 if episode.rewards else episode.action
        seen, rewards, caught, ended, info = envs.step(actions[:, None])
        assert seen in envs.observation_space
        resting = [copy for copy in range(envs.num_envs) if copy not in now]
        assert list(np.flatnonzero(info.get("_trial", []))) == resting
        assert not (rewards[resting].any() or caught[resting].any() or ended[resting].any())
        for copy, episode in list(now.items()):
            episode.rewards.append(rewards[copy])
            if caught[copy] or ended[copy]:
                episode.caught, episode.last = caught[copy], seen[copy]
                episode.info = {k: v[copy] for k, v in info.get("episode", {}).items()}
                episode.undetected_ns = info["undetected_error_ns"][copy]
                finished.append(now.pop(copy))
    return finished


@pytest.mark.parametrize(
    ("start_s", "keys", "waits"),
    [
        (0, {}, True),
        (35, {"leakage": 0.005, "duration": "301 s"}, True),
        (35, {"differential_error": "20 ns", "power": "0.3 dB"}, True),
        (0, {"duration": "205 s", "carrier": "honest"}, True),
        (0, {"stagger": "1 s"}, False),
    ],
)
def test_every_episode_is_a_whole_trial_of_the_engine(start_s, keys, waits, monkeypatch):
    monkeypatch.setattr(cohort, "_FEWEST_DROPPED", 1)  # so that even these batches are narrowed

    def changes(start_s, **more):
        attack = {"type": "ramp", "start": f"{start_s} s", **keys, **more}
        bystanders = {name: {"trigger": False} for name in ("power", "code_carrier")}
        receiver = {"monitors": bystanders}
        return {"duration": f"{start_s + 300} s", "adversary": attack, "receiver": receiver}

    episodes = play(gymnasium.make_vec(ID, 16, scenario="clean", changes=changes(start_s)), 80)
    late_s = [each.start_s - start_s for each in episodes]
    assert min(late_s) == 0 and (0 < max(late_s) <= 100 if waits else max(late_s) == 0)
    assert len({each.trial for each in episodes}) == len(episodes)
    assert len({len(each.rewards) for each in episodes}) > 1
    for each in episodes:
        ramp = changes(each.start_s, rate=f"{each.action * 25} ns/s")
        run = signals("clean", ramp, range(each.trial, each.trial + 1))
        same = run.score
        assert each.caught == (same["alarm_s"][0] >= 0)
        lasted_s = same["alarm_s"][0] - each.start_s if each.caught else 300
        assert len(each.rewards) == lasted_s // 10 + 1
        assert each.undetected_ns == pytest.approx(same["max_undetected_error_ns"][0])
        last = min(10 * len(each.rewards) - 1, 300) + int(each.start_s)
        truth = [
            run.error_s[last, 0] * 1e6,
            run.power[last, 0] / 6,
            run.code_carrier[last, 0] / 6.5,
        ]
        assert each.last[[1, 5, 6]] == pytest.approx(np.minimum(truth, [np.inf, 10, 10]), abs=1e-4)
        assert not each.first[[0, 2]].any() and each.first.any() == (start_s > 0)


def test_one_copy_is_the_single_environment():
    native, stacked = (
        gymnasium.make_vec(ID, 1, vectorization_mode=mode, changes={"duration": "40 s"})
        for mode in (None, "sync")
    )
    assert native.metadata["autoreset_mode"] is gymnasium.vector.AutoresetMode.NEXT_STEP
    assert native.observation_space == stacked.observation_space
    assert native.action_space == stacked.action_space
    np.testing.assert_array_equal(native.reset(seed=5)[0], stacked.reset(seed=5)[0])
    for actions in np.random.default_rng(1).uniform(-1, 1, (40, 1, 1)):
        for ours, theirs in zip(native.step(actions)[:4], stacked.step(actions)[:4], strict=True):
            np.testing.assert_array_equal(ours, theirs, strict=True)


def test_a_seed_fixes_every_episode_whatever_came_before():
    envs = gymnasium.make_vec(ID, 8, changes=SHORT)
    first, other, again = ([e.rewards for e in play(envs, 45, seed)] for seed in (1, 2, 1))
    assert first == again != other


def test_the_usual_wrappers_work():
    envs = wrappers.RecordEpisodeStatistics(gymnasium.make_vec(ID, 8, changes=SHORT))
    episodes = play(envs, 70)
    assert envs.episode_count == len(episodes) > 16
    for each in episodes:
        assert each.info["l"] == len(each.rewards)
        assert each.info["r"] == pytest.approx(each.undetected_ns / 1000)
    envs = envs.unwrapped  # in older Gymnasiums, two of their own wrappers do not stack
    for wrap in (wrappers.ClipAction, wrappers.NormalizeObservation, wrappers.NormalizeReward):
        envs = wrap(envs)
    envs = wrappers.DictInfoToList(envs)
    assert [set(info) for info in envs.reset(seed=1)[1]] == [{"trial", "start_s"}] * 8
    assert np.isfinite([envs.step(np.ones((8, 1)))[0] for _ in range(5)]).all()


def test_a_mask_resets_only_its_copies():
    envs, mask = gymnasium.make_vec(ID, 3, render_mode="ansi"), np.array([False, True, False])
    envs.reset(seed=1)
    before = envs.step(np.full((3, 1), 0.1))[0]
    after, info = envs.reset(options={"reset_mask": mask})
    assert (after[~mask] == before[~mask]).all() and not after[mask].any()
    assert list(info["_trial"]) == list(mask)
    envs.step(np.zeros((3, 1)))
    assert [text[:4] for text in envs.render()] == ["20 s", "10 s", "20 s"]


def test_scattered_restarts_cost_few_batches_and_few_trials(monkeypatch):
    """The vector environment's speed, counted rather than timed."""
    widths, observe = [], cohort.Cohort.observe

    def counting(self, outcome):
        widths.append(outcome.error_s.size / 10)
        observe(self, outcome)

    monkeypatch.setattr(cohort.Cohort, "observe", counting)
    envs, steps = gymnasium.make_vec(ID, 1024), 400
    envs.reset(seed=1)
    for actions in np.random.default_rng(1).uniform(-0.3, 0.3, (steps, 1024, 1)):
        seen = envs.step(actions)[0]
    assert len(set(seen[:, 0])) > 100  # a batch for each of these ages would be the plain way
    assert len(widths) < 10 * steps and sum(widths) < 4 * 1024 * steps


def test_more_copies_than_one_batch_holds_start_on_time():
    info = gymnasium.make_vec(ID, 4000).reset(seed=1)[1]
    assert len(set(info["trial"])) == 4000 and not info["start_s"].any()


def test_bad_input_is_named():
    with pytest.raises(slowramp.InputError, match="num_envs: 0 will not do"):
        gymnasium.make_vec(ID, 0)
    envs = gymnasium.make_vec(ID, 2)
    with pytest.raises(gymnasium.error.ResetNeeded):
        envs.step(np.zeros((2, 1)))
    envs.reset(seed=1)
    with pytest.raises(slowramp.InputError, match="for each copy, here 2 in all"):
        envs.step(np.zeros((3, 1)))
    with pytest.raises(slowramp.InputError, match=r"reset_mask: .* each of the 2 copies"):
        envs.reset(options={"reset_mask": [0, 1]})
