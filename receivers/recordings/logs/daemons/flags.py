"""What `--column`, `--kind` and `--interval` ask of a daemon's log."""

import numpy as np

from receivers.recordings.epochs.ordering import nominal_step
from receivers.recordings.journal import Journal
from receivers.recordings.logs.hints import Hints
from sim.arrays import Floats

_FIELDS = {"offset": "offset", "freq": "frequency", "frequency": "frequency"}


def asked_field(hints: Hints, numbers: dict[int, str]) -> str | None:
    """'offset' or 'frequency', if the flags ask for that column alone."""
    by_kind = "frequency" if hints.implied_kind == "frequency" else None
    if isinstance(hints.column, int):
        return numbers.get(hints.column, by_kind)
    return _FIELDS.get(str(hints.column).casefold(), by_kind)


def asked_source(hints: Hints) -> str | None:
    """The name of the clock that `--column` asks for, if it does."""
    column = hints.column
    return column if isinstance(column, str) and column.casefold() not in _FIELDS else None


def refuse_source(hints: Hints, journal: Journal) -> None:
    """For a log of one clock, in which `--column` has none to choose."""
    if source := asked_source(hints):
        raise journal.error(
            f"it has no column '{source}'. Leave out --column, or give offset or freq."
        )


def may_be_read_whole(hints: Hints, numbers: dict[int, str]) -> bool:
    """False if `--column` asks for some other column, which only a plain table can give."""
    return not isinstance(hints.column, int) or hints.column in numbers


def at_given_interval(tag_s: Floats, hints: Hints) -> Floats:
    """`--interval` wins over the log's own times."""
    if hints.interval_s and np.any(np.diff(tag_s) > 0):
        tag_s = (tag_s - tag_s[0]) * (hints.interval_s / nominal_step(np.diff(tag_s)))
    return tag_s
