"""The scenario under which a whole recording is run once, by `replay` and by `export`."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from experiments.analysis.recorded import fitted_scenario
from experiments.questions.common.recording import Recorded, read
from experiments.session import Session
from receivers.calibration.trust import first_cn0_step
from receivers.recordings.grid import Grid
from receivers.recordings.writing.header import stated_onset_s
from scenarios.schema import Scenario
from sim import units

_FEWEST_EPOCHS_BEFORE = 20


class Replayed(NamedTuple):
    """The scenario's times count from the recording's first epoch."""

    grid: Grid
    scenario: Scenario
    warnings: list[str]  # for before the answer
    remarks: list[str]  # for after it


def replayed(session: Session, recorded: Recorded) -> Replayed:
    """The user's scenario over the recording's own scales, with its thresholds fitted."""
    recording = recorded.grid.recording
    onset_s = stated_onset_s(recording.path) if recording.tracks else None
    recorded, cut = _before_the_exported_attack(recorded, onset_s)
    (grid, warnings), request = _before_any_cn0_step(recorded), recorded.request
    length = ("duration", f"{(len(grid.rows) - 1) * grid.step_s!r} s", str(recording.path))
    scenario, remarks = fitted_scenario(
        grid, grid.recording.clean, request.scenario, [*request.changes, length], cautious=True
    )
    if onset_s is not None and scenario.adversary.phases():
        warnings.append(
            "Warning: this file was exported with an attack in it, and the scenario's adversary "
            "acts on top of that. For the receiver alone, give the export's receiver.yaml."
        )
    name = f"{scenario.name} on {recording.path.name}" if scenario.name else recording.path.name
    update = {"name": name, "trials": 1, "sweep": {}}
    scenario = session.thresholds.fitted(scenario.model_copy(update=update))
    if scenario.receiver.polls_time_source:
        remarks.append(
            "The time source is simulated around the recorded clock, as if it were true."
        )
    return Replayed(grid, scenario, warnings, [*cut, *remarks])


def _before_the_exported_attack(
    recorded: Recorded, onset_s: float | None
) -> tuple[Recorded, list[str]]:
    """The solver learns from the clean segment too, so the file is read again."""
    grid, request = recorded
    clean_s = grid.recording.time_s[grid.recording.clean]
    if onset_s is None or recorded.clean_was_given or clean_s[-1] < onset_s - grid.step_s / 2:
        return recorded, []
    stated = f"The header says that an attack begins at {units.say(onset_s, units.TIME)}"
    if len(clean_s := clean_s[clean_s < onset_s - grid.step_s / 2]) < _FEWEST_EPOCHS_BEFORE:
        return recorded, [f"{stated}. That leaves too little before it, so the scales include it."]
    reading = {**(request.reading or {}), "clean_s": (clean_s[0], clean_s[-1])}
    ending = f"{stated}, so the clean segment ends before that."
    return read(replace(request, reading=reading)), [ending]


def _before_any_cn0_step(recorded: Recorded) -> tuple[Grid, list[str]]:
    """Scales from a default segment that holds an attack would hide that very attack."""
    grid, recording = recorded.grid, recorded.grid.recording
    step = first_cn0_step(recording, recording.clean)
    if not step or recorded.clean_was_given:
        return grid, []
    before = recording.clean & (np.arange(len(recording.clean)) < step.row)
    if np.isfinite(recording.clock_s[before]).sum() < _FEWEST_EPOCHS_BEFORE:
        return grid, []  # the usual doubt about the segment names the step
    warning = (
        f"Warning: the default clean segment is not plausibly clean: {step.text}, as it does when "
        "a spoofer starts. So the segment ends before that step. To choose it yourself, give "
        "--clean START END."
    )
    return replace(grid, recording=replace(recording, clean=before)), [warning]
