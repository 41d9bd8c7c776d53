"""The flags of `run`."""

from typing import Annotated

from typer import Option

from experiments.questions.common.flags import Changes, Sampling, ScenarioName
from experiments.questions.common.request import Request


def command(
    scenario: ScenarioName,
    changes: Changes,
    sampling: Sampling,
    trial: Annotated[int | None, Option(help="Rerun just this trial, from 0.")] = None,
) -> Request:
    """Simulate a scenario, or its sweep."""
    return sampling.request(scenario, changes, own={"only_trial": trial})
