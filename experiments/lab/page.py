"""The lessons as one page, with every state computed in advance."""

import json
from collections.abc import Sequence
from typing import NamedTuple

from markupsafe import Markup
from rich.console import Console
from rich.progress import track

from experiments.lab import markup
from experiments.lab.lesson import Lesson
from experiments.lab.lessons.course import LESSONS, OPENING, TITLE
from scenarios.reading.yaml_text import write_yaml
from sim.version import VERSION


class _Shown(NamedTuple):
    """The page's script reads these in this order."""

    verdict: Markup
    figure: Markup
    scenario: str


def page() -> str:
    """From `<html>` on. Progress goes to standard error."""
    console, sheets = Console(stderr=True, markup=False, highlight=False), []
    for number, lesson in enumerate(LESSONS, 1):
        count = len(lesson.settings())
        console.print(f"Lesson {number} of {len(LESSONS)}: computing {count} settings.")
        sheets.append((lesson, _states(lesson, console)))
    return markup.TEMPLATES.get_template("page.html").render(
        title=TITLE,
        opening=OPENING,
        sheets=sheets,
        stylesheet=markup.stylesheet(),
        save_label=markup.SAVE_LABEL,
        as_json=_as_json,
        version=VERSION,
    )


def _states(lesson: Lesson, console: Console) -> list[_Shown]:
    settings = track(
        lesson.settings(), "", console=console, transient=True, disable=not console.is_terminal
    )
    return [
        _Shown(markup.verdict(state), markup.figure(state), write_yaml(state.scenario))
        for state in map(lesson.state, settings)
    ]


def _as_json(states: Sequence[_Shown]) -> Markup:
    """Jinja's own filter would escape each bracket, which makes the page half as large again."""
    return Markup(json.dumps(states, ensure_ascii=False).replace("</", "<\\/"))
