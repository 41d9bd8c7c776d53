"""Reads the recording of a request."""

from typing import NamedTuple

from experiments.questions.common.request import Request
from receivers.calibration.trust import clean_while_plausible
from receivers.recordings import read_recording
from receivers.recordings.grid import Grid, on_grid
from sim.arrays import Flags


class Recorded(NamedTuple):
    """A recording on even epochs. The request's scenario is laid over its fitted scales."""

    grid: Grid
    request: Request

    def clean_rows(self) -> Flags:
        """Those that were asked for, or else all that are plausibly clean."""
        recording, asked = self.grid.recording, (self.request.reading or {}).get("clean_s")
        return clean_while_plausible(recording) if asked is None else recording.clean


def read(request: Request) -> Recorded:
    """Raises InputError if it cannot be used."""
    recording = read_recording(request.recording or "", **(request.reading or {}))
    return Recorded(on_grid(recording), request)
