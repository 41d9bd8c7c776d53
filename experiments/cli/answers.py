"""The commands that only print, and the one that opens the lab."""

import math
import textwrap
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from experiments.cli.options import AsJson, Changes, quantity, with_groups
from experiments.cli.printing import say, say_json, say_table
from sim import units


@with_groups
def tpl(
    changes: Changes,
    oscillator: Annotated[str | None, Option(help="A preset. Default: tcxo-paper.")] = None,
    latency: Annotated[
        list[str] | None, Option(metavar="TIME…", help="One or more, as in 1 5 60 or 5min.")
    ] = None,
    coverage_factor: Annotated[float, Option(metavar="K", help="Scales the coast.")] = 1.0,
    scenario: Annotated[str | None, Option(help="Take the receiver from this scenario.")] = None,
    leakage_floor: Annotated[
        str | None, Option(metavar="NUMBER", help="Assume that no spoofer leaks less than this.")
    ] = None,
    time_source: Annotated[
        str | None, Option(help="Assume a cross-check with ptp, ntp or roughtime.")
    ] = None,
    risk: Annotated[float, Option(help="The end-to-end level's integrity risk.")] = 1e-5,
    as_json: AsJson = False,
) -> None:
    """Print the paper's Timing Protection Level, beside an end-to-end one."""
    from experiments.analysis.levels import DEFAULT_LATENCIES_S, level_table
    from experiments.jobs import PAPER_RECEIVER
    from scenarios.reading.loader import load_with
    from sim.results.json_data import plain

    flags: list[tuple[str, object, str]] = [
        ("receiver.oscillator", oscillator, "--oscillator"),
        ("protection.leakage_floor", leakage_floor, "--leakage-floor"),
        ("receiver.time_source", time_source, "--time-source"),
        ("receiver.monitors.cross_check", time_source and {}, "--time-source"),
    ]
    given = [flag for flag in flags if flag[1] is not None]
    loaded = load_with(scenario or PAPER_RECEIVER, [*given, *changes.listed()])
    latencies_s = [quantity("--latency", text) for text in latency or ()] or DEFAULT_LATENCIES_S
    table = level_table(loaded, latencies_s, coverage_factor, risk)
    bounded = math.isfinite(table["end_to_end_ns"].max())
    if as_json:
        assumed = bounded or leakage_floor is not None
        return say_json(plain(table if assumed else table.iloc[:, :4]))
    rows = [["latency", "TPL", "band", f"end-to-end at risk {risk:g}"]]
    for row in table.to_dict("records"):
        whole = units.say(row["end_to_end_ns"] * 1e-9)
        band = f"{row['low_ns']:,.1f} to {row['high_ns']:,.1f} ns"
        rows.append([f"{row['latency_s']:g} s", f"{row['tpl_ns']:,.1f} ns", band, whole])
    say(f"Predicted for the oscillator {loaded.receiver.oscillator.type}, K = {coverage_factor:g}:")
    say_table(rows)
    say("The TPL covers only what follows an alarm. The end-to-end level covers the whole error.")
    last = table.iloc[-1]
    if not bounded:
        return say(
            f"It is unbounded: {last['end_to_end_basis']}. See --leakage-floor, --time-source."
        )
    terms = ("pull", "estimation", "poisoned_frequency", "rollback", "coast")
    parts = [f"{term.replace('_', ' ')} {units.say(last[f'{term}_ns'] * 1e-9)}" for term in terms]
    return say(f"It rests on {last['end_to_end_basis']}.\nIts last row: {', '.join(parts)}.")


def list_(as_json: AsJson = False) -> None:
    """List the bundled scenarios."""
    from scenarios.reading.loader import bundled, load_bundled

    about = {name: load_bundled(name).description for name in bundled()}
    if as_json:
        return say_json([{"name": name, "description": text} for name, text in about.items()])
    width = max(map(len, about)) + 2
    for name, text in about.items():
        say(
            textwrap.fill(
                text, 100, initial_indent=name.ljust(width), subsequent_indent=" " * width
            )
        )
    return None


@with_groups
def check(
    file: Annotated[str, Argument(help="A scenario, or a plug-in's .py file, which is run.")],
    changes: Changes,
    as_json: AsJson = False,
) -> None:
    """Check a scenario without running it, or a plug-in against the contract."""
    from scenarios.reading.loader import load_with

    listed = changes.listed()
    if Path(file).suffix == ".py":
        return _check_plugin(file, as_json)
    scenario = load_with(file, listed)
    if as_json:
        return say_json(scenario.document())
    from scenarios.sweep import sweep_of

    points = math.prod(len(axis.values) for axis in sweep_of(scenario.sweep).axes)
    swept = f"sweep points: {points:,}; " if scenario.sweep else ""
    monitors = ", ".join(scenario.receiver.monitors) or "none"
    return say(
        f"{file} is valid. Duration: {units.say(scenario.duration_s, units.TIME)}; "
        f"trials: {scenario.trials:,}; {swept}"
        f"adversary: {scenario.adversary.type_name}; monitors: {monitors}."
    )


def _check_plugin(file: str, as_json: bool) -> None:
    from experiments.questions.check.contract import check_plugin
    from scenarios import load_plugin

    parts = load_plugin(file)
    for part in parts:
        check_plugin(part)
    names = [part.type_name for part in parts]
    say_json(names) if as_json else say(f"{file} keeps the contract: {', '.join(names)}.")


@with_groups
def schema(changes: Changes) -> None:
    """Print the scenario format as JSON Schema, for editors."""
    from scenarios.reference import json_schema

    changes.listed()
    say_json(json_schema())


def lab(
    port: Annotated[int | None, Option(min=1, max=65535, help="Default: a free one.")] = None,
    headless: Annotated[bool, Option("--headless", help="Do not open a browser.")] = False,
    copy: Annotated[
        Path | None, Option(metavar="FILE", help="Save the notebook to edit, and stop.")
    ] = None,
) -> None:
    """Open six interactive lessons on the blind spot."""
    from experiments.lab.launch import copy_notebook, serve

    if copy:
        copy_notebook(copy)
        return say(f"Saved. Edit it with: marimo edit {copy}")
    return serve(port, headless=headless)


COMMANDS = (tpl, list_, check, schema, lab)
