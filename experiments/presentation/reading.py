"""Says what a file was understood to be, and draws its readings as they stand in it."""

from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from experiments.presentation import style, words
from experiments.presentation.page import Chart, Section
from receivers.recordings.grid import Grid
from receivers.recordings.understood import RawColumn

_MOST_DROPPED = 0.01
_OUTLINE_BINS = 1500


def summary(grid: Grid) -> dict[str, str | float]:
    """The same as the opening line, for programs."""
    recording, understood = grid.recording, grid.recording.understood
    with_clock = int(np.isfinite(recording.clock_s).sum())
    # Where rows come faster than the usual interval, only one is kept for each epoch.
    crowded_out = with_clock - int(np.isfinite(grid.clock_s).sum())
    kept = (with_clock if understood.rows_kept is None else understood.rows_kept) - crowded_out
    return {
        "format": understood.format,
        "column": understood.column,
        "kind": understood.kind,
        "unit": understood.unit,
        "interval_s": grid.step_s,
        "rows_kept": kept,
        "rows_read": max(understood.rows_read, kept),
    }


def sentences(grid: Grid) -> list[str]:
    """One line of what was understood, and then whatever must not be missed."""
    found, understood = summary(grid), grid.recording.understood
    kept, read = float(found["rows_kept"]), float(found["rows_read"])
    line = (
        f"Read {understood.format}, {understood.column}, as {understood.kind}. "
        f"Unit: {understood.unit}. Interval: {words.time(grid.step_s)}. "
        f"Kept {kept:,.0f} of {read:,.0f} {understood.row_name}."
    )
    if (dropped := 1 - kept / read) > _MOST_DROPPED:
        line += f" Warning: {100 * dropped:.3g} % of them were left out."
    return [line, *(f"Warning: {text[0].lower()}{text[1:]}" for text in understood.warnings)]


def section(grid: Grid, name: str = "raw") -> Section:
    """The raw series, in which a misread column or a fault shows at a glance."""
    recording = grid.recording
    solved_ns = (recording.clock_s + recording.removed_steps_s) * 1e9
    columns = recording.understood.raw or [RawColumn("clock (ns)", recording.time_s, solved_ns)]
    caption = (
        "The file's readings, before any is corrected, continued or left out."
        if recording.understood.raw
        else "The receiver's clock at each epoch, with its own steps left in."
    )
    return Section("As read", charts=[Chart(name, caption, partial(_draw, columns))])


def _draw(columns: list[RawColumn], figure: Figure) -> None:
    panels = figure.subplots(len(columns), sharex=True, squeeze=False)[:, 0]
    size_s, unit = style.time_unit(float(np.fmax.reduce(columns[0].time_s, initial=0.0)))
    for axes, column in zip(panels, columns, strict=True):
        rows = pd.DataFrame({"time": column.time_s / size_s, "value": column.values}).dropna()
        # Each bin's lowest and highest, so that a month of rows hides no spike.
        bins = rows["value"].groupby(np.arange(len(rows)) * _OUTLINE_BINS // max(len(rows), 1))
        rows = rows.loc[np.union1d(bins.idxmin(), bins.idxmax())]
        size = 4 if len(rows) < 200 else 1.8
        axes.plot(rows["time"], rows["value"], "o", color=style.BLUE, ms=size, mew=0)
        axes.set_ylabel(column.label)
    panels[-1].set_xlabel(f"Time since the first row ({unit})")
