"""Chooses one clock from a file that holds several."""

import re
from collections.abc import Sequence

from receivers.recordings.journal import Journal

_MOST_LISTED = 12


def choose_source(names: Sequence[str], asked: int | str | None, journal: Journal) -> str:
    """The first whose name holds each word that was asked for. The names come best first."""
    wanted = _parts(str(asked or ""))
    exact = [name for name in names if _parts(name) == wanted]
    found = exact or [name for name in names if wanted <= _parts(name)]
    if not found:
        raise journal.error(f"it holds no clock called '{asked}'. {choices(names)}")
    if len(found) > 1 and not exact:
        journal.notes.append(
            f"The file holds {len(names)} clocks, and {found[0]} is read. {choices(names)}"
        )
    return found[0]


def choices(names: Sequence[str]) -> str:
    """The sentence that offers them."""
    listed = ", ".join(f"'{name}'" if " " in name else name for name in names[:_MOST_LISTED])
    more = f" and {len(names) - _MOST_LISTED} more" if len(names) > _MOST_LISTED else ""
    return f"Give --column with one of: {listed}{more}."


def _parts(name: str) -> set[str]:
    return set(re.findall(r"[^\s\[\]:/]+", name.casefold()))
