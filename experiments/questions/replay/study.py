"""`replay`: the loop, the monitors and holdover over a recording, with or without an attack."""

import math
from dataclasses import replace
from typing import Unpack, cast

import numpy as np
import pandas as pd

from adversaries.scripted import NoAttack
from experiments.analysis.false_alarms import fitted_thresholds
from experiments.analysis.one_trial import Story, story_summary, tell
from experiments.analysis.recorded import Windows, own_events, span_text
from experiments.execution.options import Options
from experiments.execution.result import Result
from experiments.questions.common.recording import Recorded
from experiments.questions.common.replayed import replayed
from experiments.questions.common.request import File, Keys, Request
from experiments.questions.replay import report
from experiments.questions.replay.blind_spot import blind_spot
from experiments.questions.table import ask
from experiments.session import Findings, Session
from receivers.recordings import clock_table
from receivers.recordings.grid import Grid
from scenarios.reading.layer import changes_of
from scenarios.reading.loader import ScenarioSource


def replay(
    recording: File,
    scenario: ScenarioSource | None = None,
    changes: Keys = None,
    *,
    reading: Keys = None,
    **options: Unpack[Options],
) -> Result:
    """Run the monitors over a recording. Tables: `clock`, `events`; under attack also `trace`."""
    return cast(
        Result, ask("replay", Request(scenario, changes_of(changes), options, recording, reading))
    )


def study(session: Session, recorded: Recorded) -> Findings:
    """The scenario's times count from the recording's first epoch."""
    grid, scenario, warnings, remarks = replayed(session, recorded)
    recording, attacked = grid.recording, bool(scenario.adversary.phases())
    whole = Windows(grid, (0,))
    story = tell(
        scenario, 0, session.progress, whole, trace_sink=session.add_trace if attacked else None
    )
    if attacked and story.alarm_by:
        unattacked = scenario.model_copy(update={"adversary": NoAttack()})
        anyway = session.runner.simulate([unattacked], range(1), world=whole)[0]
        if anyway["alarm_s"][0] <= story["alarm_s"]:
            remarks.insert(0, "The recording raises that alarm without the attack too.")
    story = replace(story, events=_all_events(story, grid, attacked=attacked))
    session.add_table("clock", clock_table(recording).round(3))
    session.add_table("events", story.events)

    figures = story_summary(story)
    if not attacked:  # no true time was recorded, so there is no error to report
        figures = {key: figures[key] for key in ("alarm_s", "alarm_by", "alarms_s")}
    pulls, tracks = report.departures(grid), recording.tracks
    quiet = not attacked and not (story.events["kind"] == "alarm").any()
    spot = blind_spot(scenario, grid) if quiet and not recording.understood.is_steered else None
    summary = {
        "recording": recording.path.name,
        "source": str(recording.source),
        "epochs": len(recording.time_s),
        "step_s": grid.step_s,
        "clean_segment": span_text(grid, recording.clean),
        "sigmas_ns": report.sigmas_ns(scenario),
        "solution": tracks.method if tracks else None,
        **figures,
        "fitted_thresholds": fitted_thresholds(scenario),
        "excluded": list(story.exclusions),
        "slowest_caught_ramp_ns_per_s": spot.rate_s_per_s * 1e9 if spot else None,
        "alarm_gps_time": report.gps_time(grid, story["alarm_s"]) or None,
        "max_claimed_accuracy_ns": np.fmax.reduce(recording.claimed_accuracy_s) * 1e9,
        "max_departure_ns": {fit: pulls[fit].abs().max() for fit in report.FITS},
        "notes": [*warnings, *remarks],
    }
    return Findings(
        scenario,
        [*warnings, *report.sentences(story, grid, pulls, spot, attacked=attacked), *remarks],
        summary,
        lambda: report.sections(story, grid, pulls, attacked=attacked),
        ["recording", "source", "epochs", "step_s", "clean_segment", "max_claimed_accuracy_ns"],
        ["sigmas_ns", "fitted_thresholds"],
    )


def _all_events(story: Story, grid: Grid, *, attacked: bool) -> pd.DataFrame:
    """The engine's events among the file's own."""
    rows = own_events(grid).itertuples(index=False)
    simulated = story.events if attacked else story.events[story.events["kind"] != "budget"]
    events = pd.DataFrame([*rows, *simulated.itertuples(index=False)], columns=simulated.columns)
    events = events.sort_values("t_s", kind="stable", ignore_index=True)
    times = [report.gps_time(grid, at_s) if math.isfinite(at_s) else "" for at_s in events["t_s"]]
    return events.assign(gps_time=times) if any(times) else events
