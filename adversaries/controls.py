"""What a learning spoofer sees and does. Training and a trained policy share this one copy."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from sim.arrays import Floats
from sim.parts.adversary import Knowledge

Observations: TypeAlias = NDArray[np.float32]
DECISION_INTERVAL_S = 10.0
FULL_ACTION_S_PER_S = 25e-9
_MOST_ERROR_US, _MOST_RATE, _MOST_SHARE = 1e9, 1e9, 10.0


class View:
    """The columns of an observation that one level of knowledge gives."""

    def __init__(self, knowledge: Knowledge, monitors: int) -> None:
        self.sees_statistics = knowledge == "statistics"
        self.sees_error = self.sees_statistics or knowledge == "served_time"
        highest = [1.0, *[_MOST_ERROR_US] * self.sees_error, _MOST_RATE]
        self.highest = np.array(
            highest + [_MOST_SHARE] * monitors * self.sees_statistics, np.float32
        )

    def observations(
        self, gone: Floats, rate_s_per_s: Floats, error_s: Floats, shares: Floats
    ) -> Observations:
        """Shape (trials, columns). `shares` is (monitors, trials), and the rest are (trials,)."""
        columns = [
            gone,
            *([error_s * 1e6] if self.sees_error else ()),
            rate_s_per_s / FULL_ACTION_S_PER_S,
            *(shares if self.sees_statistics else ()),
        ]
        clipped = np.array(columns).T.clip(-self.highest, self.highest)
        return clipped.astype(np.float32, order="C")


def rate_after_s_per_s(rate_s_per_s: Floats, actions: Floats) -> Floats:
    """The pull's rate after one action for each trial."""
    after_s_per_s: Floats = rate_s_per_s + actions.clip(-1.0, 1.0) * FULL_ACTION_S_PER_S
    return after_s_per_s
