"""Reads the scenario of a request."""

from experiments.questions.common.request import Request
from scenarios.reading.loader import load_with
from scenarios.schema import Scenario


def read(request: Request) -> Scenario:
    """A description may speak of values that were changed, so it is told which."""
    scenario = load_with(request.scenario, request.changes)
    harmless = ("trials", "seed", "name", "description")
    changed = [path for path, _, _ in request.changes if path not in harmless]
    if not (changed and scenario.description):
        return scenario
    described = f"{scenario.description} Changed for this run: {', '.join(changed)}."
    return scenario.model_copy(update={"description": described})
