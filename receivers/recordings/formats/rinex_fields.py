"""Which observation types are read, and the numbers in their fixed columns."""

from typing import Any

import numpy as np

from sim.arrays import Floats, Ints
from sim.jit import kernel
from sim.sky.satellites import System

FIELD_WIDTH, VALUE_WIDTH = 16, 14
_SPACE, _MINUS, _POINT, _COMMA, _ZERO, _NINE = map(ord, " -.,09")
# By band: its tracking modes, best first. RINEX 2 has the digit alone.
_MODES: dict[System, dict[str, str]] = {
    "gps": {
        "": "1C 1 1W 1P 1X 1L 1S",
        "_L2P": "2W 2P 2Y 2D",
        "_L2C": "2L 2X 2S 2C",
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


def places_of(types: list[str], system: System, *, dual: bool) -> dict[str, int]:
    """Where each measurement stands among a header's types, by its name in `Observables`."""
    choices: dict[str, list[str]] = {}
    for band, modes in _MODES[system].items():
        kinds = {"code": "C", "carrier": "L"} | ({} if band else {"doppler": "D", "cn0": "S"})
        choices |= {kind + band: [c + mode for mode in modes.split()] for kind, c in kinds.items()}
    for name, more in _MORE_GPS_TYPES.items() if system == "gps" else ():
        choices[name] = choices.get(name, []) + more.split()
    places = {n: [types.index(each) for each in choices[n] if each in types] for n in choices}
    return {name: found[0] for name, found in places.items() if found and (dual or "_" not in name)}


def as_letters(lines: list[str], fields: int) -> Ints:
    """A row of character codes for each line, cut or padded with zeros to so many fields."""
    width = fields * FIELD_WIDTH
    return np.array(lines, f"U{width}").view(np.uint32).reshape(len(lines), width)


def lost_lock(letters: Ints, place: int) -> Ints:
    """The lowest bit of each line's loss-of-lock digit."""
    digits = letters[:, place * FIELD_WIDTH + VALUE_WIDTH]
    lost: Ints = np.where((digits >= _ZERO) & (digits <= _NINE), digits & 1, 0)
    return lost


@kernel
def values_at(letters: Ints, place: int) -> Floats:
    """Each line's value: NaN if blank, and infinite unless it is a whole F14.3.

    The fixed columns tell a whole value from a shifted or cut one.
    """
    values = np.empty(len(letters))
    for row in range(len(letters)):
        thousandths, sign, begun, whole = 0, 1.0, False, True
        for at in range(VALUE_WIDTH):
            letter: Any = np.int64(letters[row, place * FIELD_WIDTH + at])
            blank = letter <= _SPACE
            if at == VALUE_WIDTH - 4:
                whole &= (letter == _POINT) | (letter == _COMMA)
            elif _ZERO <= letter <= _NINE:
                thousandths = 10 * thousandths + letter - _ZERO
            elif letter == _MINUS and not begun:
                sign = -1.0
            else:
                whole &= blank and not begun
            begun |= not blank
        values[row] = sign * thousandths / 1000 if whole else np.inf if begun else np.nan
    return values
