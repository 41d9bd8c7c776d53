"""Monitors that compare satellites with each other, and so need no clock model."""

import math
from typing import Annotated

import numpy as np
from pydantic import Field

from receivers.monitors.shared import Recent, chi_square_in_sigmas
from receivers.paper import PAPER_SIGMA_S
from sim import units
from sim.arrays import Flags, Floats, Ints
from sim.jit import kernel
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
        model, self._half = setup.gnss.model, whole_steps(self.window_s / 2, setup.step_s)
        decay = math.exp(-setup.step_s / model.slow_time_s)
        self._noise = max(2 * model.white_s**2, 1e-30), 2 * model.slow_s**2, decay
        self._anchors_s = np.full((2, SATELLITE_NUMBERS, setup.trials), np.nan)
        self._correlations = np.ones((2, setup.trials))
        self._due = np.zeros((2, setup.trials), np.bool_)
        self._satellites: tuple[int, ...] = ()

    def statistic(self, block: Block) -> Floats:
        if gone := list(set(self._satellites) - set(block.satellites)):
            self._anchors_s[:, gone] = np.nan  # when it rises again, its error will be a new one
        self._satellites, shape = block.satellites, (2, *block.clock_s.shape)
        chi_square, freedom = np.empty(shape), np.empty(shape)
        _compare(
            block.residuals_s,
            np.array(block.satellites, np.intp),
            block.solved,
            (block.first_epoch, self._half),
            self._noise,
            (self._anchors_s, self._correlations, self._due),
            (chi_square, freedom),
        )
        sigmas: Floats = chi_square_in_sigmas(chi_square, freedom).max(axis=0, initial=0.0)
        return sigmas


@kernel
def _compare(
    residuals_s: Floats,
    satellites: Ints,
    solved: Flags,
    schedule: tuple[int, int],
    noise: tuple[float, float, float],
    state: tuple[Floats, Floats, Flags],
    out: tuple[Floats, Floats],
) -> None:
    (first_epoch, half), (white_s2, slow_s2, decay) = schedule, noise
    (anchors_s, correlations, due), (chi_square, freedom) = state, out
    count, epochs, trials = residuals_s.shape
    kept, sums_s, squares_s2 = np.empty(trials), np.empty(trials), np.empty(trials)
    for row in range(epochs):
        if (first_epoch + row) % half == 0:
            due[(first_epoch + row) // half % 2] = True
        for anchor in range(2):
            for trial in range(trials):
                correlations[anchor, trial] *= decay
                kept[trial] = sums_s[trial] = squares_s2[trial] = 0.0
                # The old anchor stays until there is a solution, so a timed jam cannot blind it.
                if due[anchor, trial] and solved[row, trial]:
                    due[anchor, trial], correlations[anchor, trial] = False, 1.0
                    for index in range(count):
                        anchors_s[anchor, satellites[index], trial] = residuals_s[index, row, trial]
            for index in range(count):
                number = satellites[index]
                for trial in range(trials):
                    change_s = residuals_s[index, row, trial] - anchors_s[anchor, number, trial]
                    known = not np.isnan(change_s)
                    kept[trial] += known
                    sums_s[trial] += change_s if known else 0.0
                    squares_s2[trial] += change_s * change_s if known else 0.0
            for trial in range(trials):
                scatter_s2 = max(squares_s2[trial] - sums_s[trial] ** 2 / max(kept[trial], 1), 0.0)
                clean_s2 = white_s2 + slow_s2 * (1 - correlations[anchor, trial])
                chi_square[anchor, row, trial] = scatter_s2 / clean_s2
                freedom[anchor, row, trial] = max(kept[trial] - 1, 1)
