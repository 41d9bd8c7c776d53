"""The flags of `calibrate`."""

from typing import Annotated

from typer import Option

from experiments.questions.common.flags import Reading, RecordingFile
from experiments.questions.common.request import Request


def command(
    file: RecordingFile,
    reading: Reading,
    solver: Annotated[
        str, Option(metavar="paper|timing", help="timing is the solver of the scenario hardened.")
    ] = "paper",
) -> Request:
    """Fit a simulated receiver to a recording."""
    keywords = reading.keywords() | {"solver": solver}
    return Request(options={"workers": None}, recording=file, reading=keywords)
