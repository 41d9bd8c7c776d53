"""An adversary of your own. Try it:

python -m sim run clean --plugin examples/staircase.py --set adversary.type=staircase
"""

import numpy as np

import sim


class Staircase(sim.Adversary):
    """Many small steps, each of which the CUSUM forgets before the next."""

    height_s: sim.Offset = "80 ns"
    """Of each step."""
    tread_s: sim.Seconds = "10 s"
    """Time between steps."""

    def pull_s(self, elapsed_s: np.ndarray) -> np.ndarray:
        return self.height_s * np.floor(elapsed_s / self.tread_s)
