"""Chooses a table's column of readings."""

from receivers.recordings.journal import Journal
from receivers.recordings.logs.hints import Hints
from receivers.recordings.logs.tables import labels
from receivers.recordings.logs.tables.table import LogTable
from receivers.recordings.logs.unit_words import words


def column_name(table: LogTable, column: int) -> str:
    """Its number from 1, and its label."""
    return f"{column + 1} {table.labels.get(column, '')}".strip()


def asked_column(table: LogTable, hints: Hints, journal: Journal) -> int | None:
    """The one that `--column` names by its number, its label, or its label's first words."""
    if hints.column is None or asked_channel(table, hints):
        return None
    asked, columns = str(hints.column), table.numeric_columns
    start = words(asked)
    for found in (
        [
            at
            for at in columns
            if asked.casefold() in (str(at + 1), table.labels.get(at, "").casefold())
        ],
        [at for at in columns if start and table.words(at)[: len(start)] == start],
    ):
        if len(found) == 1:
            return found[0]
    readings = [at for at in columns if not labels.names_a_time(table, at)] or columns
    raise journal.error(
        f"it has no column of readings called '{asked}'. {_choices(table, readings)}"
    )


def asked_channel(table: LogTable, hints: Hints) -> str | None:
    """The counter's channel that `--column` names, as in chA or A."""
    asked = str(hints.column).casefold().removeprefix("ch")
    return next((name for name in table.channels if name[2:].casefold() == asked), None)


def likeliest_column(
    table: LogTable, time_columns: list[int], hints: Hints, journal: Journal
) -> int:
    """The first that fits. A choice among equals is a warning, and among unknowns a question."""
    others = [*time_columns, *labels.counter_columns(table)]
    columns = [at for at in table.numeric_columns if at not in others] or table.numeric_columns[-1:]
    if table.channel_column is not None and table.channel_column - 1 in columns:
        return table.channel_column - 1
    kinds = [hints.implied_kind] if hints.implied_kind else ["phase", "frequency", "period"]
    of_kind = [at for at in columns if labels.labelled_kind(table, at) in kinds]
    named = [at for at in of_kind or columns if labels.names_a_reading(table, at)]
    fitting, choices = named or of_kind or columns, _choices(table, columns)
    if len(fitting) > 1:
        if not time_columns:
            raise journal.error(f"it has several columns, and none holds rising times. {choices}")
        if not (named or of_kind) and table.labels:
            raise journal.error(f"none of its labels names a phase or a frequency. {choices}")
    if len(columns) > 1:
        text = f"Column {column_name(table, fitting[0])} is read. Is another meant? {choices}"
        (journal.understood.warnings if len(fitting) > 1 else journal.notes).append(text)
    return fitting[0]


def _choices(table: LogTable, columns: list[int]) -> str:
    names = [column_name(table, at) for at in columns] + table.channels
    return f"Give --column with one of: {', '.join(names[:20])}."
