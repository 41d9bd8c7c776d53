"""What the biases in a RINEX clock file are measured against."""

import math
from contextlib import suppress
from typing import NamedTuple

from receivers.recordings.formats.rinex_labels import contents
from receivers.recordings.gps_time import from_calendar


class Reference(NamedTuple):
    """A time system, and the clocks that the analysis held fixed."""

    time_system: str
    clocks: frozenset[str]

    def __str__(self) -> str:
        return f"{self.time_system} time" + "".join(f", {each}" for each in sorted(self.clocks))


class ClockHeader:
    """One file's. It may name other reference clocks for each part of the day."""

    def __init__(self) -> None:
        self._references = [(-math.inf, Reference("GPS", frozenset()))]  # each with its start

    def take(self, number: int, line: str) -> None:
        """Take the header's next line."""
        lines, (start_s, last) = [(number, line)], self._references[-1]
        for content in filter(str.strip, contents(lines, "TIME SYSTEM ID")):
            system = content.split()[0].upper()
            self._references = [(s, r._replace(time_system=system)) for s, r in self._references]
        for content in contents(lines, "# OF CLK REF"):
            with suppress(ValueError, OverflowError):  # with no times, it holds for the whole file
                start_s = from_calendar(" ".join(content.split()[1:7]))
                self._references.append((start_s, last._replace(clocks=frozenset())))
        for content in filter(str.strip, contents(lines, "ANALYSIS CLK REF")):
            clocks = last.clocks | {content.split()[0].upper()}
            self._references[-1] = start_s, last._replace(clocks=clocks)

    def reference(self, tag_s: float) -> Reference:
        """The one that was the last to start. The first also stands for any time before it."""
        named = [each for each in self._references if each[1].clocks] or self._references
        begun = [each for each in named if each[0] <= tag_s] or named[:1]
        return max(begun, key=lambda each: each[0])[1]
