"""The command line."""

import io
import re
import sys
from pathlib import Path
from typing import Annotated

import typer

from experiments.cli.commands import command_for
from experiments.cli.printing import say, with_notes
from experiments.lab.launch import copy_notebook, export_page, serve
from experiments.questions.table import QUESTIONS
from sim.errors import InputError, RunError
from sim.version import VERSION

app = typer.Typer(
    add_completion=False,
    context_settings={"help_option_names": ["-h", "--help"]},
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for _name in QUESTIONS:
    app.command(_name)(command_for(_name))


@app.command()
def lab(
    port: Annotated[int | None, typer.Option(min=1, max=65535, help="Default: a free one.")] = None,
    headless: Annotated[bool, typer.Option("--headless", help="Do not open a browser.")] = False,
    copy: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Save the notebook to edit, and stop.")
    ] = None,
    export: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Save the lessons as one web page, and stop."),
    ] = None,
) -> None:
    """Open seven interactive lessons on the blind spot."""
    if export:
        if copy or port or headless:
            raise InputError("--export only writes a page. Give it without the other options.")
        size_mb = export_page(export) / 1e6
        return say(f"Saved {export} ({size_mb:.1f} MB). It opens in a browser, with no network.")
    if copy:
        copy_notebook(copy)
        return say(f"Saved. Edit it with: marimo edit {copy}")
    return serve(port, headless=headless)


def _show_version(wanted: bool) -> None:
    if wanted:
        say(f"slowramp {VERSION}")
        raise typer.Exit


@app.callback()
def _about(
    _version: bool = typer.Option(
        False, "--version", callback=_show_version, is_eager=True, help="Show the version."
    ),
) -> None:
    """Slowramp simulates attack and defence on GNSS time. Start with: run slow-ramp"""


def main(arguments: list[str] | None = None) -> None:
    """Exit with 0 when done, 2 for bad input and 1 for anything else."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a console without µ must not stop a run
    try:
        with with_notes():
            app(_one_value_each(sys.argv[1:] if arguments is None else arguments))
    except (InputError, RunError) as error:
        say(f"Error: {error}", error=True)
        sys.exit(2 if isinstance(error, InputError) else 1)


def _one_value_each(arguments: list[str]) -> list[str]:
    """Turns `tpl --latency 1 5` into `--latency 1 --latency 5`, which is all that Typer takes."""
    if arguments[:1] != ["tpl"]:  # elsewhere a file may follow, such as ./site.yaml
        return arguments
    expanded: list[str] = []
    for argument in arguments:
        if expanded[-2:-1] == ["--latency"] and re.match(r"-?[\d.]", argument):
            expanded.append("--latency")
        expanded.append(argument)
    return expanded
