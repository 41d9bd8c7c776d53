"""Works out what a table's readings measure, and reads them."""

from dataclasses import dataclass

import numpy as np

from receivers.recordings.epochs.ordering import usual_step_s
from receivers.recordings.formats.stream import Stream
from receivers.recordings.journal import EventKind, Journal
from receivers.recordings.logs.hints import KINDS, Hints, is_unit_of
from receivers.recordings.logs.phase import Readings
from receivers.recordings.logs.tables import columns, edges, labels, times, values
from receivers.recordings.logs.tables.table import LogTable, find_table
from receivers.recordings.logs.unit_words import KIND_OF_UNIT, SECONDS, shown
from receivers.recordings.understood import RawColumn
from sim.arrays import Floats

_SHORTEST_GATE_S = 1e-3  # a counter cannot write out each period of a faster signal


def read_table(stream: Stream, hints: Hints, journal: Journal) -> Readings:
    """A flag wins over a label, and a label over what the numbers suggest."""
    whole = find_table(stream, journal)
    asked, wanted = columns.asked_column(whole, hints, journal), columns.asked_channel(whole, hints)
    channels = [wanted] if wanted else whole.channels[:2]
    table = whole.of_channel(channels[0]) if channels else whole
    time_columns = times.find_time_columns(table, asked)
    column = (
        columns.likeliest_column(table, time_columns, hints, journal) if asked is None else asked
    )
    reader = _Column(table, column, time_columns, hints, journal)
    reader.note_damage()
    kind = reader.kind()
    unit = reader.unit(kind)
    understood, label = journal.understood, table.labels.get(column)
    understood.format, understood.rows_read = "a table", len(table.rows)
    understood.column = f"column {column + 1}" + (f" '{label}'" if label else "")
    understood.kind, understood.unit = kind.replace("timestamps", "time stamps"), shown(unit)
    if kind == "timestamps":
        second = whole.of_channel(channels[1]) if len(channels) > 1 else None
        readings = reader.stamps(unit, second)
    else:
        readings, channels = reader.levels(kind, unit), channels[:1]
    if channels:
        understood.column += f" of {' less '.join(channels)}"
    if len(whole.channels) > len(channels) and not wanted:
        journal.notes.append(f"For another channel, give --column {whole.channels[-1]}.")
    return readings


@dataclass(frozen=True)
class _Column:
    table: LogTable
    at: int
    time_columns: list[int]
    hints: Hints
    journal: Journal

    @property
    def numbers(self) -> Floats:
        return self.table.numbers(self.at)

    def note_damage(self) -> None:
        table, journal = self.table, self.journal
        if table.cut_line:
            text = f"Line {table.cut_line} stops short, at the end of the file. It is left out."
            journal.event(len(table.rows), EventKind.CUT_OFF, text)
        for row in np.flatnonzero(np.isnan(self.numbers)).tolist():
            text = f"Line {table.line_numbers[row]} holds no reading: {table.rows[row][:40]!r}."
            journal.event(row, EventKind.INVALID, text)
        if np.isfinite(self.numbers).sum() < 3:
            raise journal.error(
                f"fewer than 3 epochs have a reading in column {self.at + 1}."
                f"{journal.first_fault()} Check that the file is complete, and check --column."
            )

    def kind(self) -> str:
        table, hints, typical = self.table, self.hints, float(np.nanmedian(self.numbers))
        stated = labels.labelled_kind(table, self.at) or labels.titled_kind(table)
        if hints.unit and not (stated and is_unit_of(hints.unit_word, stated)):
            stated = None
        kind = hints.kind or stated or hints.implied_kind
        if kind in (None, "phase") and self._rises_as_edges():
            return "timestamps"
        if kind is None and table.channel_column is not None:  # a TICC, in one of its other modes
            is_period = table.channels and typical > _SHORTEST_GATE_S
            return "period" if is_period else "phase"
        if kind is None and not hints.nominal_hz and values.usual_nominal_hz(typical) is None:
            raise self.journal.error(
                f"column {self.at + 1} could be phase or frequency. Its "
                f"readings are near {typical:.6g}. Give --kind phase or --kind frequency. A "
                f"counter's log may need --kind {' or --kind '.join(KINDS[2:])}."
            )
        return kind or "frequency"

    def unit(self, kind: str) -> str:
        if self.hints.unit:
            return self.hints.unit_word
        unit, unknown = labels.stated_unit(self.table, self.at, kind)
        is_plainly_hertz = kind == "frequency" and values.usual_nominal_hz(
            float(np.nanmedian(self.numbers))
        )
        if unknown and not is_plainly_hertz:
            known = ", ".join(shown(each) for each in KIND_OF_UNIT if is_unit_of(each, kind))
            raise self.journal.error(
                f"column {self.at + 1} is in '{unknown}', which is no unit of {kind} known here. "
                f"Give --unit with one of: {known}. If none fits, convert the column."
            )
        return unit

    def levels(self, kind: str, unit: str) -> Readings:
        """Phase, frequency or period, at the times of the rows."""
        hints, journal = self.hints, self.journal
        if kind == "period":
            periods_s = self.numbers * self._seconds(unit)
            nominal_s = values.nominal_period_s(periods_s, hints.nominal_hz, journal)
            is_timed = self.time_columns or hints.interval_s or times.stated_interval(self.table)
            is_each_edge = nominal_s >= _SHORTEST_GATE_S and not is_timed
            tag_s = np.arange(len(periods_s)) * nominal_s if is_each_edge else self._times_s()
            self._keep_raw(tag_s, self.numbers, unit)
            return Readings(tag_s, periods_s / nominal_s - 1, is_frequency=True)
        self._keep_raw(tag_s := self._times_s(), self.numbers, unit)
        if kind == "frequency":
            offsets = values.as_fractional(self.numbers, unit, hints.nominal_hz, journal)
            return Readings(tag_s, offsets, is_frequency=True)
        spacing_s = usual_step_s(tag_s)
        phase_s = values.as_phase_s(self.numbers, spacing_s, unit, hints.nominal_hz, journal)
        return Readings(tag_s, phase_s, zero_may_mean_failure=True)

    def stamps(self, unit: str, second: LogTable | None) -> Readings:
        """Against a second channel or column of stamps, or else against the counter's own clock."""
        table, unit_s, journal = self.table, self._seconds(unit), self.journal
        own = edges.read_edges(table.cells(self.at), unit_s, self.hints.interval_s, journal)
        other, late_s = second.cells(self.at) if second else None, own.late_s
        for at in self.time_columns[:1] if table.channel_column is None else []:
            if at in table.numeric_columns and self._are_edges(at, unit_s):
                other = table.cells(at)
                journal.understood.column += f" less column {at + 1}"
        if other:
            late_s = edges.against(
                own, edges.read_edges(other, unit_s, None, Journal(journal.path))
            )
        self._keep_raw(own.due_s, late_s, "s", "stamp less its reference")
        return Readings(own.due_s, late_s)

    def _rises_as_edges(self) -> bool:
        unit = (
            self.hints.unit_word or labels.stated_unit(self.table, self.at, "timestamps")[0] or "s"
        )
        return unit in SECONDS and self._are_edges(self.at, SECONDS[unit])

    def _are_edges(self, at: int, unit_s: float) -> bool:
        return edges.are_edges(self.table.cells(at), self.table.numbers(at) * unit_s, unit_s)

    def _seconds(self, unit: str) -> float:
        self.journal.understood.unit = shown(unit) or "s (assumed)"
        return SECONDS[unit or "s"]

    def _times_s(self) -> Floats:
        tag_s = times.row_times_s(self.table, self.time_columns, self.hints, self.journal)
        for row in np.flatnonzero(np.isnan(tag_s) & np.isfinite(self.numbers)).tolist():
            text = (
                f"Line {self.table.line_numbers[row]} holds no time: {self.table.rows[row][:40]!r}."
            )
            self.journal.event(row, EventKind.INVALID, text)
        return tag_s

    def _keep_raw(self, tag_s: Floats, numbers: Floats, unit: str, name: str = "") -> None:
        label = (name or f"column {self.at + 1}") + (f" ({shown(unit)})" if unit else "")
        since_s = tag_s - np.fmin.reduce(tag_s, initial=np.inf)
        self.journal.understood.raw = [RawColumn(label, since_s, numbers)]
