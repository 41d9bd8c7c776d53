"""A fresh result's figures, drawn only when they are asked for."""

from collections.abc import Callable
from functools import cached_property

from matplotlib.figure import Figure

from experiments.execution.result import Picture
from experiments.presentation import style
from experiments.presentation.page import Chart, Section
from experiments.presentation.size import read_size
from sim.errors import InputError, suggest


class Gallery:
    """The width and the font size are those that the study was given."""

    def __init__(
        self, sections: Callable[[], list[Section]], column_width: object, font_size: object
    ) -> None:
        self._sections, self._column_width, self._font_size = sections, column_width, font_size

    @cached_property
    def _charts(self) -> dict[str, Chart]:
        return {chart.name: chart for section in self._sections() for chart in section.charts}

    def names(self) -> list[str]:
        """In the report's order."""
        return list(self._charts)

    def figure(self, name: str, column_width: object, font_size: object) -> Figure:
        """A new drawing."""
        if name not in self._charts:
            raise InputError(f"this result has no figure '{name}'. {suggest(name, self._charts)}")
        size = read_size(
            self._column_width if column_width is None else column_width,
            self._font_size if font_size is None else font_size,
        )
        return style.drawn(self._charts[name].draw, size)

    def first_picture(self) -> Picture | None:
        """At the usual size, which suits a screen."""
        chart = next(iter(self._charts.values()), None)
        return Picture(chart.caption, style.picture(chart.draw, ["svg"])[0]) if chart else None
