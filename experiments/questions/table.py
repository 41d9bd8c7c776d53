"""The one table of questions, from which the command line and the Python functions are made.

It imports a room's modules only as they are needed. So `--help` waits for no library, and bad
input is refused before the plotting libraries load.
"""

from collections.abc import Callable
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any, Literal, NamedTuple

from experiments.questions.common.request import Request
from sim.errors import InputError


class Question(NamedTuple):
    """What is read before the study is loaded, and what the study gives."""

    reads: Literal["scenario", "recording", "nothing"]
    gives: Literal["folder", "text", "json"]


QUESTIONS = {
    "run": Question("scenario", "folder"),
    "threshold": Question("scenario", "folder"),
    "roc": Question("scenario", "folder"),
    "coverage": Question("scenario", "folder"),
    "search": Question("scenario", "folder"),
    "duel": Question("scenario", "folder"),
    "reproduce": Question("scenario", "folder"),
    "calibrate": Question("recording", "folder"),
    "replay": Question("recording", "folder"),
    "export": Question("scenario", "folder"),
    "assess": Question("nothing", "folder"),
    "tpl": Question("scenario", "text"),
    "list": Question("nothing", "text"),
    "check": Question("nothing", "text"),
    "schema": Question("nothing", "json"),
}


def command_of(name: str) -> Callable[..., Request]:
    """The function whose parameters are the command's flags."""
    command: Callable[..., Request] = _room(name, "options").command
    return command


def function_of(name: str) -> Callable[..., Any] | None:
    """The question's Python function, if it has one."""
    return getattr(_room(name, "study"), name, None) if name in QUESTIONS else None


def ask(name: str, request: Request) -> Any:
    """Read the input and run the study. Gives a `Result` for a folder, and otherwise `Printed`."""
    question, inputs = QUESTIONS[name], dict(request.own or {})
    if request.recording and not Path(request.recording).exists():  # before the readers load
        raise InputError(f"{request.recording}: no such file or directory. Check the path.")
    if question.reads == "scenario":
        inputs["scenario"] = _room("common", "scenario").read(request)
    if question.reads == "recording" or request.recording:
        inputs["recorded"] = _room("common", "recording").read(request)
    study = partial(_room(name, "study").study, **inputs)
    if "recorded" in inputs:
        study = partial(_room("common", "understood").told_first, study, inputs["recorded"])
    if question.gives != "folder":
        return study()
    return import_module("experiments.session").conduct(name, study, **request.options)


def _room(name: str, module: str) -> Any:
    return import_module(f"experiments.questions.{name}.{module}")
