"""Turns lessons into the HTML that the live lab and the exported page share."""

import functools
import re
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup, escape

from experiments.lab import plot
from experiments.lab.lesson import State

SAVE_LABEL = "Save this scenario"
_UNIT = re.compile(r"(?<=\d) (?=(ns|µs|ms|s|min|h|d|%)(?!\w))")


def _paragraphs(text: str) -> Markup:
    blocks = (" ".join(block.split()) for block in re.split(r"\n\s*\n", text.strip()))
    html = "".join(f"<p>{escape(block)}</p>" for block in blocks)
    return Markup(_with_units_kept(re.sub(r"\*\*(.+?)\*\*", r"<b>\1</b>", html)))


def _with_units_kept(text: str) -> str:
    """So that no line ends between a number and its unit."""
    return _UNIT.sub("\N{NO-BREAK SPACE}", text)


TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).parent),
    autoescape=True,
    trim_blocks=True,
    undefined=jinja2.StrictUndefined,
)
TEMPLATES.filters["paragraphs"] = _paragraphs


@functools.cache
def parts() -> Any:
    """The macros of `parts.html`."""
    return TEMPLATES.get_template("parts.html").module


def stylesheet() -> Markup:
    """It touches nothing outside an element of the class `lab`."""
    return Markup(Path(__file__).with_name("lab.css").read_text(encoding="utf-8"))


def verdict(state: State) -> Markup:
    """A state's sentences."""
    return Markup(_with_units_kept(parts().verdict(state).strip()))


def figure(state: State) -> Markup:
    """A state's panels."""
    return Markup("".join(map(plot.draw, state.panels)))
