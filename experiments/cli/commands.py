"""Makes a command of each question in the table."""

import dataclasses
import inspect
import re
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

from typer import Exit, Option

from experiments.cli.printing import say, say_json
from experiments.execution.options import Options
from experiments.presentation.size import read_size
from experiments.questions.common.request import Request
from experiments.questions.table import QUESTIONS, ask, command_of
from sim.errors import RunError

AsJson = Annotated[bool, Option("--json", help="Print the answer as JSON, and nothing else.")]


def _store(
    name: str,
    request: Request,
    out: Annotated[
        Path | None, Option(metavar="FOLDER", help="For the results. Default: under results/.")
    ] = None,
    figures: Annotated[
        list[str] | None,
        Option(metavar="FORMATS", help="Also save each figure, as in svg,pdf,png."),
    ] = None,
    column_width: Annotated[
        str | None, Option(metavar="WIDTH", help="Of each figure, as in 88mm or 3.5in.")
    ] = None,
    font_size: Annotated[
        str | None, Option(metavar="SIZE", help="Of the figures' text, as in 8pt.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    read_size(column_width, font_size, ("--column-width", "--font-size"))  # to refuse it at once
    out = out or _default_folder(name, request)
    options = Options(out=out, figures=figures or (), progress=True)
    options |= Options(column_width=column_width, font_size=font_size)
    try:
        result = ask(name, dataclasses.replace(request, options=request.options | options))
    except KeyboardInterrupt:
        raise RunError("interrupted. Run the same command to resume.") from None
    say_json(result.summary) if as_json else say(f"{result}\nReport: {out / 'report.html'}")
    if result.summary.get("passed") is False:
        raise Exit(1)


def _default_folder(name: str, request: Request) -> Path:
    subject = request.recording or request.scenario
    if not isinstance(subject, str | Path):
        return Path("results", name)
    path = Path(subject)
    if path.name in ("", ".."):  # or the result would land in results/ itself, or above it
        path = path.resolve()
    stem = re.sub(r"(?i)\.ya?ml$", "", path.name) or name
    return Path("results", stem if name in ("run", stem) else f"{stem}-{name}")


def _print(name: str, request: Request, as_json: AsJson = False) -> None:
    text, data = ask(name, request)
    say_json(data) if as_json else say(text)


def _print_json(name: str, request: Request) -> None:
    _print(name, request, as_json=True)


_ANSWERS: dict[str, Callable[..., None]] = {"folder": _store, "text": _print, "json": _print_json}


def command_for(name: str) -> Callable[..., None]:
    """Shows Typer the room's flags, with each dataclass opened, and then the answer's."""
    command, answer = command_of(name), _ANSWERS[QUESTIONS[name].gives]
    own = inspect.signature(command).parameters
    groups: dict[str, Any] = {
        key: p.annotation for key, p in own.items() if dataclasses.is_dataclass(p.annotation)
    }
    members = {key: inspect.signature(group).parameters for key, group in groups.items()}

    def gathered(**flags: Any) -> None:
        for key, group in groups.items():
            flags[key] = group(**{member: flags.pop(member) for member in members[key]})
        answer(name, command(**{key: flags.pop(key) for key in own}), **flags)

    flat = [each for key in own for each in members.get(key, {key: own[key]}).values()]
    flat += list(inspect.signature(answer).parameters.values())[2:]
    signature = inspect.Signature([each.replace(kind=each.KEYWORD_ONLY) for each in flat])
    gathered.__dict__["__signature__"], gathered.__doc__ = signature, command.__doc__
    gathered.__annotations__ = {each.name: each.annotation for each in flat}
    return gathered
