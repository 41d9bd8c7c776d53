"""The flags of `reproduce`."""

from experiments.questions.common.flags import Changes, Sampling
from experiments.questions.common.request import Request

SCENARIO = {"name": "The paper, reproduced"}


def command(sampling: Sampling) -> Request:
    """Recompute the paper's tables and figures. Exits with 1 if one is out of tolerance."""
    return sampling.request(SCENARIO, Changes())
