"""Chooses the antenna's position, and checks it against the data."""

import math
from collections.abc import Sequence

import numpy as np

from receivers.recordings.journal import Journal
from receivers.recordings.recording import Position
from receivers.recordings.solving import survey
from receivers.recordings.solving.atmosphere import Klobuchar
from receivers.recordings.solving.measurements import Measurements
from receivers.recordings.solving.survey import Survey, is_on_the_ground
from sim.arrays import Floats

# A good survey is within 5 m, so a position 20 m off is noted. A poor one must be further off.
_NOTED_FROM_M, _ALWAYS_NOTED_M, _LIKELY_ERRORS = 14.0, 100.0, 2.5


def choose_position(
    clean: Measurements,
    klobuchar: Klobuchar | None,
    given_m: Sequence[float] | Floats | None,
    header_m: Floats | None,
    journal: Journal,
) -> Position:
    """The given position, or else the header's, or else a survey of the clean segment."""
    if given_m is not None:
        position = Position(np.asarray(given_m, dtype=float), "given")
        if not is_on_the_ground(position.ecef_m):
            raise journal.error(
                f"the position {_text(position.ecef_m)} is not near the ground. Give "
                "--position X Y Z in Earth-fixed (ECEF) metres, not as latitude and longitude."
            )
    elif header_m is not None and is_on_the_ground(header_m):
        position = Position(header_m, "header")
    elif surveyed := survey.as_solved(clean):
        cause = "The file gives no position"
        if header_m is not None and header_m.any():
            cause = "The header's position is not near the ground"
        journal.notes.append(
            f"{cause}, so one was surveyed from the clean segment: {_text(surveyed.site_m)}. "
            "If you know the true one, give --position X Y Z."
        )
        return Position(surveyed.site_m, "surveyed")
    else:
        raise journal.error(
            "it gives no usable position, and none can be surveyed from its clean segment. "
            "Give --position X Y Z, or another segment with --clean START END."
        )
    _check(position, survey.most_exact(clean, klobuchar), journal)
    return position


def _check(position: Position, surveys: list[Survey], journal: Journal) -> None:
    if not surveys:
        journal.notes.append(
            "The position is not checked, because the clean segment gives no fix of its own."
        )
        return
    surveyed = min(surveys, key=lambda each: math.dist(each.site_m, position.ecef_m))
    limit_m = min(max(_NOTED_FROM_M, _LIKELY_ERRORS * surveyed.error_m), _ALWAYS_NOTED_M)
    if (distance_m := math.dist(surveyed.site_m, position.ecef_m)) > limit_m:
        journal.notes.append(
            f"The {position.origin} position does not fit the data. The clean segment puts the "
            f"antenna {distance_m:,.0f} m away, at {_text(surveyed.site_m)}. Either that segment "
            "is not clean, or the position is wrong. To correct it, give --position X Y Z."
        )


def _text(position_m: Floats) -> str:
    return " ".join(f"{metres:.2f}" for metres in position_m.flat)
