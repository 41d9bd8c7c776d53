"""The report: one page that needs no other file, and no network."""

import base64
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Literal, NamedTuple

import jinja2
import pandas as pd
from matplotlib.figure import Figure

from experiments.presentation.size import USUAL, FigureSize
from experiments.presentation.style import picture
from scenarios.reading.yaml_text import write_yaml
from scenarios.schema import Scenario
from sim.version import FORMAT, VERSION

FIGURE_FORMATS = ("svg", "pdf", "png")
MOST_TABLE_ROWS = 200
_LONG_CELL = 27  # letters, from which a cell may always wrap
_PAGE_LETTERS = 100  # that fit across the page, in a wide font
_BEFORE_A_UNIT = re.compile(r"(?<=\d) (?=(%|[nµm]?s|min|h|d)(\W|$))")
Basis = Literal["input", "fitted", "predicted"]


class Fact(NamedTuple):
    """One reported figure, and where it comes from."""

    label: str
    value: str
    basis: Basis = "predicted"


class Chart(NamedTuple):
    """A figure, by the name of its file."""

    name: str
    caption: str
    draw: Callable[[Figure], None]


@dataclass(frozen=True)
class Section:
    """A heading, and what stands under it, in this order."""

    title: str
    text: str = ""
    facts: Sequence[Fact] = ()
    charts: Sequence[Chart] = ()
    tables: Sequence[pd.DataFrame] = field(default=())
    is_brief: bool = False  # it is printed with the answer, on the first page


def render(
    command: str,
    scenario: Scenario,
    sentences: list[str],
    sections: list[Section],
    formats: Sequence[str],
    size: FigureSize = USUAL,
) -> dict[str, bytes]:
    """`report.html`, and each figure in the formats asked for, by file name."""
    files: dict[str, bytes] = {}
    images, kinds = {}, list(dict.fromkeys(["svg", *formats]))
    for chart in (chart for section in sections for chart in section.charts):
        drawn = dict(zip(kinds, picture(chart.draw, kinds, size), strict=True))
        images[chart.name] = base64.b64encode(drawn["svg"]).decode()
        files |= {f"{chart.name}.{kind}": drawn[kind] for kind in formats}
    template = jinja2.Template(
        Path(__file__).with_name("report.html").read_text(encoding="utf-8"),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
        undefined=jinja2.StrictUndefined,
    )
    page = template.render(
        command=command,
        scenario=scenario,
        document=write_yaml(scenario.document()),
        sentences=sentences,
        sections=sections,
        images=images,
        fit_of=_fit_of,
        with_units_kept=partial(_BEFORE_A_UNIT.sub, "\N{NO-BREAK SPACE}"),
        long_cell=_LONG_CELL,
        most_rows=MOST_TABLE_ROWS,
        version=VERSION,
        format=FORMAT,
    )
    return files | {"report.html": page.encode(errors="replace")}


def _fit_of(table: pd.DataFrame) -> str:
    """How hard a table must be squeezed to fit the page: the name of a class in its style sheet."""
    whole = broken = 0
    for name, column in table.head(MOST_TABLE_ROWS).items():
        cells = [_BEFORE_A_UNIT.sub("_", str(cell)) for cell in column]
        words = " ".join([str(name).replace(".", ". "), *cells]).split()
        longest_word = max(map(len, words), default=0)
        unbroken = (len(cell) if len(cell) < _LONG_CELL else _LONG_CELL - 4 for cell in cells)
        whole += max(*map(len, str(name).split()), *unbroken, longest_word) + 2
        broken += longest_word + 2
    return "roomy" if whole <= _PAGE_LETTERS else "tight" if broken <= _PAGE_LETTERS else "crammed"
