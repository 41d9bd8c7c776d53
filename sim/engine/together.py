"""Runs several simulations on one world, so that its noise is drawn once for them all."""

import bisect
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from sim.arrays import Floats
from sim.engine.simulation import Simulation, longest_block
from sim.parts.ends import Signals, World
from sim.parts.monitor import CodeLessCarrier


class SharedWorld:
    """Holds one window of a world's signals, until every simulation has been through it."""

    def __init__(self, world: World, epochs: int, trials: int) -> None:
        self._world, self._epochs, self._longest = world, epochs, longest_block(trials)
        passes = (each for satellite in world.satellites for each in world.passes(satellite))
        self._changes = sorted({epochs, *(epoch for ends in passes for epoch in ends)})
        self._window = range(0)
        self._signals: Signals | None = None

    def __getattr__(self, name: str) -> Any:
        """All but `advance` is the world's own."""
        return getattr(self._world, name)

    def run(self, simulations: Sequence[Simulation]) -> None:
        """Take each to its own end. Each must have been made with this world."""
        for window in self._windows():
            self._window, self._signals = window, None
            for simulation in simulations:
                if not simulation.has_ended:
                    simulation.run(window.stop)

    def _windows(self) -> Iterator[range]:
        """No satellite rises or sets inside one."""
        first = 0
        while first < self._epochs:
            change = self._changes[bisect.bisect_right(self._changes, first)]
            yield (window := range(first, min(first + self._longest, change)))
            first = window.stop

    def advance(self, first_epoch: int, epochs: int, in_view: tuple[int, ...]) -> Signals:
        """As `World.advance`. An adversary's moves can make a block shorter than the window."""
        window = self._window
        whole = self._signals = self._signals or self._world.advance(
            window.start, len(window), in_view
        )
        if epochs == len(window):
            return whole
        rows = slice(first_epoch - window.start, first_epoch - window.start + epochs)

        def cut(by_satellite: Floats) -> Floats:
            return np.ascontiguousarray(by_satellite[:, rows])

        apart = whole.code_less_carrier
        return Signals(
            in_view,
            whole.common_s[rows],
            cut(whole.errors_s),
            lambda: cut(whole.elevation_deg()),
            apart and CodeLessCarrier(cut(apart.own_s), apart.common_s[rows]),
            None if whole.cn0_dbhz is None else cut(whole.cn0_dbhz),
        )
