"""What a command found, fresh or read back from its folder."""

import base64
import html
import json
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cache, partial
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

import pandas as pd

from sim.errors import InputError, suggest
from sim.results.csv_text import read_table
from sim.results.folder import SUMMARY
from sim.text import decode, read_bytes
from sim.version import FORMAT

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LARGEST_SUMMARY_BYTES = _LARGEST_REPORT_BYTES = 2**27
_SVG_ADDRESS = "data:image/svg+xml;base64,"
_IMAGE = re.compile(rf'<img alt="([^"]*)" src="{re.escape(_SVG_ADDRESS)}([A-Za-z0-9+/=]+)"')


class Picture(NamedTuple):
    """A finished figure."""

    caption: str
    svg: bytes


class Figures(Protocol):
    """Where a result's figures come from."""

    def names(self) -> list[str]:
        """Those that can be drawn."""

    def figure(self, name: str, column_width: object, font_size: object) -> "Figure":
        """A new drawing."""

    def first_picture(self) -> Picture | None:
        """The one that a notebook shows."""


@dataclass(frozen=True)
class _StoredFigures:
    """A folder keeps finished pictures, but not all that they were drawn from."""

    report: Path

    def names(self) -> list[str]:
        return []

    def figure(self, name: str, column_width: object, font_size: object) -> "Figure":
        raise InputError(
            f"{self.report.parent}: a result that is read from its folder cannot redraw '{name}'. "
            "Run it again from Python, and use the result that the function returns."
        )

    def first_picture(self) -> Picture | None:
        try:
            found = _IMAGE.search(decode(read_bytes(self.report, _LARGEST_REPORT_BYTES)))
            return Picture(html.unescape(found[1]), base64.b64decode(found[2])) if found else None
        except (InputError, ValueError):
            return None  # the sentences and the tables do not need the report


@dataclass(frozen=True)
class Result:
    """A summary, tables and figures. `result["trials"]` is `trials.csv` as a pandas frame."""

    summary: dict[str, Any]
    """The content of `summary.json`."""
    _tables: Mapping[str, Callable[[], pd.DataFrame]] = field(repr=False)
    _gallery: Figures = field(default=_StoredFigures(Path()), repr=False, compare=False)

    @property
    def tables(self) -> list[str]:
        """The names of its tables."""
        return sorted(self._tables)

    def __getitem__(self, table: str) -> pd.DataFrame:
        if table not in self._tables:
            raise KeyError(f"this result has no table '{table}'. {suggest(table, self._tables)}")
        return self._tables[table]()

    @property
    def figures(self) -> list[str]:
        """The names of its figures, in the report's order. One from `read_result` has none."""
        return self._gallery.names()

    def figure(
        self, name: str, *, column_width: str | None = None, font_size: str | float | None = None
    ) -> "Figure":
        """A new Matplotlib figure, to restyle and save. The sizes are as in `Options`."""
        return self._gallery.figure(name, column_width, font_size)

    def _repr_html_(self) -> str:
        """For a notebook: the answer, the first figure, and the names of all else."""
        title = f"{self.summary.get('command', '')}: {self.summary.get('scenario', '')}"
        parts = [f"<p><b>{html.escape(title)}</b></p>"]
        parts += [f"<p>{html.escape(str(line))}</p>" for line in self.summary["findings"]]
        if picture := self._gallery.first_picture():
            source, caption = base64.b64encode(picture.svg).decode(), html.escape(picture.caption)
            look = "width:100%;max-width:36rem;background:white"
            parts.append(f'<img alt="{caption}" src="{_SVG_ADDRESS}{source}" style="{look}">')
            parts.append(f"<p><small>{caption}</small></p>")
        for label, names in (("Tables", self.tables), ("Figures", self.figures)):
            listed = ", ".join(f"<code>{html.escape(name)}</code>" for name in names)
            parts += [f"<p>{label}: {listed}</p>"] if names else []
        # Without these classes, Jupyter would typeset whatever stands between two dollar signs.
        return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'

    def __str__(self) -> str:
        """The answer in plain sentences."""
        return "\n".join(self.summary["findings"])


def read_result(folder: str | PathLike[str]) -> Result:
    """The result that a command stored, in this or any earlier version."""
    path = Path(folder).absolute() / SUMMARY
    text = decode(read_bytes(path, _LARGEST_SUMMARY_BYTES))
    try:
        summary = json.loads(text)
        newer, files = summary["format"] > FORMAT, [Path(name) for name in summary["files"]]
    except (ValueError, KeyError, TypeError):
        raise InputError(f"{path}: not a Slowramp summary. Name a folder of results.") from None
    if newer:
        raise InputError(
            f"{path}: format {summary['format']} is newer than this Slowramp. Upgrade."
        )
    tables = [file for file in files if file.suffix == ".csv"]
    return Result(
        summary,
        {file.stem: cache(partial(read_table, path.parent / file.name)) for file in tables},
        _StoredFigures(path.with_name("report.html")),
    )
