"""A log's text, without what a terminal added to it."""

import re
from collections.abc import Iterator

from receivers.recordings.formats.stream import Stream
from receivers.recordings.journal import Journal
from sim.text import decode

MOST_ROWS = 6_000_000  # two months at 1 Hz
LONGEST_ROW = 2000
_COLOURS = re.compile(r"\x1b\[[\d;?]{0,20}[A-Za-z]")
_OPENING_BYTES, _RECENT_CHARACTERS = 2**18, 5000


def plain(text: str) -> str:
    """Without colour codes, no-break spaces or typeset minus signs."""
    text = _COLOURS.sub("", text) if "\x1b" in text else text
    return text if text.isascii() else text.replace("\xa0", " ").replace("−", "-")


def opening_lines(stream: Stream) -> list[str]:
    """Enough to recognise a format by."""
    lines = plain(decode(stream.head[:_OPENING_BYTES])).split("\n")
    return [line[:LONGEST_ROW].strip() for line in lines if line.strip()]


def whole_blocks(stream: Stream, journal: Journal) -> Iterator[str]:
    """Blocks of whole lines. A last line without an end counts if it is as long as its like."""
    recent = ""
    for block in map(plain, stream.text_blocks()):
        end = block.rfind("\n") + 1
        yield block[:end]
        recent, last = block[max(end - _RECENT_CHARACTERS, 0) : end] or recent, block[end:]
        if not last.strip():
            continue
        if _outline(last) in map(_outline, recent.splitlines()):
            yield f"{last}\n"
        else:
            journal.notes.append("The last line seems to be cut short, and is left out.")


def _outline(line: str) -> tuple[int, int]:
    return len(line.rstrip()), len(line.split())


def note_damaged_lines(count: int, journal: Journal) -> None:
    """For a reader that counts them, and does not keep their places."""
    if count:
        lines = "One damaged line is" if count == 1 else f"{count:,} damaged lines are"
        journal.notes.append(f"{lines} left out.")


def limit_rows(rows: int, journal: Journal) -> None:
    """Refuse a log before it fills the memory."""
    if rows > MOST_ROWS:
        raise journal.error(f"it has over {MOST_ROWS:,} readings. Split it, or thin it out.")
