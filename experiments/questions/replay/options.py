"""The flags of `replay`."""

from typing import Annotated

from typer import Option

from experiments.questions.common.flags import Changes, Reading, RecordingFile, Sampling
from experiments.questions.common.request import Request


def command(
    file: RecordingFile,
    reading: Reading,
    changes: Changes,
    sampling: Sampling,
    scenario: Annotated[
        str | None, Option(help="Take the monitors and an attack from this scenario.")
    ] = None,
) -> Request:
    """Run the monitors over a recording, and attack it."""
    return sampling.request(scenario, changes, recording=file, reading=reading.keywords())
