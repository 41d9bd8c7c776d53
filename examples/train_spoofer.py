"""Trains a spoofer by the cross-entropy method, saves it, and scores it on fresh trials.

python examples/train_spoofer.py --seed 1
"""

import argparse

import gymnasium
import numpy as np
from learned import FEATURES, actions

import slowramp

CANDIDATES, EPISODES, ELITE = 64, 16, 12
# Being caught costs this much beyond the error that is forgone, which keeps it rare.
CAUGHT_COSTS_US = 2000.0


def scores_us(envs: gymnasium.vector.VectorEnv, weights: np.ndarray) -> np.ndarray:
    """Of one episode in each copy, played with that copy's row of weights."""
    observations, _ = envs.reset()
    scores, playing = np.zeros(envs.num_envs), np.ones(envs.num_envs, bool)
    while playing.any():
        # A copy that has restarted sits still, since only its first episode counts.
        observations, rewards, caught, ended, _ = envs.step(
            playing * actions(weights, observations)
        )
        scores += playing * (rewards - CAUGHT_COSTS_US * caught)
        playing &= ~(caught | ended)
    return scores


def train(seed: int, generations: int) -> np.ndarray:
    """Draw candidates, and move towards the best of them."""
    envs = gymnasium.make_vec("slowramp/Spoofer-v0", CANDIDATES * EPISODES, scenario="search")
    envs.reset(seed=seed)
    random = np.random.default_rng(seed)
    mean, covariance = np.zeros(FEATURES), np.eye(FEATURES) * 0.05**2
    for generation in range(generations):
        candidates = random.multivariate_normal(mean, covariance, CANDIDATES)
        scores = scores_us(envs, candidates.repeat(EPISODES, axis=0))
        scores = scores.reshape(CANDIDATES, EPISODES).mean(axis=1)
        # Moves are measured from the old mean, so the search stays wide while it still travels.
        moves = candidates[np.argsort(scores)[-ELITE:]] - mean
        mean = mean + moves.mean(axis=0)
        covariance = 0.8 * covariance + 0.2 * moves.T @ moves / ELITE
        if generation % 10 == 0:
            print(
                f"Generation {generation}: the median candidate scores {np.median(scores):.0f} µs."
            )
    return mean


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--generations", type=int, default=60)
    given = parser.parse_args()
    np.save("spoofer.npy", train(given.seed, given.generations))
    # Training drew its trials from the scenario's own seed, which is 1.
    print(slowramp.run("search", {"adversary": "learned", "seed": 1000 + given.seed}))
