"""Fits a drawn figure to its size, so that no text is cut off or overlaps."""

import itertools
import math
import re
import textwrap
from collections.abc import Sequence

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.collections import Collection, PathCollection
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.lines import Line2D
from matplotlib.text import Text

_USUAL_LEGEND_ROWS = 3  # a figure's own height has room for these
_LINE_HEIGHT = 1.5  # of a legend's row, in font sizes
_LEAST_GAP = 0.5  # between the labels of two ticks, in font sizes
_SLANT_DEG = 35
_MOST_LINES = 4
_MOST_ROUNDS = 6
_GROWTH = 1.15  # of the height in one round, where names collide
_QUANTITY = re.compile(r"[−-]?\d\S*( \S+)?( \d+ \S+)*")


def place_legend(
    figure: Figure, handles: Sequence[Artist], labels: Sequence[str], columns: int, title: str = ""
) -> None:
    """Above the axes, in as many of the columns as fit."""
    for count in range(columns, 0, -1):
        legend = figure.legend(
            handles,
            labels,
            loc="outside upper left",
            ncols=count,
            columnspacing=1.2,
            handlelength=1.8,
            title=title or None,
            alignment="left" if title else "center",
        )
        if count == 1 or _spare_px(legend) >= 0:
            break
        legend.remove()
    for text in (*legend.get_texts(), legend.get_title()):
        _wrap(text, figure.bbox.width - 5 * _font_px(text))
    if (more_rows := -(-len(labels) // count) + bool(title) - _USUAL_LEGEND_ROWS) > 0:
        # Heights are stated for the usual font, and scaled once the figure is drawn.
        figure.set_figheight(figure.get_figheight() + 0.14 * _LINE_HEIGHT * more_rows)


def _spare_px(legend: Legend) -> float:
    return legend.figure.bbox.width - legend.get_window_extent().width - _font_px(legend.texts[0])


def scale_marks(figure: Figure, scale: float) -> None:
    """Make the height, and the data's lines and markers, follow the font."""
    figure.set_figheight(scale * figure.get_figheight())
    marks: list[Artist | None] = [m for axes in figure.axes for m in axes.get_children()]
    for mark in (*marks, *(m for legend in figure.legends for m in legend.legend_handles)):
        if isinstance(mark, Line2D):
            mark.set_linewidth(scale * mark.get_linewidth())
            mark.set_markersize(scale * mark.get_markersize())
            mark.set_markeredgewidth(scale * mark.get_markeredgewidth())
        elif isinstance(mark, Collection):
            mark.set(linewidth=scale * mark.get_linewidth())  # type: ignore[operator]
            if isinstance(mark, PathCollection):
                mark.set_sizes(scale**2 * mark.get_sizes())


def lay_out(figure: Figure) -> None:
    """Each mend moves the axes, so the layout is repeated until nothing needs one."""
    engine = figure.get_layout_engine()
    assert engine is not None
    for _ in range(_MOST_ROUNDS):
        engine.execute(figure)
        if not sum(_mend(figure, axes) for axes in figure.axes):
            return
    engine.execute(figure)


def _mend(figure: Figure, axes: Axes) -> bool:
    box, page = axes.bbox, figure.bbox
    across, up = (box.x0 + box.x1) / 2, (box.y0 + box.y1) / 2
    margin = _font_px(axes.xaxis.label) / 2
    height = 2 * (min(up, page.y1 - up) - margin)
    if any(other.bbox.y1 <= box.y0 or other.bbox.y0 >= box.y1 for other in figure.axes):
        height = box.height + 2 * margin  # a panel's label must not reach its neighbour's
    for legend in figure.legends:
        height = min(height, 2 * (legend.get_window_extent().y0 - up))
    title = axes.get_title("left")
    titles = [t for t in axes.get_children() if isinstance(t, Text) and t.get_text() == title]
    return any(
        [
            _wrap(axes.xaxis.label, 2 * (min(across, page.x1 - across) - margin)),
            _wrap(axes.yaxis.label, height),
            *(_wrap(each, page.x1 - box.x0 - margin) for each in titles),
            _part_ticks(figure, axes.xaxis),
            _part_ticks(figure, axes.yaxis),
        ]
    )


def _wrap(text: Text, room_px: float) -> bool:
    """Break it into the fewest lines that fit. Says whether it changed."""
    given = text.get_text()
    words = " ".join(given.split())
    for letters in range(len(words) - 1, len(words) // _MOST_LINES, -1):
        box = text.get_window_extent()
        if (box.height if text.get_rotation() == 90 else box.width) <= room_px:
            break
        # A unit stays beside the word before it.
        lines = textwrap.wrap(words.replace(" (", "\0("), letters, break_long_words=letters > 20)
        text.set_text("\n".join(lines).replace("\0", " "))
    return text.get_text() != given


def _part_ticks(figure: Figure, axis: Axis) -> bool:
    """Where labels collide, give names room, and drop every other number. Says whether it did."""
    low, high = sorted(axis.get_view_interval())
    is_across = axis is axis.axes.xaxis
    shown = sorted(
        (
            (float(place), label)
            for place, label in zip(axis.get_ticklocs(), axis.get_ticklabels(), strict=False)
            if low <= place <= high and label.get_text()
        ),
        key=lambda tick: tick[0],
    )
    if len(shown) < 2:
        return False
    if not _collide([label for _, label in shown], is_across=is_across):
        is_cut = shown[-1][1].get_window_extent().x1 > axis.figure.bbox.x1
        if is_cut:  # the layout made room for other ticks than those that it then led to
            axis.set_ticks([place for place, _ in shown], [label.get_text() for _, label in shown])
        return bool(is_cut)
    names = [label.get_text() for _, label in shown]
    are_names = 2 * sum(not _QUANTITY.fullmatch(name) for name in names) > len(names)
    slant_deg = shown[0][1].get_rotation()
    if is_across and (are_names or len(shown) == 2) and slant_deg < 90:
        turn = {"rotation": 90, "va": "center"} if slant_deg else {"rotation": _SLANT_DEG}
        for _, label in shown:
            label.set(ha="right", rotation_mode="anchor", **turn)
        return True
    if are_names and not is_across:
        figure.set_figheight(_GROWTH * figure.get_figheight())
        return True
    first = (len(shown) - 1) % 2 if names[-1][0].isalpha() else 0  # as "never", which must stay
    axis.set_ticks([place for place, _ in shown[first::2]], names[first::2])
    return True


def _collide(labels: list[Text], *, is_across: bool) -> bool:
    font_px = _font_px(labels[0])
    for one, other in itertools.pairwise(labels):
        a, b = one.get_window_extent(), other.get_window_extent()
        if not is_across:
            gap_px = max(b.y0 - a.y1, a.y0 - b.y1) + 0.15 * font_px  # boxes are taller than ink
        elif slant_deg := one.get_rotation():
            gap_px = abs(b.x1 - a.x1) * math.sin(math.radians(slant_deg)) - font_px
        else:
            gap_px = max(b.x0 - a.x1, a.x0 - b.x1) - _LEAST_GAP * font_px
        if gap_px < 0:
            return True
    return False


def _font_px(text: Text) -> float:
    return text.get_fontproperties().get_size_in_points() * text.figure.dpi / 72
