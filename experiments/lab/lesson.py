"""What a lesson is. The live lab and the exported page both show these, and add no words."""

import functools
import itertools
import threading
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

from experiments.lab.plot import Panel

Setting: TypeAlias = tuple[Any, ...]
"""One value for each control of a lesson, in order."""


@dataclass(frozen=True)
class Control:
    """Something that a student can set. `options` gives each value's label."""

    kind: Literal["slider", "choice", "switch"]
    name: str
    label: str
    options: Mapping[Any, str]
    first: Any
    heading: str = ""  # of a group of controls that begins here


def slider(name: str, label: str, values: Sequence[float], first: float) -> Control:
    """Over chosen numbers. Their unit belongs in the label."""
    return Control("slider", name, label, {value: f"{value:g}" for value in values}, first)


def switch(name: str, label: str, heading: str = "") -> Control:
    """Off at first."""
    return Control("switch", name, label, {False: "off", True: "on"}, False, heading)


@dataclass(frozen=True)
class State:
    """What one setting gives."""

    verdict: Sequence[str]  # the first sentence is its headline
    is_warning: bool
    panels: Sequence[Panel]
    scenario: dict[str, Any]  # with which a command repeats it
    figures: Mapping[str, Any]  # the numbers behind the verdict


@dataclass(frozen=True, eq=False)
class Lesson:
    """Its texts are paragraphs with blank lines between them. A term is in **double stars**."""

    title: str
    text: str
    question: str
    guesses: Sequence[str]
    right_guess: int  # its place among the guesses
    task: str
    controls: Sequence[Control]
    answer: str
    compute: Callable[..., State]  # takes each control's value, by its name
    basis: str = "This is one simulated run, not a measurement."
    waiting: str = ""  # given only if its states are slow: shown while one is computed

    @property
    def first_setting(self) -> Setting:
        """Where the controls stand when the lesson opens."""
        return tuple(control.first for control in self.controls)

    def settings(self) -> list[Setting]:
        """All of them. The last control changes fastest."""
        return list(itertools.product(*(control.options for control in self.controls)))

    def state(self, setting: Setting) -> State:
        """Each is computed once."""
        names = tuple(control.name for control in self.controls)
        return _computed(self.compute, names, setting)

    def compute_ahead(self) -> threading.Thread:
        """Start on all the states in the background, so that no student waits for one."""

        def compute_all() -> None:
            for setting in self.settings():
                if threading.main_thread().is_alive():  # or else the program is waiting to exit
                    self.state(setting)

        # Not a daemon: Python can abort if it exits while one is inside the solver.
        thread = threading.Thread(target=compute_all, daemon=False)
        thread.start()
        return thread


@functools.cache
def _computed(compute: Callable[..., State], names: tuple[str, ...], setting: Setting) -> State:
    return compute(**dict(zip(names, setting, strict=True)))
