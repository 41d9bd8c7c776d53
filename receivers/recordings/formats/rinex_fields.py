"""The numbers in an observation file's fixed columns."""

from typing import Any

import numpy as np

from sim.arrays import Floats, Ints
from sim.jit import kernel

FIELD_WIDTH, VALUE_WIDTH = 16, 14
_SPACE, _MINUS, _POINT, _COMMA, _ZERO, _NINE = map(ord, " -.,09")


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
