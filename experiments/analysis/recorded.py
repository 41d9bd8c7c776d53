"""A recording made ready for the engine: its fitted scenario, and its windows as trials."""

import hashlib
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from receivers.calibration.fit import calibrate_noise, measured_sky
from receivers.calibration.scales import receiver_document
from receivers.calibration.trust import doubt_about
from receivers.front_end.recorded import RecordedWorld
from receivers.recordings.grid import Grid
from receivers.recordings.recording import Recording
from receivers.recordings.tracks import Tracks
from receivers.tracking.solver import Solver
from scenarios.reading.layer import Change, Layer
from scenarios.reading.loader import ScenarioSource, load_with
from scenarios.schema import LONGEST_STEP_S, SHORTEST_STEP_S, Scenario
from sim import units
from sim.arrays import Flags
from sim.errors import InputError
from sim.noise import Noise
from sim.parts.ends import World
from sim.parts.monitor import Monitor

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

    def __call__(self, scenario: Scenario, noise: Noise) -> World:
        receiver = scenario.receiver
        model = receiver.clock_model(scenario.sky, scenario.step_s)
        if not self.grid.recording.satellites:  # the bare clock stands for a single satellite
            white_s, slow_s = model.white_variance_s2**0.5, model.slow_variance_s2**0.5
            model = replace(model, satellites=1, white_s=white_s, slow_s=slow_s)
        start, timeline = self.starts[noise.first_trial], scenario.timeline
        return RecordedWorld(self.grid, start, model, timeline, receiver.wanted, noise.trials)


def fitted_scenario(
    grid: Grid,
    clean: Flags,
    source: ScenarioSource | list[Layer] | None,
    changes: Sequence[Change],
    *,
    cautious: bool,
) -> tuple[Scenario, list[str]]:
    """The user's scenario over the recording's own scales, and remarks on it."""
    recording, place = grid.recording, str(grid.recording.path)
    if np.isfinite(recording.clock_s[clean]).sum() < _FEWEST_CLEAN_EPOCHS:
        raise InputError(
            f"{recording.path}: its clean segment has fewer than {_FEWEST_CLEAN_EPOCHS} solved "
            "epochs. Choose a longer one with --clean START END."
        )
    if not SHORTEST_STEP_S <= grid.step_s <= LONGEST_STEP_S:
        least, most = (
            units.say(each_s, units.TIME) for each_s in (SHORTEST_STEP_S, LONGEST_STEP_S)
        )
        raise InputError(
            f"{recording.path}: its rows are {units.say(grid.step_s, units.TIME)} apart, and the "
            f"monitors run on rows from {least} to {most} apart. Check --interval, or thin it out."
        )
    sky = measured_sky(grid, clean)
    under = receiver_document(
        grid, clean, sky, calibrate_noise(grid, clean, sky), cautious=cautious
    )
    solver = (recording.tracks.solver if recording.tracks else Solver()).model_dump(mode="json")
    forced: list[Change] = [("step", under["step"], place), ("receiver.solver", solver, place)]
    forced += [] if recording.satellites else [("receiver.min_satellites", 1, place)]
    scenario = load_with({} if source is None else source, [*changes, *forced], under)
    remarks = list(recording.notes)
    if doubt := doubt_about(recording, clean):
        kept = "" if "receiver" in under else "The monitors keep their default scales. "
        remarks.append(
            f"The clean segment is not plausibly clean: {doubt}. {kept}Choose another with --clean."
        )
    unable = defaultdict(list)
    for name, monitor in scenario.receiver.monitors.items():
        if lack := _lack(monitor, recording):
            unable[lack].append(name)
    remarks += [
        f"These monitors are left out, since they cannot run without {lack}: {', '.join(names)}."
        for lack, names in unable.items()
    ]
    removed = [(f"receiver.monitors.{n}", None, place) for names in unable.values() for n in names]
    return load_with(scenario, removed) if removed else scenario, remarks


def _lack(monitor: Monitor, recording: Recording) -> str:
    """What the monitor needs and the recording does not have, if anything."""
    tracks = recording.tracks or Tracks.of_a_bare_clock(0)
    uses = (
        monitor.uses_satellites,
        monitor.uses_carrier,
        monitor.uses_power,
        monitor.uses_two_systems,
    )
    needs = {
        "per-satellite clocks": any(uses) and not recording.satellites,
        "a carrier or Doppler": monitor.uses_carrier and tracks.code_less_carrier_s is None,
        "C/N₀": monitor.uses_power and tracks.cn0_dbhz is None,
        "both GPS and Galileo": monitor.uses_two_systems and len(tracks.solver.systems) < 2,
    }
    return next((name for name, lacking in needs.items() if lacking), "")


def own_events(grid: Grid) -> pd.DataFrame:
    """What the file itself holds of gaps, steps and faults, as rows of `events.csv`."""
    rows = [(event.time_s, str(event.kind), event.text) for event in grid.recording.events]
    return pd.DataFrame(rows, columns=["t_s", "kind", "event"])


def span_text(grid: Grid, rows: Flags) -> str:
    """Some rows of a recording in words."""
    times_s = grid.recording.time_s[rows]
    first, last = (units.say(each_s, units.TIME) for each_s in (times_s[0], times_s[-1]))
    return f"{first} to {last} ({len(times_s):,} epochs)"
