"""Reads the recording of a request."""

from dataclasses import replace
from typing import NamedTuple

from experiments.questions.common.request import Request
from receivers.calibration.trust import clean_while_plausible
from receivers.recordings import read_recording
from receivers.recordings.grid import Grid, on_grid
from scenarios.reading.loader import layers_of, load_with
from sim.arrays import Flags


class Recorded(NamedTuple):
    """A recording on even epochs. The request's scenario is laid over its fitted scales."""

    grid: Grid
    request: Request

    @property
    def clean_was_given(self) -> bool:
        """Whether the user chose the clean segment."""
        return (self.request.reading or {}).get("clean_s") is not None

    def clean_rows(self) -> Flags:
        """Those that were asked for, or else all that are plausibly clean."""
        recording = self.grid.recording
        return recording.clean if self.clean_was_given else clean_while_plausible(recording)


def read(request: Request) -> Recorded:
    """With the solver of the request's scenario, unless `reading` names one."""
    reading = dict(request.reading or {})
    if request.scenario is not None or request.changes:
        # The scenario is loaded again over the fitted scales, and a pipe can be read only once.
        request = replace(
            request, scenario=layers_of({} if request.scenario is None else request.scenario)
        )
        receiver = load_with(request.scenario, request.changes).receiver
        reading = {"solver": receiver.working_solver, **reading}
    recording = read_recording(request.recording or "", **reading)
    return Recorded(on_grid(recording), request)
