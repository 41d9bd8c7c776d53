"""The test of the satellites' signal strength."""

import math

import numpy as np

from receivers.monitors.shared import Epochs, Recent, median_of
from sim.arrays import Floats, Ints
from sim.jit import higher, kernel
from sim.parts.monitor import Block, Monitor, Setup
from sim.parts.quantities import Period, Positive
from sim.sky.satellites import SATELLITE_NUMBERS, are_galileo

_FEWEST_SATELLITES = 4
_TREND_DB_PER_S = 5e-4  # the median of what rising and setting do to the satellites' C/N₀


class Power(Monitor):
    """Alarms when the C/N₀ of most satellites of a system changes together.

    It cannot see a spoofer that matches the true power, or that raises its own slowly.
    """

    uses_power = yields_its_name = True

    threshold: Positive = 6.0
    """In sigmas of the clean change."""
    memory_s: Period = 300.0
    """Time constant of each satellite's usual C/N₀."""
    persistence: Epochs = 3
    """How many epochs in a row must fail."""
    two_sided: bool = True
    """If not, only a rise is caught. A fall is what interference does."""

    def prepare(self, setup: Setup) -> None:
        sky, self._learning = setup.sky, -math.expm1(-setup.step_s / self.memory_s)
        self._noise_db2 = math.pi / 2 * sky.cn0_noise_db**2  # a median is that much noisier
        self._common_db2 = sky.cn0_wander_db**2 + (_TREND_DB_PER_S * self.memory_s) ** 2
        self._usual_dbhz = np.repeat(setup.cn0_dbhz()[:, None], setup.trials, axis=1)
        self._seen_until = np.zeros(SATELLITE_NUMBERS, np.int64)
        self._recent = [Recent(self.persistence - 1, setup.trials, 0.0) for _ in range(2)]

    def statistic(self, block: Block) -> Floats:
        satellites = np.array(block.satellites, np.intp)
        # A short absence keeps the usual value, or a spoofer could wipe it by a brief jam.
        away_s = (block.first_epoch - self._seen_until[satellites]) * block.step_s
        self._usual_dbhz[satellites[away_s > self.memory_s]] = np.nan
        self._seen_until[satellites] = block.first_epoch + len(block.clock_s)
        sigmas = []
        for galileo, recent in enumerate(self._recent):
            rows = np.flatnonzero(are_galileo(satellites) == galileo)
            own_db = _against_usual(
                block.cn0_dbhz, rows, satellites, self._learning, self._usual_dbhz
            )
            common_db = median_of(own_db, _FEWEST_SATELLITES)
            sigma_db = math.sqrt(self._noise_db2 / max(len(own_db), 1) + self._common_db2)
            sigmas.append(recent.lowest(_sizes(common_db, sigma_db, self.two_sided)))
        larger: Floats = np.maximum(sigmas[0], sigmas[1], out=sigmas[0])
        return larger


@kernel
def _sizes(changes_db: Floats, sigma_db: float, two_sided: bool) -> Floats:
    """In sigmas, and in place. A missing change counts as none."""
    flat = changes_db.ravel()
    for cell in range(len(flat)):
        flat[cell] = higher(0.0, abs(flat[cell]) if two_sided else flat[cell]) / sigma_db
    return changes_db


@kernel
def _against_usual(
    cn0_dbhz: Floats, rows: Ints, satellites: Ints, learning: float, usual_dbhz: Floats
) -> Floats:
    """A satellite's first reading becomes its usual one, and a missing one changes nothing."""
    changes_db = np.empty((len(rows), cn0_dbhz.shape[1], cn0_dbhz.shape[2]), np.float32)
    for index, row in enumerate(rows):
        usual = usual_dbhz[satellites[row]]
        for epoch in range(cn0_dbhz.shape[1]):
            for trial in range(cn0_dbhz.shape[2]):
                now, before = cn0_dbhz[row, epoch, trial], usual[trial]
                changes_db[index, epoch, trial] = now - before
                learned = now if np.isnan(before) else before + learning * (now - before)
                usual[trial] = before if np.isnan(now) else learned
    return changes_db
