"""A recording made ready for the engine: its fitted scenario, and its windows as trials."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from receivers.calibration.fit import calibrate_noise
from receivers.calibration.scales import receiver_document
from receivers.calibration.trust import doubt_about
from receivers.front_end.recorded import RecordedWorld
from receivers.recordings.grid import Grid
from scenarios.reading.layer import Change
from scenarios.reading.loader import ScenarioSource, load_with
from scenarios.schema import Scenario
from sim import units
from sim.arrays import Flags
from sim.errors import InputError
from sim.noise import Noise
from sim.parts.ends import World
from sim.sky.constellation import MEAN_IN_VIEW

_FEWEST_CLEAN_EPOCHS = 5


@dataclass(frozen=True, eq=False)
class Windows:
    """Makes trial n the window of a recording that begins at the n-th of these epochs."""

    grid: Grid = field(repr=False)
    starts: tuple[int, ...]
    trials_at_once = 1  # each window has its own satellites

    @cached_property
    def _digest(self) -> str:
        content = self.grid.clock_s.tobytes() + self.grid.recording.residuals_s.tobytes()
        return hashlib.sha256(content).hexdigest()

    def __repr__(self) -> str:
        return f"Windows({self._digest}, {self.starts})"

    @cached_property
    def _satellites(self) -> int:
        recording = self.grid.recording
        return max(1, round(float(np.median(recording.satellite_count[recording.clean]))))

    def __call__(self, scenario: Scenario, noise: Noise) -> World:
        # A calibrated sky gives the solved clock's noise with the simulated number of satellites.
        model = scenario.receiver.clock_model(scenario.sky, scenario.step_s)
        count = self._satellites
        scale = (count / MEAN_IN_VIEW) ** 0.5
        model = replace(
            model, satellites=count, white_s=scale * model.white_s, slow_s=scale * model.slow_s
        )
        return RecordedWorld(self.grid, self.starts[noise.first_trial], model, scenario.timeline)


def fitted_scenario(
    grid: Grid, clean: Flags, source: ScenarioSource | None, changes: Sequence[Change]
) -> tuple[Scenario, list[str]]:
    """The user's scenario over the recording's own scales, and remarks on it."""
    recording = grid.recording
    if np.isfinite(recording.clock_s[clean]).sum() < _FEWEST_CLEAN_EPOCHS:
        raise InputError(
            f"{recording.path}: its clean segment has fewer than {_FEWEST_CLEAN_EPOCHS} solved "
            "epochs. Choose a longer one with --clean START END."
        )
    under: Mapping[str, Any] = receiver_document(grid, clean, calibrate_noise(grid, clean))
    place = str(recording.path)
    forced: list[Change] = [("step", under["step"], place)]
    forced += [] if recording.satellites else [("receiver.min_satellites", 1, place)]
    scenario = load_with({} if source is None else source, [*changes, *forced], under)
    remarks = list(recording.notes)
    if doubt := doubt_about(recording, clean):
        kept = "" if "receiver" in under else "The monitors keep their default scales. "
        remarks.append(
            f"The clean segment is not plausibly clean: {doubt}. {kept}Choose another with --clean."
        )
    unable = [
        name
        for name, monitor in scenario.receiver.monitors.items()
        if monitor.uses_satellites and not recording.satellites
    ]
    if unable:
        remarks.append(f"Cannot run without per-satellite clocks: {', '.join(unable)}.")
        scenario = load_with(scenario, [(f"receiver.monitors.{n}", None, place) for n in unable])
    return scenario, remarks


def own_events(grid: Grid) -> pd.DataFrame:
    """What the file itself holds of gaps, steps and faults, as rows of `events.csv`."""
    rows = [(event.time_s, str(event.kind), event.text) for event in grid.recording.events]
    return pd.DataFrame(rows, columns=["t_s", "kind", "event"])


def span_text(grid: Grid, rows: Flags) -> str:
    """Some rows of a recording in words."""
    times_s = grid.recording.time_s[rows]
    first, last = (units.say(each_s, units.TIME) for each_s in (times_s[0], times_s[-1]))
    return f"{first} to {last} ({len(times_s):,} epochs)"
