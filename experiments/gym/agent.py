"""The adversary through which an agent's actions reach the engine."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sim.arrays import Flags, Floats, Ints
from sim.engine.attack import Selective

_MOST_REMEMBERED = 1024  # decisions, so that memory does not grow with an episode's length


class Agent(Selective, abstract=True):
    """Pulls at the rates that it is given, and remembers them to play a trial again."""

    type_name = "agent"

    def __deepcopy__(self, memo: dict[int, Any] | None = None) -> "Agent":
        return self  # the environment must keep hold of the copy that the engine runs

    def begin(self, trials: int, *, selective: bool) -> None:
        """Start without a pull. A selective one also reaches no trial until it is told to."""
        self._selective, self._spans_s = selective, np.full((2, trials), np.inf)
        self._since_s = [0.0]
        self._from_s: list[Floats] = [np.zeros(trials)]
        self._rates_s_per_s: list[Floats] = [np.zeros(trials)]
        self.remembers_all = True

    def reach(self, lanes: Ints, from_s: float, until_s: float) -> None:
        """Attack the trials in these places between two times."""
        self._spans_s[:, lanes] = [[from_s], [until_s]]

    def steer(self, elapsed_s: float, rate_s_per_s: Floats) -> None:
        """Go on from the present pull at a new rate."""
        self._from_s.append(self._latest_s(elapsed_s))
        self._since_s.append(elapsed_s)
        self._rates_s_per_s.append(rate_s_per_s)
        if len(self._since_s) > _MOST_REMEMBERED:
            # An attack that ends between two epochs asks for its pull before the last decision.
            del self._since_s[:-2], self._from_s[:-2], self._rates_s_per_s[:-2]
            self.remembers_all = False

    def keep(self, lanes: Ints) -> None:
        """Forget the trials in every other place."""
        self._spans_s = self._spans_s[:, lanes]
        self._from_s = [each[lanes] for each in self._from_s]
        self._rates_s_per_s = [each[lanes] for each in self._rates_s_per_s]

    def reaches(self, elapsed_s: Floats) -> Flags | None:
        from_s, until_s = self._spans_s
        return (from_s <= elapsed_s) & (elapsed_s < until_s) if self._selective else None

    def pull_s(self, elapsed_s: Floats) -> ArrayLike:
        if elapsed_s[0, 0] >= self._since_s[-1]:
            return self._latest_s(elapsed_s)
        turns = np.searchsorted(self._since_s, elapsed_s[:, 0], side="right") - 1
        span = slice(turns[0], turns[-1] + 1)
        since_s, from_s, rates_s_per_s = (
            np.array(each[span])[turns - turns[0]]
            for each in (self._since_s, self._from_s, self._rates_s_per_s)
        )
        pull_s: Floats = from_s + rates_s_per_s * (elapsed_s - since_s[:, None])
        return pull_s

    def _latest_s(self, elapsed_s: Floats | float) -> Floats:
        return self._from_s[-1] + self._rates_s_per_s[-1] * (elapsed_s - self._since_s[-1])
