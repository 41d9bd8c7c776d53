"""Where an observation file says that its antenna is, from the first epoch to the last."""

import math
from typing import TypeGuard

import numpy as np

from receivers.recordings.formats.rinex_labels import HeaderLines, contents, labelled
from receivers.recordings.journal import Journal
from receivers.recordings.solving.survey import is_on_the_ground
from sim.arrays import Floats
from sim.sky.orbits import site_place

_MOVING_MARKERS = (
    "SPACEBORNE AIRBORNE WATERCRAFT GROUNDCRAFT FIXEDBUOY FLOATINGBUOY FLOATINGICE GLACIER "
    "BALLISTIC ANIMAL HUMAN"
)
_SAME_SITE_M = 1000.0  # this far, the horizon and the atmosphere are the same
_NOTED_M = 1.0
_WIDTH = 14


class Antenna:
    """The marker's position, plus the antenna's offset from it and its phase centre's."""

    def __init__(self, journal: Journal) -> None:
        self.position_m: Floats | None = None  # at the first epoch
        self.doubt = ""  # why that cannot stand for the whole file
        self._journal = journal
        self._marker_m: Floats | None = None
        self._delta_m, self._centre_m = np.zeros(3), np.zeros(3)  # up, east and north
        self._offset_m, self._is_noted = np.zeros(3), False
        self._moves_m: dict[int, Floats] = {}  # by the epoch from which each holds

    def forget_offsets(self) -> None:
        """For a whole new header, in which a missing record stands for zero."""
        self._delta_m, self._centre_m = np.zeros(3), np.zeros(3)

    def can_follow(self, lines: HeaderLines) -> bool:
        """Whether these lines give a position, and there is one to move from."""
        return _is_somewhere(self._marker_m) and _is_somewhere(_marker_m(lines))

    def update(self, lines: HeaderLines, epoch: int, line: int, *, is_new_site: bool) -> None:
        """Take the lines of a header or of an event that stands before an epoch."""
        self._check_is_fixed(lines)
        self._update_offsets(lines)
        before_m, self._offset_m = self._offset_m, self._delta_m + self._centre_m
        has_moved = is_new_site or bool((self._offset_m != before_m).any())
        stated_m = _marker_m(lines)
        if not epoch:
            self._marker_m = self._marker_m if stated_m is None else stated_m
            if self._marker_m is not None:
                self.position_m = _placed_m(self._marker_m, self._offset_m)
            return
        if not _is_somewhere(stated_m):
            stated_m = None
        if not _is_somewhere(self._marker_m):
            if (self._offset_m != before_m).any():
                raise self._journal.error(
                    "the antenna's offset changes here, and the first header gives no position "
                    "to move it from. Split the file here.",
                    line=line,
                )
        elif has_moved:
            self._move(self._marker_m if stated_m is None else stated_m, epoch, line)
        elif stated_m is not None:
            self._restate(math.dist(stated_m, self._marker_m), line)

    def _move(self, marker_m: Floats, epoch: int, line: int) -> None:
        move_m = _placed_m(marker_m, self._offset_m) - np.asarray(self.position_m)
        if (distance_m := math.hypot(*move_m)) > _SAME_SITE_M:
            raise self._journal.error(
                f"the antenna moves {distance_m:,.0f} m from where it began. Split the file here.",
                line=line,
            )
        self._marker_m, self._moves_m[epoch] = marker_m, move_m

    def _restate(self, distance_m: float, line: int) -> None:
        """With no word of a move, a second position is another estimate of the same place."""
        text = f"header at line {line} puts the antenna {distance_m:,.0f} m from the first position"
        if distance_m > _SAME_SITE_M:
            self.doubt = f"the {text}. Split the file there"
        elif distance_m >= _NOTED_M and not self._is_noted:
            self._journal.notes.append(f"The {text}, which is kept.")
            self._is_noted = True

    def moved_m(self, epochs: int) -> Floats | None:
        """Each epoch's position less the first's, or None if it never changes."""
        if not any(each.any() for each in self._moves_m.values()):
            return None
        moves_m = np.array([np.zeros(3), *self._moves_m.values()])
        return moves_m[np.searchsorted(list(self._moves_m), np.arange(epochs), side="right")]

    def _check_is_fixed(self, lines: HeaderLines) -> None:
        for entry in labelled(lines, "MARKER TYPE"):
            marker = entry.content[:20].strip()
            if "".join(filter(str.isalpha, marker)).upper() in _MOVING_MARKERS.split():
                self.doubt = (
                    f"its MARKER TYPE is {marker} at line {entry.line_number}, and such a marker "
                    "moves. Record with a fixed antenna"
                )
        for entry in labelled(lines, "ANTENNA: DELTA X/Y/Z"):
            if any(entry.numbers(3, _WIDTH, self._journal)):
                self.doubt = (
                    f"line {entry.line_number} ({entry.label}) places the antenna on a vehicle's "
                    "axes. The file does not give their directions. Record with a fixed antenna"
                )

    def _update_offsets(self, lines: HeaderLines) -> None:
        for entry in labelled(lines, "ANTENNA: DELTA H/E/N"):
            self._delta_m = np.array(entry.numbers(3, _WIDTH, self._journal))
        centres = labelled(lines, "ANTENNA: PHASECENTER")
        if l1 := next((c for c in centres if c.content[:1] + c.content[3:4] == "G1"), None):
            north_east_up_m = l1.numbers(3, _WIDTH, self._journal, " " * 5 + l1.content[5:42])
            self._centre_m = np.array(north_east_up_m[::-1])


def _marker_m(lines: HeaderLines) -> Floats | None:
    """A position that cannot be read is as good as none, since a survey stands in for it."""
    try:
        content = contents(lines, "APPROX POSITION XYZ")[0].replace(",", ".")
        x, y, z = content.replace("-", " -").split()
        return np.array([float(x), float(y), float(z)])
    except (IndexError, ValueError):
        return None


def _is_somewhere(marker_m: Floats | None) -> TypeGuard[Floats]:
    return marker_m is not None and is_on_the_ground(marker_m)


def _placed_m(marker_m: Floats, up_east_north_m: Floats) -> Floats:
    """A marker that is nowhere stays so."""
    if not is_on_the_ground(marker_m):
        return marker_m
    latitude, longitude = np.radians(site_place(marker_m)[:2])
    east = np.array([-np.sin(longitude), np.cos(longitude), 0.0])
    outward, pole = np.array([east[1], -east[0], 0.0]), np.array([0.0, 0.0, 1.0])
    up = np.cos(latitude) * outward + np.sin(latitude) * pole
    placed_m: Floats = marker_m + up_east_north_m @ np.array([up, east, np.cross(up, east)])
    return placed_m
