"""What was odd about a file, gathered while it is read."""

from collections import Counter
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path
from typing import SupportsInt

import numpy as np

from receivers.recordings.understood import Understood
from sim.arrays import Flags, Floats
from sim.errors import InputError

_LISTED_PER_KIND = 1000


class EventKind(StrEnum):
    """The things that can happen in a recording."""

    CLOCK_STEP = "clock step"
    CLOCK_RESET = "clock reset"
    TIME_TAG_STEP = "time-tag step"
    PHASE_JUMP = "phase jump"
    GAP = "gap"
    ROLLOVER = "rollover"
    DATE_JUMP = "date jump"
    TIME_BACKWARDS = "time backwards"
    RESTART = "restart"
    INVALID = "invalid"
    CUT_OFF = "cut off"
    EXCLUSION = "exclusion"


@dataclass(frozen=True)
class FileEvent:
    """Something that happened at an epoch, or just before it."""

    time_s: float
    kind: EventKind
    text: str


class Journal:
    """A file's events, breaks and notes. Epochs are indices, since their times come later."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.notes: list[str] = []
        self.understood = Understood()
        self._entries: list[tuple[int, EventKind, str]] = []
        self._counts: Counter[EventKind] = Counter()
        self._breaks: list[int] = []

    def event(
        self, epoch: SupportsInt, kind: EventKind, text: str, *, breaks: bool = False
    ) -> None:
        """Record an event. With `breaks`, the phase is not continuous into this epoch."""
        self._counts[kind] += 1
        if self._counts[kind] <= _LISTED_PER_KIND:
            self._entries.append((int(epoch), kind, text))
        if breaks:
            self._breaks.append(int(epoch))

    def note_once(self, text: str) -> None:
        """Add a note, unless it is there already."""
        if text not in self.notes:
            self.notes.append(text)

    def error(self, text: str, *, line: int | None = None) -> InputError:
        """The error for a file that cannot be used."""
        return InputError(f"{self.path}, line {line}: {text}" if line else f"{self.path}: {text}")

    def first_fault(self) -> str:
        """The first damage found, to follow a message that says too little was readable."""
        faults = (EventKind.INVALID, EventKind.CUT_OFF)
        return next((f" {text}" for _, kind, text in self._entries if kind in faults), "")

    def keep(self, kept: Flags) -> None:
        """Renumber after epochs are dropped. A dropped epoch's events pass to the next one."""
        renumbered = np.append(0, np.cumsum(kept))
        self._entries = [(int(renumbered[at]), kind, text) for at, kind, text in self._entries]
        self._breaks = renumbered[self._breaks].tolist()

    def breaks(self, epochs: int) -> Flags:
        """Which epochs do not continue the phase of the one before."""
        return np.isin(np.arange(epochs), [epoch for epoch in self._breaks if epoch > 0])

    def events(self, time_s: Floats) -> tuple[FileEvent, ...]:
        """The events in order of time, with a count of those too many to list."""
        last = len(time_s) - 1
        unlisted = [
            (last, kind, f"{count - _LISTED_PER_KIND:,} more events of this kind are not listed.")
            for kind, count in self._counts.items()
            if count > _LISTED_PER_KIND
        ]
        return tuple(
            FileEvent(float(time_s[min(epoch, last)]), kind, text)
            for epoch, kind, text in sorted(self._entries + unlisted, key=lambda entry: entry[0])
        )
