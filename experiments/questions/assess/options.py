"""The flags of `assess`."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Option

from experiments.questions.common.flags import Changes, Reading, Sampling, quantity
from experiments.questions.common.request import Request
from scenarios.reading.layer import Change
from sim.errors import InputError

DEFAULT_RISK, DEFAULT_LATENCY_S = 1e-3, 60.0
_SCENARIO_SUFFIXES = (".yaml", ".yml", ".json")


def command(
    changes: Changes,
    sampling: Sampling,
    reading: Reading,
    files: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[SCENARIO] [RECORDING]…",
            help="A scenario, a receiver's file, an oscillator's or daemon's log, or several.",
        ),
    ] = None,
    budget: Annotated[
        str | None, Option(metavar="TIME", help="The error that you can bear, as in 1.5us.")
    ] = None,
    risk: Annotated[
        float, Option(help="The allowed chance that one attack passes the bound.")
    ] = DEFAULT_RISK,
    latency: Annotated[
        str, Option(metavar="TIME", help="For how long the clock coasts after an alarm.")
    ] = f"{DEFAULT_LATENCY_S:g} s",
    scenario: Annotated[str | None, Option(help="The same as giving it first.")] = None,
    recording: Annotated[
        list[str] | None, Option(metavar="FILE", help="The same as giving it after the scenario.")
    ] = None,
) -> Request:
    """Prove for how long a site is safe, and say what to change."""
    named = [name for name in files or () if _is_a_scenario(name)] + [scenario] * bool(scenario)
    recordings = [name for name in files or () if not _is_a_scenario(name)] + (recording or [])
    if len(named) > 1:
        raise InputError(
            f"{named[0]} and {named[1]} are both scenarios. List them in one's 'extends'."
        )
    if not (named or recordings):
        raise InputError("assess needs a scenario or a recording, as in: assess hardened.")
    own = {"recordings": recordings, "risk": risk, "latency_s": quantity("--latency", latency)}
    request = sampling.request(named[0] if named else None, changes)
    given: list[Change] = [("budget", budget, "--budget")] if budget else []
    own |= {"source": request.scenario, "changes": [*request.changes, *given]}
    own["reading"] = reading.keywords()
    return Request(request.scenario or recordings[0], options=request.options, own=own)


def _is_a_scenario(name: str) -> bool:
    """A folder is a result's. A bare word that is no file is a bundled name, or a slip for one."""
    path = Path(name)
    is_a_word = not path.is_file() and path.name == name and not path.suffix[1:].isalpha()
    return is_a_word or path.is_dir() or path.suffix.lower() in _SCENARIO_SUFFIXES
