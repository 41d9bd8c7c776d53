"""Which receiver and antenna an observation file names. Each has a clock or a delay of its own."""

from receivers.recordings.formats.rinex_labels import HeaderLines, contents
from receivers.recordings.journal import EventKind, Journal

_LABELS = {"receiver": "REC # / TYPE / VERS", "antenna": "ANT # / TYPE"}


class Equipment:
    """As last named, in this file or in one joined before it."""

    def __init__(self, journal: Journal) -> None:
        self._journal = journal
        self._names: dict[str, str] = {}

    def update(self, lines: HeaderLines, epoch: int, line: int) -> None:
        """Take the lines of a header or of an event that stands before an epoch."""
        for part, label in _LABELS.items():
            for content in filter(str.strip, contents(lines, label)):
                name = " ".join(content.upper().split())
                if epoch and (before := self._names.get(part, name)) != name:
                    text = f"The {part} changes at line {line}, from {before!r} to {name!r}."
                    self._journal.event(epoch, EventKind.RESTART, text, breaks=True)
                self._names[part] = name
