"""Where a study runs, and where its results go."""

from collections.abc import Sequence
from os import PathLike
from typing import TypedDict


class Options(TypedDict, total=False):
    """What every study takes."""

    out: str | PathLike[str] | None
    """The folder to write into, and to resume from. By default nothing is written."""
    workers: int | None
    """Local processes. The default is 1; None means every core, if the job is big enough."""
    scheduler: str | None
    """The address of a Dask scheduler."""
    figures: Sequence[str]
    """Also save each figure in these formats: svg, pdf, png."""
    column_width: str | None
    """The width of each figure, as in "88 mm" or "3.5 in". The default is 6 in."""
    font_size: str | float | None
    """The size of the figures' text, as in "8 pt". The default is 10.5 pt, or less if narrow."""
    progress: bool
    """Show a progress bar on standard error."""
