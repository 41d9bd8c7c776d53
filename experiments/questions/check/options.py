"""The flags of `check`."""

from typing import Annotated

from typer import Argument

from experiments.questions.common.flags import Changes
from experiments.questions.common.request import Request


def command(
    file: Annotated[str, Argument(help="A scenario, or a plug-in's .py file, which is run.")],
    changes: Changes,
) -> Request:
    """Check a scenario without running it, or a plug-in against the contract."""
    return Request(own={"file": file, "changes": changes.listed()})
