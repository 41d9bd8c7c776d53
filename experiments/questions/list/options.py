"""The flags of `list`."""

from experiments.questions.common.request import Request


def command() -> Request:
    """List the bundled scenarios."""
    return Request()
