"""Works out which column of a log holds the readings, what they measure, and in what unit."""

import numpy as np

from receivers.recordings.journal import Journal
from receivers.recordings.logs.hints import (
    FRACTIONS,
    HERTZ,
    KIND_OF_UNIT,
    SECONDS,
    Hints,
    words,
)
from receivers.recordings.logs.table import LogTable
from receivers.recordings.logs.times import counter_columns, is_labelled_as_time
from sim.arrays import Floats

LARGEST_OFFSET = 1e-3  # of frequency: even a bare crystal is ten times closer
_USUAL_MHZ = (0.032768, 1, 2.048, 5, 10, 10.23, 12.8, 13, 16, 16.368, 19.2, 20, 25, 26, 50, 100)
_LOWEST_CARRIER_HZ = 1e3
_LARGEST_UNSTATED_OFFSET = 1e-4  # beyond it, a missing unit is likelier than such an oscillator


def find_value_column(
    table: LogTable, time_column: int | None, hints: Hints, journal: Journal
) -> int:
    """The column that was asked for, or else the first that fits."""
    others = [time_column, *counter_columns(table)]
    columns = [at for at in table.numeric_columns if at not in others] or table.numeric_columns[-1:]
    names = {at: f"{at + 1} {table.labels.get(at, '')}".strip() for at in columns}
    choices = f"Give --column with one of: {', '.join(names.values())}."
    if hints.column is not None:
        asked = str(hints.column).casefold()
        for at in columns:
            if asked in (str(at + 1), table.labels.get(at, "").casefold()):
                return at
        raise journal.error(f"it has no column of readings called '{hints.column}'. {choices}")
    kinds = [hints.implied_kind] if hints.implied_kind else ["phase", "frequency"]
    fitting = [at for at in columns if _labelled_kind(table, at) in kinds] or columns
    if len(fitting) > 1:
        if time_column is None:
            raise journal.error(f"it has several columns, and none holds rising times. {choices}")
        journal.notes.append(f"Column {names[fitting[0]]} is read. Is another meant? {choices}")
    return fitting[0]


def find_kind(table: LogTable, column: int, values: Floats, hints: Hints, journal: Journal) -> str:
    """Whether the readings are 'phase' or 'frequency'."""
    kind = hints.implied_kind or _labelled_kind(table, column) or _titled_kind(table)
    if kind is None and _usual_nominal_hz(float(np.nanmedian(values))) is None:
        raise journal.error(
            f"column {column + 1} could be phase or frequency. "
            "Give --kind phase or --kind frequency."
        )
    return kind or "frequency"


def as_phase_s(values: Floats, spacing_s: float, unit: str, journal: Journal) -> Floats:
    """Phase in seconds. With no unit, seconds are assumed only if an oscillator could do so."""
    changes = np.abs(np.diff(values[np.isfinite(values)]))
    moves = changes[changes > 0]
    too_fast = len(moves) and np.median(moves) > _LARGEST_UNSTATED_OFFSET * spacing_s
    if not unit and (too_fast or np.nanmedian(np.abs(values)) > 1.001):
        raise journal.error(
            "its phase is too large, or moves too fast, to be in seconds. "
            f"Give --unit with one of: {', '.join(SECONDS)}."
        )
    return values * SECONDS[unit or "s"]


def as_fractional(values: Floats, unit: str, nominal_hz: float | None, journal: Journal) -> Floats:
    """Fractional frequency offsets, from hertz, from an offset in hertz or from a fraction."""
    typical = float(np.nanmedian(np.abs(values)))
    if unit in HERTZ or (not unit and (nominal_hz or typical > _LOWEST_CARRIER_HZ)):
        values, typical = values * HERTZ[unit or "hz"], typical * HERTZ[unit or "hz"]
        nominal_hz = nominal_hz or _usual_nominal_hz(typical)
        if nominal_hz is None:
            raise journal.error(f"{typical:.7g} Hz is near no usual frequency. Give --nominal.")
        is_offset = unit and typical < LARGEST_OFFSET * nominal_hz
        offsets = (values if is_offset else values - nominal_hz) / nominal_hz
    else:
        offsets = values * FRACTIONS[unit or "fractional"]
    if np.nanmedian(np.abs(offsets)) > (LARGEST_OFFSET if unit else _LARGEST_UNSTATED_OFFSET):
        raise journal.error(
            f"readings near {typical:.7g} would put the oscillator far off frequency. Give --unit "
            f"(Hz, {', '.join(FRACTIONS)}), and check --kind, --nominal and --column."
        )
    return offsets


def find_unit(table: LogTable, column: int, kind: str, hints: Hints) -> str:
    """The unit that a flag or the column's label gives, or ''."""
    label = table.words(column)
    units = (word for word in reversed(label) if KIND_OF_UNIT.get(word) == kind)
    return hints.unit_word or next(units, "")


def _labelled_kind(table: LogTable, column: int) -> str | None:
    if is_labelled_as_time(table, column):
        return None
    label = table.words(column)
    # A title can pass for the label of a lone column, so only its last word counts there.
    for word in reversed(label if len(table.labels) > 1 else label[-1:]):
        if word in KIND_OF_UNIT or word in KIND_OF_UNIT.values():
            return KIND_OF_UNIT.get(word, word)
    return None


def _titled_kind(table: LogTable) -> str | None:
    """The kind in a header line such as 'Type: Phase' or 'Frequency data'."""
    for line in map(words, table.title.split("\n")):
        for kind in ("phase", "frequency"):
            if line in (["type", kind], ["data", "type", kind], [kind, "data"]):
                return kind
    return None


def _usual_nominal_hz(reading_hz: float) -> float | None:
    usual_hz = (round(mhz * 1e6) for mhz in _USUAL_MHZ)
    return next(
        (hz for hz in usual_hz if abs(reading_hz / hz - 1) < _LARGEST_UNSTATED_OFFSET), None
    )
