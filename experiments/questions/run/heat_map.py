"""Draws a grid of results. Darker is worse, and an infinite result is darkest of all."""

import math
from collections.abc import Callable

import matplotlib as mpl
import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib import colors
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from experiments.presentation import style

_MOST_ANNOTATED_COLUMNS, _MOST_ANNOTATED_ROWS = 8, 16
_LETTER_EMS = 0.6
_MARGIN_EMS = 4.5  # the label of the vertical axis, and the figure's edges


def draw(
    grid: pd.DataFrame,
    norm: colors.Normalize,
    say: Callable[[float], str],
    figure: Figure,
    *,
    is_high_good: bool,
) -> Axes:
    """Each cell holds its value if there is room, and otherwise a bar explains the colours."""
    rows, columns = grid.shape
    is_never, texts = np.isinf(grid.to_numpy(float)), grid.map(say)
    share = 0.76 if columns > 6 else 0.9  # of the font's size, in the cells
    room_ems = style.width_in_ems(figure) - _MARGIN_EMS - _LETTER_EMS * max(map(len, grid.index))
    cell_letters = room_ems / columns / (_LETTER_EMS * share) - 0.3
    if _longest_line(texts) > cell_letters:  # then a unit goes under its number
        texts = texts.map(lambda text: str(text).replace(" ", "\n"))
    annotated = columns <= _MOST_ANNOTATED_COLUMNS and rows <= _MOST_ANNOTATED_ROWS
    annotated &= _longest_line(texts) <= cell_letters
    figure.set_figheight(min(max(3.2, 1.7 + 0.36 * rows), 7))
    shades = mpl.colormaps["cividis" if is_high_good else "cividis_r"].with_extremes(over="black")
    assert norm.vmax is not None
    axes: Axes = sns.heatmap(
        grid.mask(is_never, 2 * norm.vmax),
        norm=norm,
        cmap=shades,
        annot=texts.to_numpy() if annotated else False,
        annot_kws={"fontsize": share * style.font_pt()},
        fmt="",
        cbar=not annotated,
        cbar_kws={"format": lambda value, _: say(value)},
        linewidths=0.5 * annotated,
        rasterized=not annotated,
        xticklabels=-(-columns // 20),
        yticklabels=-(-rows // 20),
        ax=figure.subplots(),
    )
    axes.grid(visible=False)
    if annotated:
        for row, column in np.argwhere(grid.isna()):
            axes.text(column + 0.5, row + 0.5, "–", ha="center", va="center")
    elif bar := axes.collections[0].colorbar:
        if isinstance(norm, colors.LogNorm):
            style.log_axis(bar.ax, "y", nanoseconds=True)
        if is_never.any():
            axes.fill([], [], color="black", label=say(math.inf))
            style.legend_above(figure, axes)
        if not np.isfinite(grid.to_numpy(float)).any():
            bar.ax.set_visible(False)
    axes.tick_params(axis="y", labelrotation=0)
    labels = [label.get_text() for label in axes.get_xticklabels()]
    axes.set_xticks(axes.get_xticks(), labels, rotation=35, ha="right", rotation_mode="anchor")
    return axes


def _longest_line(texts: pd.DataFrame) -> int:
    return max(len(line) for text in texts.to_numpy().flat for line in text.split("\n"))
