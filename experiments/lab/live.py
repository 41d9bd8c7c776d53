"""Shows a lesson in marimo, and computes each quick state when a student asks for it."""

import dataclasses
import functools
from collections.abc import Sequence
from typing import Any

from markupsafe import escape

from experiments.lab import markup
from experiments.lab.lesson import Control
from experiments.lab.lessons.course import LESSONS, OPENING, TITLE
from scenarios.reading.yaml_text import write_yaml
from sim.errors import InputError, missing_extra, suggest

_WORDS = ("title", "text", "question", "guesses", "right_guess", "task", "answer")


class LiveLesson:
    """One lesson of the lab, by its number, for the cells of a marimo notebook.

    Keywords replace its words: `title`, `text`, `question`, `guesses`, `right_guess`, `task` and
    `answer`.
    """

    def __init__(self, number: int, **words: Any) -> None:
        if number not in range(1, len(LESSONS) + 1):
            raise InputError(f"there is no lesson {number!r}. Use 1 to {len(LESSONS)}.")
        for name in words:
            if name not in _WORDS:
                raise InputError(f"a lesson has no '{name}'. {suggest(name, _WORDS)}")
        self._number, self._lesson = number, dataclasses.replace(LESSONS[number - 1], **words)
        right, count = self._lesson.right_guess, len(self._lesson.guesses)
        if count and right not in range(count):
            raise InputError(
                f"right_guess is {right!r}, so no guess would be right. Use 0 to {count - 1}."
            )
        self.controls: Any = _marimo().ui.array([_element(c) for c in self._lesson.controls])
        """Give it a name in the cell, so that marimo reruns the cells that read its `value`."""

    @staticmethod
    def opening() -> Any:
        """The words before the first lesson."""
        return _html(markup.parts().opening(TITLE, OPENING))

    def question(self) -> Any:
        """The lesson's text, its prediction and its controls."""
        rows = [_html(markup.parts().question(self._number, self._lesson))]
        for control, element in zip(self._lesson.controls, self.controls, strict=True):
            rows += [_html(f"<h4>{escape(control.heading)}</h4>")] if control.heading else []
            rows.append(element.style(max_width="42rem"))
        return _marimo().vstack(rows)

    def result(self, values: Sequence[Any]) -> Any:
        """The verdict, the figure and the scenario, for these values of the controls."""
        marimo = _marimo()
        if self._lesson.waiting:
            marimo.output.replace(_html(markup.parts().waiting(self._lesson)))
        state = self._lesson.state(tuple(values))
        if self._lesson.waiting and marimo.running_in_notebook():
            _compute_ahead(self._number)
        shown = markup.verdict(state), markup.figure(state)
        scenario, name = write_yaml(state.scenario).encode(), f"lesson-{self._number}.yaml"
        return marimo.vstack(
            [
                _html(markup.parts().result(self._number, self._lesson, *shown)),
                marimo.download(scenario, name, label=markup.SAVE_LABEL).left(),
            ]
        )

    def answer(self) -> Any:
        """The answer, folded away."""
        return _html(markup.parts().answer(self._number, self._lesson))


@functools.cache  # once, however many pages are open
def _compute_ahead(number: int) -> None:
    LESSONS[number - 1].compute_ahead()


def _marimo() -> Any:
    try:
        import marimo
    except ImportError:
        raise missing_extra("lab", "The lab") from None
    return marimo


def _html(inner: str) -> Any:
    # Each cell has the style, so that a teacher may delete any other.
    return _marimo().Html(f"<style>{markup.stylesheet()}</style><div class='lab'>{inner}</div>")


def _element(control: Control) -> Any:
    ui, label = _marimo().ui, control.label
    if control.kind == "switch":
        return ui.checkbox(control.first, label=label)
    if control.kind == "choice":
        values = {text: value for value, text in control.options.items()}
        return ui.radio(values, control.options[control.first], label=label)
    look = {"show_value": True, "full_width": True, "debounce": True}
    return ui.slider(steps=list(control.options), value=control.first, label=label, **look)
