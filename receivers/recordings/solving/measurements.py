"""Each satellite's estimate of the receiver's clock, at a fixed position."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.constants import speed_of_light

from receivers.recordings.solving.atmosphere import Klobuchar, troposphere_s
from receivers.recordings.solving.ephemeris import Ephemerides
from sim.arrays import Flags, Floats
from sim.sky.orbits import EARTH_ROTATION_RAD_PER_S, azimuth_deg, elevation_deg

MASK_DEG = 10.0
_BLOCK_EPOCHS = 4096  # bounds the memory that satellite positions take
_SAMPLED_EPOCHS = 200


@dataclass(frozen=True, eq=False)
class Sightings:
    """Epochs × satellites: where each signal left from, and its range less the satellite clock."""

    satellite_m: Floats
    range_m: Floats
    group_delay_s: Floats  # of L1, which that range allows for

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
class Clocks:
    """Epochs × satellite numbers, NaN unless the satellite is healthy and above the mask."""

    l1_s: Floats  # the receiver's clock, with the models' delays taken out
    elevation_deg: Floats
    undone_s: Floats  # the corrections that a second frequency makes needless, to add back


@dataclass(frozen=True, eq=False)
class Measurements:
    """L1 pseudoranges (epochs × satellite numbers), with the models that explain them."""

    tag_s: Floats
    pseudoranges_m: Floats
    ephemerides: Ephemerides
    troposphere: bool = False
    klobuchar: Klobuchar | None = None
    moved_m: Floats | None = None  # the antenna at each epoch, from the fixed position

    def at(self, epochs: slice | Flags) -> Self:
        """Only some of the epochs."""
        return replace(
            self,
            tag_s=self.tag_s[epochs],
            pseudoranges_m=self.pseudoranges_m[epochs],
            moved_m=None if self.moved_m is None else self.moved_m[epochs],
        )

    def sample(self) -> Self:
        """A few hundred epochs, evenly spread: enough for a survey or a sweep."""
        return self.at(slice(None, None, 1 + len(self.tag_s) // _SAMPLED_EPOCHS))

    def has_ephemeris(self) -> Flags:
        """Which pseudoranges have an ephemeris that is valid at their time."""
        return self.ephemerides.chosen(self.tag_s, np.isfinite(self.pseudoranges_m)) >= 0

    def sightings(self, tag_offset_s: float = 0.0) -> Sightings:
        """Trace each healthy satellite's pseudorange back to its transmission."""
        shape = self.pseudoranges_m.shape
        satellite_m, (range_m, delay_s) = np.full((*shape, 3), np.nan), np.full((2, *shape), np.nan)
        chosen = self.ephemerides.chosen(self.tag_s, np.isfinite(self.pseudoranges_m))
        used = np.nonzero(self.ephemerides.healthy(chosen))
        if len(pseudorange_m := self.pseudoranges_m[used]):
            sent_s = self.tag_s[used[0]] + tag_offset_s - pseudorange_m / speed_of_light
            satellite_m[used], lead_s, delay_s[used] = self.ephemerides.state(chosen[used], sent_s)
            range_m[used] = pseudorange_m + speed_of_light * (lead_s - delay_s[used])
        if self.moved_m is not None:  # the same ranges, with one position for every epoch
            satellite_m -= self.moved_m[:, None]
        return Sightings(satellite_m, range_m, delay_s)

    def clocks(self, site_m: Floats) -> Clocks:
        """The receiver's clock by each satellite."""
        out = np.full((3, *self.pseudoranges_m.shape), np.nan)
        for start in range(0, len(self.tag_s), _BLOCK_EPOCHS):
            block = self.at(slice(start, start + _BLOCK_EPOCHS))
            every = block.sightings()
            rows, columns = np.nonzero(np.isfinite(every.range_m))
            seen = Sightings(*(each[rows, columns] for each in vars(every).values()))
            up_deg = elevation_deg(site_m, seen.satellite_m)
            high = up_deg >= MASK_DEG
            neutral_s, charged_s = block.delays_s(site_m, seen.satellite_m, block.tag_s[rows])
            found = (
                seen.clocks_s(site_m) - neutral_s - charged_s,
                up_deg,
                seen.group_delay_s + charged_s,
            )
            out[:, start + rows[high], columns[high]] = np.array(found)[:, high]
        return Clocks(*out)

    def delays_s(
        self, site_m: Floats, satellite_m: Floats, time_s: Floats
    ) -> tuple[Floats | float, Floats | float]:
        """The troposphere's and the ionosphere's, as far as they are modelled."""
        if not (self.troposphere or self.klobuchar):
            return 0.0, 0.0
        up_deg = np.maximum(elevation_deg(site_m, satellite_m), 1.0)
        tropospheric_s = troposphere_s(site_m, up_deg) if self.troposphere else 0.0
        if not self.klobuchar:
            return tropospheric_s, 0.0
        bearing_deg = azimuth_deg(site_m, satellite_m)
        return tropospheric_s, self.klobuchar.delay_s(site_m, time_s, up_deg, bearing_deg)


def epoch_mean(values: Floats) -> Floats:
    """The mean over satellites, keeping that axis. It is NaN where there are none."""
    count = np.isfinite(values).sum(axis=1, keepdims=True)
    mean: Floats = np.nansum(values, axis=1, keepdims=True) / np.where(count > 0, count, np.nan)
    return mean
