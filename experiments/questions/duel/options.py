"""The flags of `duel`."""

from typing import Annotated

import typer
from typer import Option

from experiments.questions.common.flags import Changes, Sampling
from experiments.questions.common.request import Request

DEFAULT_SCENARIO = "arena"


def command(
    changes: Changes,
    sampling: Sampling,
    scenario: Annotated[
        str, typer.Argument(help="The receiver to defend: a bundled name or a YAML file.")
    ] = DEFAULT_SCENARIO,
    defence: Annotated[
        list[str] | None,
        Option(metavar="NAME", help="Try just this one. Join monitors as in cusum+coast_bank."),
    ] = None,
) -> Request:
    """Pit each defence against the best attack found against it."""
    return sampling.request(scenario, changes, own={"chosen": defence or []})
