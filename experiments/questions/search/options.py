"""The flags of `search`."""

from experiments.questions.common.flags import Changes, Sampling, ScenarioName
from experiments.questions.common.request import Request


def command(scenario: ScenarioName, changes: Changes, sampling: Sampling) -> Request:
    """Find the best attack under a cap on detection."""
    return sampling.request(scenario, changes)
