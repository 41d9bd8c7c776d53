"""Noise that is bred from earlier noise, so that a population of trials can drift into a tail."""

import math

import numpy as np

from sim.arrays import Flags, Floats, Ints
from sim.jit import kernel
from sim.noise import Noise, Source

MOST_KEPT_BYTES = 2**28
BYTES_A_DRAW = 8  # as kept and as tried, in single precision


class Lineage(Noise):
    """Each trial has a noise that it keeps, and one that it tries. The engine gets the latter.

    A try is √(1 − s²) times the kept noise plus s times a fresh one. That is still standard
    normal, in any number of dimensions. Every draw is a pure function of its address and of the
    tries so far. Storing draws only saves replaying those, so memory can be capped.
    """

    def __init__(self, seed: int, trials: range) -> None:
        """The first try is the plain noise of these trials. Later ones use the numbers after."""
        super().__init__(seed, trials)
        self._fresh_seed, self._keeps = seed, np.arange(self.trials)
        self._tries: list[tuple[Noise, Ints, float]] = []
        self._stored: dict[tuple[Source, int, int, int], tuple[int, Floats]] = {}
        self._stored_bytes = 0
        self.try_nearby(1.0)

    def try_nearby(self, stride: float) -> None:
        """A stride of 0 tries the kept noise again, and a stride of 1 an independent one."""
        first = self.first_trial + len(self._tries) * self.trials
        fresh = Noise(self._fresh_seed, range(first, first + self.trials))
        self._tries.append((fresh, self._keeps, stride))
        self._keeps = np.arange(self.trials)

    def keep(self, which: Flags) -> None:
        """These trials keep what they tried."""
        self._keeps = np.arange(self.trials) + self.trials * which

    def copy_from(self, parents: Ints) -> None:
        """Each trial takes over the kept noise of its parent."""
        self._keeps = self._keeps[parents]

    def normals(self, source: Source, count: int, first_epoch: int, epochs: int) -> Floats:
        address, shape = (source, count, first_epoch, epochs), (count * epochs, self.trials)
        done, pairs = self._stored.get(address) or (0, np.zeros((shape[0], 2 * shape[1]), "f4"))
        for fresh, keeps, stride in self._tries[done:]:
            draws = fresh.normals(*address).reshape(shape)
            weights = np.array([math.sqrt(1 - stride**2), stride], np.float32)
            _mix(pairs, keeps.astype(np.uint32), weights, draws)
        if done or self._stored_bytes + pairs.nbytes <= MOST_KEPT_BYTES:
            self._stored_bytes += 0 if done else pairs.nbytes
            self._stored[address] = len(self._tries), pairs
        return pairs[:, self.trials :].copy().reshape(count, epochs, self.trials)


@kernel
def _mix(pairs: Floats, keeps: Ints, weights: Floats, fresh: Floats) -> None:
    """A row of `pairs` is one draw: as every trial keeps it, and then as every trial tries it."""
    trials, (old, new) = len(keeps), weights
    kept = np.empty(trials, np.float32)
    for row in range(len(pairs)):
        pair, draws = pairs[row], fresh[row]
        for trial in range(trials):
            kept[trial] = pair[keeps[trial]]
        tried = pair[trials:]
        for trial in range(trials):
            pair[trial] = kept[trial]
        for trial in range(trials):
            tried[trial] = old * kept[trial] + new * draws[trial]
