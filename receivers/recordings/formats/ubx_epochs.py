"""Gathers the u-blox messages that share a time of week into one epoch."""

import math
from array import array

from receivers.recordings.formats.capture import limit_epochs
from receivers.recordings.gps_time import WEEK_S
from receivers.recordings.journal import Journal

_WIDEST_EPOCH_S = 0.02  # raw measurements are tagged a few milliseconds off the solution
_SAME_TIME_S = 5e-4


class Epochs:
    """Columns with a row for each epoch. The last row is the one that messages fill."""

    def __init__(self, journal: Journal) -> None:
        self.tag_s, self.own_time_of_week_s = array("d"), array("d")
        self.own_clock_s, self.accuracy_s = array("d"), array("d")
        self._journal, self._time_of_week_s, self._width_s = journal, math.nan, _WIDEST_EPOCH_S
        self._latest: dict[str, tuple[int, float]] = {}  # by kind: its row, and its time of week

    def __len__(self) -> int:
        return len(self.tag_s)

    def enter(self, kind: str, time_of_week_s: float) -> bool:
        """Make the last row that of a message. False if it repeats the one before of its kind."""
        row, before_s = self._latest.get(kind, (-1, math.nan))
        spacing_s = _apart_s(time_of_week_s, before_s)
        if spacing_s < _SAME_TIME_S and row == len(self):
            return False
        if spacing_s >= _SAME_TIME_S:
            self._width_s = min(_WIDEST_EPOCH_S, spacing_s / 2)
        if row == len(self) or not _apart_s(time_of_week_s, self._time_of_week_s) < self._width_s:
            self._time_of_week_s = time_of_week_s
            for column in (self.tag_s, self.own_time_of_week_s, self.own_clock_s, self.accuracy_s):
                column.append(math.nan)
            limit_epochs(len(self), self._journal)
        self._latest[kind] = len(self), time_of_week_s
        return True


def _apart_s(one_s: float, other_s: float) -> float:
    return abs(math.remainder(one_s - other_s, WEEK_S))
