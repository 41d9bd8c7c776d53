"""The flags of `calibrate`."""

from experiments.questions.common.flags import Reading, RecordingFile
from experiments.questions.common.request import Request


def command(file: RecordingFile, reading: Reading) -> Request:
    """Fit a simulated receiver to a recording."""
    return Request(options={"workers": None}, recording=file, reading=reading.keywords())
