"""The report: one page that needs no other file, and no network."""

import base64
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal, NamedTuple

import jinja2
import pandas as pd
from matplotlib.figure import Figure

from experiments.presentation.style import picture
from scenarios.reading.yaml_text import write_yaml
from scenarios.schema import Scenario
from sim.version import FORMAT, VERSION

FIGURE_FORMATS = ("svg", "pdf", "png")
MOST_TABLE_ROWS = 200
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
) -> dict[str, bytes]:
    """`report.html`, and each figure in the formats asked for, by file name."""
    files: dict[str, bytes] = {}
    images, kinds = {}, list(dict.fromkeys(["svg", *formats]))
    for chart in (chart for section in sections for chart in section.charts):
        drawn = dict(zip(kinds, picture(chart.draw, kinds), strict=True))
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
        most_rows=MOST_TABLE_ROWS,
        version=VERSION,
        format=FORMAT,
    )
    return files | {"report.html": page.encode(errors="replace")}
