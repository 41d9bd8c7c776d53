"""A trained policy as an adversary. Train it, and then try it:

python examples/train_spoofer.py
python -m sim run search --plugin examples/learned.py --set adversary=learned
"""

from typing import BinaryIO

import numpy as np

import slowramp

FEATURES = 5


def actions(weights: np.ndarray, observations: np.ndarray) -> np.ndarray:
    """A linear policy. The weights are one row for all the trials, or a row for each."""
    gone, _error_us, _rate, cusum, consistency = observations.T
    features = np.stack([np.ones(len(gone)), gone == 0, gone, cusum, consistency], axis=1)
    return (features * weights).sum(axis=1)


class Learned(slowramp.Policy):
    """Plays the weights that train_spoofer.py found."""

    horizon_s: slowramp.Seconds = "1 h"
    monitors: tuple[str, ...] = ("cusum", "consistency")
    file: str = "spoofer.npy"

    def load(self, file: BinaryIO) -> None:
        self.weights = np.load(file)

    def act(self, observations: np.ndarray) -> np.ndarray:
        return actions(self.weights, observations)
