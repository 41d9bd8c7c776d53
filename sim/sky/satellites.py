"""How satellites are numbered and named. GPS has 1 to 32, and Galileo follows."""

from collections.abc import Sequence
from functools import cache
from typing import Annotated, Any, Literal, get_args

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field

from sim.arrays import Flags, Ints

System = Literal["gps", "galileo"]
SYSTEMS: tuple[System, ...] = get_args(System)
NUMBERS: dict[System, range] = {"gps": range(1, 33), "galileo": range(33, 69)}
LETTERS: dict[System, str] = {"gps": "G", "galileo": "E"}
TITLES: dict[System, str] = {"gps": "GPS", "galileo": "Galileo"}
SATELLITE_NUMBERS = NUMBERS["galileo"].stop
"""Satellites are numbered below this, so that a number can index an array."""


def _as_list(given: Any) -> Any:
    names = [given] if isinstance(given, str) else given
    return [str(name).strip().lower() for name in names] if isinstance(names, list) else names


Systems = Annotated[
    tuple[System, ...],
    Field(min_length=1),
    BeforeValidator(_as_list),
    AfterValidator(lambda given: tuple(each for each in SYSTEMS if each in given)),
]
"""A scenario's choice of systems: one name, or a list."""


def system_of(satellite: int) -> System:
    """The system that a satellite belongs to."""
    return "galileo" if satellite in NUMBERS["galileo"] else "gps"


def of_systems(satellites: tuple[int, ...], systems: tuple[System, ...]) -> tuple[int, ...]:
    """Those of the satellites that belong to one of the systems."""
    if systems == SYSTEMS:
        return satellites
    return tuple(each for each in satellites if system_of(each) in systems)


def are_galileo(satellites: Sequence[int] | Ints) -> Flags:
    """The same for many."""
    return np.asarray(satellites, np.intp) >= NUMBERS["galileo"].start


@cache
def name_of(satellite: int) -> str:
    """As in G05 or E11."""
    system = system_of(satellite)
    return f"{LETTERS[system]}{satellite - NUMBERS[system].start + 1:02}"


NUMBER_BY_NAME = {name_of(number): number for number in range(1, SATELLITE_NUMBERS)}
