"""The one style that all figures share. Its colours are safe for colour-blind readers."""

import contextlib
import io
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from typing import Any, Literal

import matplotlib as mpl
import numpy as np
import seaborn as sns
from matplotlib import font_manager, ticker
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.rcsetup import cycler
from numpy.typing import ArrayLike

from experiments.presentation import fitting
from experiments.presentation.size import USUAL, USUAL_FONT_PT, FigureSize
from sim import units

BLUE, AMBER, GREEN, RED, PURPLE, BROWN, _, GREY = sns.color_palette("colorblind", 8)
INK = "#222222"
DASHES = ("-", "--", "-.", ":")
_LEGEND_LETTERS = 72  # that fit across a figure
_DRAWING = threading.RLock()  # Matplotlib's settings are global; the lab has a thread a visitor
_WIDE_FONTS = {"Arial Unicode MS", "Microsoft YaHei", "Noto Sans CJK JP", "Noto Sans CJK SC"}
_RC: dict[Any, Any] = {
    **sns.axes_style("whitegrid"),
    # A notebook's own theme may have fixed these, and then they would not follow the font.
    **dict.fromkeys(("axes.labelsize", "xtick.labelsize", "ytick.labelsize"), "medium"),
    "legend.title_fontsize": "medium",
    "axes.prop_cycle": cycler(color=[BLUE, RED, GREEN, PURPLE, AMBER, BROWN, GREY]),
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlesize": 11,
    "figure.autolayout": False,
    "figure.constrained_layout.use": False,
    # The first ships with Matplotlib, so figures look alike everywhere. The rest fill its gaps.
    "font.family": ["DejaVu Sans", *sorted(_WIDE_FONTS & set(font_manager.get_font_names()))],
    "font.size": USUAL_FONT_PT,
    "grid.color": "#e6e6e6",
    "legend.fontsize": 10,
    "legend.frameon": False,
    "lines.linewidth": 1.6,
    "pdf.fonttype": 42,
    "svg.hashsalt": "slowramp",  # so that the same figure is the same file
    "text.parse_math": False,  # users' text stays text
}
_SCALED_WITH_THE_FONT = (
    *("font.size", "axes.titlesize", "legend.fontsize", "axes.labelpad", "axes.titlepad"),
    *("axes.linewidth", "grid.linewidth", "xtick.major.pad", "ytick.major.pad"),
    *("xtick.major.size", "ytick.major.size"),
)
_SAVING: dict[Any, Any] = {key: _RC[key] for key in ("pdf.fonttype", "svg.hashsalt")}


class _Portable(Figure):
    """Shows in a notebook without pyplot, and saves with the fonts that journals ask for."""

    def savefig(self, *given: Any, **keywords: Any) -> None:
        with _DRAWING, mpl.rc_context(_SAVING):
            super().savefig(*given, **keywords)

    def _repr_png_(self) -> bytes:
        buffer = io.BytesIO()
        self.savefig(buffer, format="png", dpi=USUAL.dots_per_in)
        return buffer.getvalue()


def drawn(draw: Callable[[Figure], None], size: FigureSize = USUAL) -> Figure:
    """A figure in our style, which lays itself out again whenever it is changed and saved."""
    with _styled(size):
        figure = _Portable(figsize=(size.width_in, 3.2), layout="constrained")
        draw(figure)
        if size.scale != 1:
            fitting.scale_marks(figure, size.scale)
        fitting.lay_out(figure)
    return figure


def picture(
    draw: Callable[[Figure], None], formats: Sequence[str], size: FigureSize = USUAL
) -> list[bytes]:
    """Draw a figure, and save it in each format."""
    with _styled(size):
        figure = drawn(draw, size)
        figure.set_layout_engine(None)  # laid out once, however many formats follow
        files = []
        for kind in formats:
            buffer = io.BytesIO()
            undated = {"svg": {"Date": None, "Creator": None}, "pdf": {"CreationDate": None}}
            figure.savefig(buffer, format=kind, dpi=size.dots_per_in, metadata=undated.get(kind))
            files.append(buffer.getvalue())
    return files


@contextlib.contextmanager
def _styled(size: FigureSize) -> Iterator[None]:
    usual: dict[Any, Any] = {**mpl.rcParamsDefault, **_RC}
    scaled: dict[Any, Any] = {key: size.scale * usual[key] for key in _SCALED_WITH_THE_FONT}
    with _DRAWING, mpl.rc_context(_RC | scaled), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        yield


def font_pt() -> float:
    """Of the figure that is being drawn."""
    return float(mpl.rcParams["font.size"])


def width_in_ems(figure: Figure) -> float:
    """How many times the font's size fits across it."""
    return 72 * figure.get_figwidth() / font_pt()


def line(axes: Axes, x: ArrayLike, y: ArrayLike, **look: Any) -> None:
    """A line through the points as given. Seaborn would bridge gaps, so those go around it."""
    x, y = np.asarray(x), np.asarray(y, float)
    if np.isfinite(y).all():
        sns.lineplot(x=x, y=y, estimator=None, sort=False, legend=False, ax=axes, **look)
    else:
        axes.plot(x, y, **look)


def legend_above(figure: Figure, axes: Axes, title: str = "") -> None:
    """Outside the axes, where it can cover no data. It lists only what was drawn."""
    every = zip(*axes.get_legend_handles_labels(), strict=True)
    entries = [(handle, label) for handle, label in every if not _is_blank(handle)]
    handles, labels = [handle for handle, _ in entries], [label for _, label in entries]
    if legend := axes.get_legend():
        legend.remove()
    if handles:
        widths = [len(shortened(label)) + 6 for label in labels]
        columns = len(labels) if sum(widths) <= _LEGEND_LETTERS else _LEGEND_LETTERS // max(widths)
        labels = [shortened(label) for label in labels]
        fitting.place_legend(figure, handles, labels, max(1, columns), title)


def _is_blank(handle: Artist) -> bool:
    """A line with no point that can be drawn. One with no data at all is meant as a key."""
    if not isinstance(handle, Line2D):
        return False
    points = np.asarray(handle.get_xydata())
    return bool(len(points)) and not np.isfinite(points).all(axis=1).any()


def never_at_the_top(axes: Axes, word: str = "never") -> float:
    """Add a mark above all that is drawn, on a linear axis from zero, and give its height."""
    highest = axes.dataLim.y1 if np.isfinite(axes.dataLim.y1) else 0.0
    top = 1.3 * highest or 1.0
    steps = np.asarray(ticker.MaxNLocator(4, steps=[1, 2, 5, 10]).tick_values(0, highest))
    ticks = [at for at in steps.tolist() if 0 <= at <= 1.1 * highest] if highest else [0]
    axes.set_yticks([*ticks, top], [*(f"{at:g}" for at in ticks), word])
    axes.set_ylim(-0.04 * top, 1.08 * top)
    return top


def shortened(label: object, most: int = 40) -> str:
    """A label that cannot crowd out its figure."""
    text = " ".join(str(label).split())
    return text if len(text) <= most else text[: most - 1] + "…"


def time_unit(span_s: float) -> tuple[float, str]:
    """The size and the name of a unit that suits an axis this long."""
    choices = ((3 * 86400, 86400, "d"), (3 * 3600, 3600, "h"), (600, 60, "min"), (0, 1, "s"))
    return next((size, name) for least, size, name in choices if span_s >= least)


def error_unit(largest_ns: float) -> tuple[float, str]:
    """The same for an axis of time errors."""
    choices = ((2e9, 1e9, "s"), (2e6, 1e6, "ms"), (2e3, 1e3, "µs"))
    return next(((size, name) for least, size, name in choices if largest_ns >= least), (1, "ns"))


def log_axis(
    axes: Axes, which: Literal["x", "y"], *, nanoseconds: bool = False, most: int = 7
) -> None:
    """A logarithmic axis with plain labels; for times, each with its own unit."""
    (axes.set_xscale if which == "x" else axes.set_yscale)("log")
    axis = axes.xaxis if which == "x" else axes.yaxis
    axis.set_major_locator(_FewLogTicks(most))
    axis.set_minor_locator(ticker.NullLocator())
    axis.set_major_formatter(lambda at, _: units.say(at * 1e-9) if nanoseconds else f"{at:g}")


class _FewLogTicks(ticker.Locator):
    """A few ticks, at round values."""

    def __init__(self, most: int) -> None:
        self._most = most

    def __call__(self) -> Sequence[float]:
        assert self.axis is not None
        low, high = sorted(self.axis.get_view_interval())
        decades = 10.0 ** np.arange(np.floor(np.log10(low)), np.ceil(np.log10(high)) + 1)
        for steps in ((1, 1.5, 2, 3, 4, 5, 7), (1, 2, 5), (1, 3), (1,)):
            ticks = [t for t in np.outer(decades, steps).ravel().tolist() if low <= t <= high]
            if len(ticks) <= self._most:
                break
        if len(ticks) < 2:
            return list(ticker.MaxNLocator(4).tick_values(low, high))
        return ticks[:: -(-len(ticks) // self._most)]

    def nonsingular(self, v0: float, v1: float) -> tuple[float, float]:
        if not (np.isfinite(v0) and np.isfinite(v1) and v1 > 0):
            return 1.0, 10.0
        v0 = v0 if v0 > 0 else v1 / 1000
        return (v0 / 2, v1 * 2) if np.isclose(v0, v1, atol=0) else (v0, v1)
