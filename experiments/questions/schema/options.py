"""The flags of `schema`."""

from experiments.questions.common.flags import Changes
from experiments.questions.common.request import Request


def command(changes: Changes) -> Request:
    """Print the scenario format as JSON Schema, for editors."""
    return Request(changes=changes.listed())
