"""Each satellite's estimate of the receiver's clock, at a fixed position."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.constants import speed_of_light

from receivers.recordings.solving.ephemeris import Ephemeris, nearest
from sim.arrays import Flags, Floats
from sim.sky.orbits import EARTH_ROTATION_RAD_PER_S, elevation_deg

MASK_DEG = 10.0
_BLOCK_EPOCHS = 4096  # bounds the memory that satellite positions take
_SAMPLED_EPOCHS = 200


@dataclass(frozen=True, eq=False)
class Sightings:
    """Epochs × satellites: where each signal left from, and its range less the satellite clock."""

    satellite_m: Floats
    range_m: Floats

    def clocks_s(self, site_m: Floats) -> Floats:
        """The receiver's clock by each satellite, however low it stands."""
        x_m, y_m = self.satellite_m[..., 0], self.satellite_m[..., 1]
        sagnac_m = EARTH_ROTATION_RAD_PER_S * (x_m * site_m[1] - y_m * site_m[0]) / speed_of_light
        distance_m = np.linalg.norm(self.satellite_m - site_m, axis=-1)
        clocks_s: Floats = (self.range_m - distance_m - sagnac_m) / speed_of_light
        return clocks_s

    def above_mask(self, site_m: Floats) -> Self:
        """Only the signals from satellites that stand high enough."""
        is_high = elevation_deg(site_m, self.satellite_m) >= MASK_DEG
        return replace(self, range_m=np.where(is_high, self.range_m, np.nan))

    def without(self, column: int) -> Self:
        """All but one satellite's signals."""
        is_other = np.arange(self.range_m.shape[1]) != column
        return replace(self, range_m=np.where(is_other, self.range_m, np.nan))


@dataclass(frozen=True, eq=False)
class Measurements:
    """Pseudoranges (epochs × satellites, from G01), with the ephemerides that explain them."""

    tag_s: Floats
    pseudoranges_m: Floats
    ephemerides: list[Ephemeris]

    def at(self, epochs: slice | Flags) -> Self:
        """Only some of the epochs."""
        return replace(self, tag_s=self.tag_s[epochs], pseudoranges_m=self.pseudoranges_m[epochs])

    def sample(self) -> Self:
        """A few hundred epochs, evenly spread: enough for a survey or a sweep."""
        return self.at(slice(None, None, 1 + len(self.tag_s) // _SAMPLED_EPOCHS))

    def has_ephemeris(self) -> Flags:
        """Which pseudoranges have an ephemeris that is valid at their time."""
        columns = range(self.pseudoranges_m.shape[1])
        valid = [nearest(self._of(column), self.tag_s) >= 0 for column in columns]
        return np.column_stack(valid) & np.isfinite(self.pseudoranges_m)

    def sightings(self, tag_offset_s: float = 0.0) -> Sightings:
        """Trace each healthy satellite's pseudorange back to its transmission."""
        satellite_m = np.full((*self.pseudoranges_m.shape, 3), np.nan)
        range_m = np.full(self.pseudoranges_m.shape, np.nan)
        for column, pseudorange_m in enumerate(self.pseudoranges_m.T):
            ephemerides = self._of(column)
            chosen = np.where(np.isfinite(pseudorange_m), nearest(ephemerides, self.tag_s), -1)
            for index in np.unique(chosen[chosen >= 0]):
                if ephemerides[index].healthy:
                    rows = chosen == index
                    sent_s = self.tag_s[rows] + tag_offset_s - pseudorange_m[rows] / speed_of_light
                    satellite_m[rows, column], lead_s = ephemerides[index].state(sent_s)
                    range_m[rows, column] = pseudorange_m[rows] + speed_of_light * lead_s
        return Sightings(satellite_m, range_m)

    def clocks_s(self, site_m: Floats) -> Floats:
        """The receiver's clock by each healthy satellite above the mask."""
        starts = range(0, len(self.tag_s), _BLOCK_EPOCHS)
        blocks = (self.at(slice(start, start + _BLOCK_EPOCHS)).sightings() for start in starts)
        return np.concatenate([block.above_mask(site_m).clocks_s(site_m) for block in blocks])

    def _of(self, column: int) -> list[Ephemeris]:
        return [each for each in self.ephemerides if each.prn == column + 1]


def epoch_mean(values: Floats) -> Floats:
    """The mean over satellites, keeping that axis. It is NaN where there are none."""
    count = np.isfinite(values).sum(axis=1, keepdims=True)
    mean: Floats = np.nansum(values, axis=1, keepdims=True) / np.where(count > 0, count, np.nan)
    return mean
