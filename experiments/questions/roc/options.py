"""The flags of `roc`."""

from experiments.questions.common.flags import Changes, Sampling, ScenarioName
from experiments.questions.common.request import Request


def command(scenario: ScenarioName, changes: Changes, sampling: Sampling) -> Request:
    """Give each monitor's detection and delay against its false-alarm rate."""
    return sampling.request(scenario, changes)
