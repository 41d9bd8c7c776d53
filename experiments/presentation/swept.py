"""The values of a sweep, in a table and on an axis."""

from typing import Any

import pandas as pd
from matplotlib.axes import Axes

from experiments.analysis.points import Points
from experiments.presentation import style
from experiments.presentation.parameter_names import parameter_name
from sim.units import pretty_unit


def spoken_values(points: Points, table: pd.DataFrame) -> pd.DataFrame:
    """The table's swept columns, with their units."""
    swept = [path for path in points.values if path in table]
    spoken = {path: [points.spoken(path, value) for value in table[path]] for path in swept}
    return pd.DataFrame(spoken, index=table.index)


def swept_names(points: Points) -> str:
    """The title of a legend whose labels are the swept values."""
    return "; ".join(parameter_name(str(path)) for path in points.values)


def swept_axis(points: Points, values: "pd.Series[Any]", axes: Axes) -> "pd.Series[Any]":
    """Label the x axis for a swept parameter, and give each value's place on it."""
    path, unit = str(values.name), points.units.get(str(values.name))
    name = parameter_name(path)
    if unit is None:
        labels = [style.shortened(value, 20) for value in values]
        slant, anchor = (30, "right") if sum(map(len, labels)) > 45 else (0, "center")
        axes.set_xticks(range(len(values)), labels, rotation=slant, ha=anchor)
        axes.set(xlabel=name, xlim=(-0.5, len(values) - 0.5))
        return pd.Series(range(len(values)), values.index)
    if unit == "s":
        size_s, unit = style.time_unit(values.max())
        values = values / size_s
    elif unit == "ns":
        size_ns, unit = style.error_unit(values.abs().max())
        values = values / size_ns
    if values.min() > 0 and values.max() >= 30 * values.min():
        style.log_axis(axes, "x")
    axes.set_xlabel(f"{name} ({pretty_unit(unit).replace('/d', 'per day')})" if unit else name)
    return values
