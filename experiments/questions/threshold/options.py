"""The flags of `threshold`."""

from experiments.questions.common.flags import Changes, Reading, RealNoise, Sampling, ScenarioName
from experiments.questions.common.request import Request


def command(
    scenario: ScenarioName,
    changes: Changes,
    sampling: Sampling,
    reading: Reading,
    recording: RealNoise = None,
) -> Request:
    """Find the ramp rate that is caught half the time."""
    return sampling.request(scenario, changes, recording=recording, reading=reading.keywords())
