"""A receiver's raw measurements, of the signals that a clock is solved from."""

from collections import defaultdict
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray
from scipy.constants import speed_of_light

from sim.arrays import Flags, Floats, Ints
from sim.sky.satellites import NUMBERS, SATELLITE_NUMBERS, System

L1_HZ = 1575.42e6
L1_WAVELENGTH_M = speed_of_light / L1_HZ
_MEASUREMENT = np.dtype([("epoch", "i4"), ("satellite", "i1"), ("value", "f8")])


class Band(NamedTuple):
    """A second frequency. Its measurements are named `code_` and `carrier_` with its name."""

    name: str
    hertz: float

    @property
    def delay_ratio(self) -> float:
        """The ionosphere's delay on it, over that on L1."""
        return (L1_HZ / self.hertz) ** 2


# Best first: the broadcast clocks are those of L2P and of E5a or E5b.
SECOND_BANDS: dict[System, tuple[Band, ...]] = {
    "gps": (Band("L2P", 1227.6e6), Band("L2C", 1227.6e6), Band("L5", 1176.45e6)),
    "galileo": (Band("E5a", 1176.45e6), Band("E5b", 1207.14e6)),
}
FIRST_BAND_NAMES: dict[System, str] = {"gps": "L1", "galileo": "E1"}
HERTZ_BY_BAND = {"": L1_HZ} | {b.name: b.hertz for bands in SECOND_BANDS.values() for b in bands}


@dataclass(frozen=True, eq=False)
class Observables:
    """Measurements by name, each stored as its epochs, its satellites and its values.

    `code` (m), `carrier` (cycles), `doppler` (Hz) and `cn0` (dB-Hz) are of L1 or E1. `code_L1P` is
    the P-code's. A carrier is left out at an epoch where the receiver says that it lost lock.
    """

    epochs: int
    columns: dict[str, NDArray[np.void]]
    kept: Flags | None = None

    def at(self, kept: Flags) -> Self:
        """Only some of the file's epochs."""
        return replace(self, kept=kept)

    def __getitem__(self, name: str) -> Floats:
        """Epochs × satellite numbers, NaN where there is none."""
        table = np.full((self.epochs, SATELLITE_NUMBERS), np.nan)
        if name in self.columns:
            found = self.columns[name]
            table[found["epoch"], found["satellite"]] = found["value"]
        return table if self.kept is None or self.kept.all() else table[self.kept]


def columns_of(system: System) -> slice:
    """A system's part of a table by satellite number."""
    return slice(NUMBERS[system].start, NUMBERS[system].stop)


class Gatherer:
    """Collects measurements piece by piece, in buffers that grow without a second copy."""

    def __init__(self) -> None:
        self._buffers: defaultdict[str, bytearray] = defaultdict(bytearray)

    def add(self, name: str, epochs: Ints, satellites: Ints, values: Floats) -> None:
        """Zero stands for no value, as does one that is not finite."""
        good = np.isfinite(values) & (values != 0)
        piece = np.empty(good.sum(), _MEASUREMENT)
        piece["epoch"], piece["satellite"], piece["value"] = (
            epochs[good],
            satellites[good],
            values[good],
        )
        self._buffers[name] += piece.tobytes()

    def observables(self, epochs: int) -> Observables:
        """All that was added."""
        return Observables(
            epochs, {n: np.frombuffer(b, _MEASUREMENT) for n, b in self._buffers.items()}
        )
