"""Picks the GPS and Galileo measurements out of u-blox's RXM-RAWX and RXM-RAW messages."""

import struct
from array import array
from collections.abc import Sequence

import numpy as np

from receivers.recordings.solving.observables import FIRST_BAND_NAMES, Gatherer, Observables
from sim.arrays import Flags, Floats, Ints
from sim.sky.satellites import NUMBERS, System

SYSTEM_IDS: dict[System, int] = {"gps": 0, "galileo": 2}
# By band, its signals' numbers. Where a receiver gives both, the later one is kept.
_SIGNAL_IDS: dict[System, dict[str, tuple[int, ...]]] = {
    "gps": {"": (0,), "_L2C": (4, 3), "_L5": (6, 7)},
    "galileo": {"": (1, 0), "_E5a": (3, 4), "_E5b": (5, 6)},
}
_RECORD = np.dtype(
    {
        "names": [
            "code",
            "carrier",
            "doppler",
            "system",
            "prn",
            "signal",
            "lock_ms",
            "cn0",
            "state",
        ],
        "formats": ["<f8", "<f8", "<f4", "u1", "u1", "u1", "<u2", "u1", "u1"],
        "offsets": [0, 8, 16, 20, 21, 22, 24, 26, 30],
        "itemsize": 32,
    }
)
_CODE_VALID, _CARRIER_VALID = 0x01, 0x02
_LONGEST_LOCK_MS = 64_500  # the count stops here
_LOCK_SLACK = 0.9  # the count is coarser than the time tags
_TITLES = {0: "GPS", 1: "SBAS", 2: "Galileo", 3: "BeiDou", 5: "QZSS", 6: "GLONASS", 7: "NavIC"}
# Carrier, code, Doppler, satellite, quality, C/N₀ and loss of lock.
_OLDER_RECORD = struct.Struct("<8s8s4sBbBB")
_AS_RECORD = struct.Struct("<8s8s4sBB2xHB3xBx")
_CODE_QUALITY, _CARRIER_QUALITY = 4, 6  # at 5, the carrier has probably slipped
_LARGEST = 1e10  # past any range, in metres or in cycles


def from_older_records(records: bytes) -> bytes:
    """RXM-RAW's, laid out as RXM-RAWX's. Raises struct.error unless they are whole."""
    parts = []
    for carrier, code, doppler, prn, quality, cn0, lost in _OLDER_RECORD.iter_unpack(records):
        is_locked = quality >= _CARRIER_QUALITY and not lost & 1
        state = _CODE_VALID * (quality >= _CODE_QUALITY) | _CARRIER_VALID * is_locked
        system = 0 if prn in NUMBERS["gps"] else 1  # the rest are SBAS
        parts.append(
            _AS_RECORD.pack(code, carrier, doppler, system, prn, _LONGEST_LOCK_MS, cn0, state)
        )
    return b"".join(parts)


class RawSignals:
    """Holds the messages' records as bytes, and reads them all at the end."""

    def __init__(self) -> None:
        self._records, self._epochs = bytearray(), array("i")

    def add(self, epoch: int, records: bytes) -> None:
        """Raises struct.error unless they are whole."""
        count, rest = divmod(len(records), _RECORD.itemsize)
        if rest:
            raise struct.error
        self._records += records
        self._epochs.extend([epoch] * count)

    def titles(self) -> str:
        """The systems that were measured."""
        found = np.unique(np.frombuffer(self._records, _RECORD)["system"]).tolist()
        return ", ".join(title for number, title in _TITLES.items() if number in found)

    def observables(
        self, tag_s: Floats, systems: Sequence[System]
    ) -> tuple[Observables, dict[tuple[System, str], str]]:
        """Those that the receiver marks as valid, and the names of their signals."""
        every, gatherer = np.frombuffer(self._records, _RECORD), Gatherer()
        for system in systems:
            numbers = NUMBERS[system]
            ours = (every["system"] == SYSTEM_IDS[system]) & (every["state"] & _CODE_VALID > 0)
            ours &= (every["prn"] >= 1) & (every["prn"] <= len(numbers))
            for band, signal in ((b, s) for b, ids in _SIGNAL_IDS[system].items() for s in ids):
                chosen = ours & (every["signal"] == signal)
                rows, found = np.asarray(self._epochs)[chosen], every[chosen]
                satellites = found["prn"].astype(np.intp) + (numbers.start - 1)
                slipped = _slipped(satellites, tag_s[rows], found["lock_ms"])
                locked = (found["state"] & _CARRIER_VALID > 0) & ~slipped
                for name in ("code", "carrier") if band else ("code", "carrier", "doppler", "cn0"):
                    with np.errstate(invalid="ignore"):  # damaged bits may be a signalling NaN
                        values = found[name].astype(np.float64)
                        good = (np.abs(values) < _LARGEST) & (locked | (name != "carrier"))
                    gatherer.add(name + band, rows, satellites, np.where(good, values, np.nan))
        return gatherer.observables(len(tag_s)), {
            (system, f"code{band}"): band[1:] or FIRST_BAND_NAMES[system]
            for system in systems
            for band in _SIGNAL_IDS[system]
        }


def _slipped(satellites: Ints, tag_s: Floats, lock_ms: Ints) -> Flags:
    """Where a satellite's time in lock has started again since its last measurement."""
    order, slipped = np.argsort(satellites, kind="stable"), np.zeros(len(satellites), np.bool_)
    same, lock_ms = np.diff(satellites[order]) == 0, lock_ms[order].astype(np.int64)
    since_ms = np.minimum(1e3 * np.diff(tag_s[order]), _LONGEST_LOCK_MS)
    slipped[order[1:]] = same & ((np.diff(lock_ms) < 0) | (lock_ms[1:] < _LOCK_SLACK * since_ms))
    return slipped
