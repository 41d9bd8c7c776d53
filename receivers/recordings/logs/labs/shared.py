"""What the formats that state their own kind, unit and times have in common."""

from receivers.recordings.journal import Journal
from receivers.recordings.logs.hints import Hints


def note_unused_flags(hints: Hints, journal: Journal) -> None:
    """Nothing is guessed in such a format, so there is nothing for these flags to settle."""
    if hints.kind or hints.unit or hints.interval_s or hints.nominal_hz:
        journal.notes.append(
            "The format fixes the meaning of its numbers, so --kind, --unit, --interval and "
            "--nominal are unused."
        )
