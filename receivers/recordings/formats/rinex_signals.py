"""Which observation types are read. A header's list is no promise, so the values decide."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.constants import speed_of_light
from scipy.ndimage import binary_dilation

from receivers.recordings.journal import Journal
from receivers.recordings.solving.observables import HERTZ_BY_BAND, Observables
from sim.arrays import Floats
from sim.sky.satellites import LETTERS, TITLES, System

# By band: its tracking modes, best first. RINEX 2 has the digit alone, and 2.12 a letter.
_MODES: dict[System, dict[str, str]] = {
    "gps": {
        "": "1C A 1 1W 1P 1Y 1X 1L 1S B",
        "_L2P": "2W 2P 2Y 2D",
        "_L2C": "2L 2X 2S 2C C",
        "_L5": "5Q 5X 5I 5",
    },
    "galileo": {"": "1C 1X 1B 1", "_E5a": "5Q 5X 5I 5", "_E5b": "7Q 7X 7I 7"},
}
_MORE_GPS_TYPES = {
    "code": "P1",
    "code_L1P": "C1W C1P P1",
    "code_L2P": "P2",
    "carrier_L2P": "L2",
    "code_L2C": "C2",
    "carrier_L2C": "L2",
}
_NEARLY_AS_FULL = 0.9


def choices_of(system: System, *, dual: bool) -> dict[str, list[str]]:
    """The types that can give each measurement, best first, by its name in `Observables`."""
    choices: dict[str, list[str]] = {}
    for band, modes in _MODES[system].items():
        kinds = {"code": "C", "carrier": "L"} | ({} if band else {"doppler": "D", "cn0": "S"})
        choices |= {kind + band: [c + mode for mode in modes.split()] for kind, c in kinds.items()}
    for name, more in _MORE_GPS_TYPES.items() if system == "gps" else ():
        choices[name] = choices.get(name, []) + more.split()
    return {name: types for name, types in choices.items() if dual or "_" not in name}


def choose_signals(
    by_type: Observables, systems: Sequence[System], journal: Journal, *, dual: bool
) -> tuple[Observables, dict[tuple[System, str], str]]:
    """From columns named as in 'GC1C': the measurements, and the type that each mainly is."""
    pieces: defaultdict[str, list[NDArray[np.void]]] = defaultdict(list)
    signals = {}
    for system in systems:
        for name, types in choices_of(system, dual=dual).items():
            found = {t: c for t in types if len(c := by_type.columns.get(LETTERS[system] + t, ()))}
            taken = _take({t: np.asarray(c) for t, c in found.items()}, by_type.epochs, name)
            if taken:
                first, *others = taken
                signals[system, name] = first
                pieces[name] += taken.values()
                if others and name == "code":
                    journal.notes.append(
                        f"Where {TITLES[system]} {first} is blank, {' or '.join(others)} is read. "
                        "The clock may step there, by the delay between the signals."
                    )
    columns = {n: each[0] if len(each) == 1 else np.concatenate(each) for n, each in pieces.items()}
    return Observables(by_type.epochs, columns), signals


def restore_clock(observables: Observables, applied_s: Floats) -> Observables:
    """Put back each epoch's clock offset, which the writer took out of the code and the carrier."""
    columns = dict(observables.columns)
    for name in columns if applied_s.any() else ():
        kind, _, band = name.partition("_")
        if kind in ("code", "carrier"):
            columns[name] = column = columns[name].copy()
            per_s = speed_of_light if kind == "code" else HERTZ_BY_BAND[band]
            column["value"] += per_s * applied_s[column["epoch"]]
    return Observables(observables.epochs, columns)


def _take(
    found: dict[str, NDArray[np.void]], epochs: int, name: str
) -> dict[str, NDArray[np.void]]:
    """The best type that is about as full as any, and others for the epochs that wholly lack it.

    One epoch never mixes types, since a receiver delays each by its own amount.
    """
    enough = _NEARLY_AS_FULL * max(map(len, found.values()), default=0)
    taken: dict[str, NDArray[np.void]] = {}
    filled = np.zeros(epochs, np.bool_)
    for each in sorted(found, key=lambda each: len(found[each]) < enough):
        column = found[each]
        if taken:
            # Two carriers count cycles from different starts, so an epoch must part them.
            barred = binary_dilation(filled) if name.startswith("carrier") else filled
            column = column[~barred[column["epoch"]]]
        if len(column):
            taken[each], filled[column["epoch"]] = column, True
    return taken
