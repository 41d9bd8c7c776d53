"""Monitors that compare satellites with each other, and so need no clock model."""

from typing import Annotated

import numpy as np
from pydantic import Field

from receivers.monitors.scales import PAPER_SIGMA_S, Recent, chi_square_in_sigmas
from sim import units
from sim.arrays import Floats
from sim.parts.monitor import SATELLITE_NUMBERS, Block, Monitor, Setup
from sim.parts.quantities import Period, Positive, Quantity, Sigma
from sim.timeline import whole_steps


class Consistency(Monitor):
    """The paper's model-free test: the spread of the per-satellite clocks passes k·σ."""

    uses_satellites = True

    threshold: Positive = Field(default=5.0, alias="k")
    """In sigmas."""
    sigma_s: Sigma = PAPER_SIGMA_S
    """The spread on clean sky."""

    def statistic(self, block: Block) -> Floats:
        return block.spread_s * (1 / self.sigma_s)


class Traim(Consistency):
    """The consistency test without the one worst satellite, so that a lone fault passes."""

    persistence: Annotated[int, Quantity(units.PLAIN, least=1, most=1000, whole=True)] = 1
    """How many epochs in a row must fail."""

    def prepare(self, setup: Setup) -> None:
        self._recent = Recent(self.persistence - 1, setup.trials, 0.0)

    def statistic(self, block: Block) -> Floats:
        count, spread_s = len(block.satellites), block.spread_s
        if count > 2:
            squares_s2 = block.residuals_s**2
            rest_s2 = squares_s2.sum(axis=0) - squares_s2.max(axis=0) * count / (count - 1)
            spread_s = np.sqrt(np.maximum(rest_s2, 0) / (count - 2))
        history = self._recent.before(spread_s / self.sigma_s)
        windows = np.lib.stride_tricks.sliding_window_view(history, self.persistence, axis=0)
        lowest: Floats = windows.min(axis=-1)
        return lowest


class SatelliteChange(Monitor):
    """The consistency test on each satellite's change, in which the slow errors cancel.

    Two anchors, half a window apart, hold each satellite's residual and are renewed in turn.
    """

    uses_satellites = True

    threshold: Positive = 7.0
    """In sigmas of the clean change over the anchor's age."""
    window_s: Period = 240.0
    """How long an anchor is kept."""

    def prepare(self, setup: Setup) -> None:
        self._model, self._half = setup.gnss.model, whole_steps(self.window_s / 2, setup.step_s)
        self._anchors_s = np.zeros((2, SATELLITE_NUMBERS, setup.trials))
        self._anchor_solved = np.zeros((2, setup.trials), np.bool_)
        self._anchor_epochs = [0, 0]
        self._anchor_satellites: list[set[int]] = [set(), set()]

    def statistic(self, block: Block) -> Floats:
        statistic = np.zeros(block.clock_s.shape)
        begin = 0
        while begin < len(statistic):
            turn, into = divmod(block.first_epoch + begin, self._half)
            rows = slice(begin, min(begin + self._half - into, len(statistic)))
            if into == 0:
                self._renew(turn % 2, block, begin)
            for anchor in range(2):
                statistic[rows] = np.maximum(statistic[rows], self._change(anchor, block, rows))
            begin = rows.stop
        return statistic

    def _renew(self, anchor: int, block: Block, row: int) -> None:
        self._anchors_s[anchor, list(block.satellites)] = block.residuals_s[:, row]
        self._anchor_solved[anchor] = block.solved[row]
        self._anchor_epochs[anchor] = block.first_epoch + row
        self._anchor_satellites[anchor] = set(block.satellites)

    def _change(self, anchor: int, block: Block, rows: slice) -> Floats | float:
        self._anchor_satellites[anchor] &= set(block.satellites)  # a new lock has a new error
        kept = [s for s in block.satellites if s in self._anchor_satellites[anchor]]
        if len(kept) < 2:
            return 0.0
        change_s = block.residuals_s[[block.satellites.index(s) for s in kept], rows]
        change_s -= self._anchors_s[anchor, kept, None]
        squares_s2 = np.einsum("set,set->et", change_s, change_s)
        squares_s2 -= change_s.sum(axis=0) ** 2 / len(kept)
        model = self._model
        age_s = block.time_s[rows] - self._anchor_epochs[anchor] * model.step_s
        clean_s2 = 2 * (model.white_s**2 - model.slow_s**2 * np.expm1(-age_s / model.slow_time_s))
        chi_square = np.maximum(squares_s2, 0) / np.maximum(clean_s2, 1e-30)
        return np.where(
            self._anchor_solved[anchor], chi_square_in_sigmas(chi_square, len(kept) - 1), 0
        )
