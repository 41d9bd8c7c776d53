"""An adversary of your own. Try it:

python -m sim run clean --plugin examples/staircase.py --set adversary.type=staircase
"""

import numpy as np

import slowramp


class Staircase(slowramp.Adversary):
    """Many small steps, each of which the CUSUM forgets before the next."""

    height_s: slowramp.Offset = "80 ns"
    """Of each step."""
    tread_s: slowramp.Seconds = "10 s"
    """Time between steps."""

    def pull_s(self, elapsed_s: np.ndarray) -> np.ndarray:
        return self.height_s * np.floor(elapsed_s / self.tread_s)
