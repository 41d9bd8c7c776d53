"""Runs `threshold` or `coverage` on a recording, with windows of it as the trials."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from experiments.analysis.recorded import Windows, fitted_scenario, span_text
from experiments.questions.common.recording import Recorded
from experiments.session import Findings, Session
from receivers.recordings.grid import Grid
from scenarios.assembly import WorldMaker
from scenarios.schema import Scenario
from sim import units
from sim.arrays import Flags
from sim.errors import InputError

_LEAD_IN_EPOCHS = 60  # before a window, for the filters to settle on
_FEWEST_WINDOWS, _MOST_WINDOWS = 50, 1000


def on_real_noise(
    simulated: Callable[[Scenario, Session, WorldMaker], Findings],
    recorded: Recorded,
    session: Session,
    *,
    held_out: bool,
) -> Findings:
    """With `held_out`, the first half of the clean rows is fitted and the second is scored."""
    grid, request = recorded
    fitted = scored = clean = recorded.clean_rows()
    if held_out:
        fitted = clean & (np.cumsum(clean) <= clean.sum() // 2)
        scored = clean & ~fitted
    scenario, remarks = fitted_scenario(
        grid, fitted, request.scenario, request.changes, cautious=not held_out
    )
    if {"duration", "step"} & set(scenario.sweep):
        raise InputError(f"{scenario.name}: sweep: a recording's windows have one length and step.")
    longest = max(scenario.coverage.latencies_s) / scenario.step_s if held_out else 0
    epochs = scenario.timeline.epochs + math.ceil(longest) + 1  # a late alarm coasts past the end
    starts, apart = _starts(grid, scored, epochs)
    scenario = scenario.model_copy(update={"trials": len(starts)})
    findings = simulated(scenario, session, Windows(grid, starts))
    opening = (
        f"The trials are {len(starts):,} windows of {grid.recording.path.name}, from "
        f"{span_text(grid, scored)}. The receiver was fitted on {span_text(grid, fitted)}."
    )
    if apart < len(starts):
        remarks.append(
            f"The windows overlap, so the intervals are too narrow. Only {apart} would fit apart."
        )
    return replace(
        findings,
        sentences=[opening, *findings.sentences, *remarks],
        summary=findings.summary | {"recording": grid.recording.path.name, "windows_apart": apart},
    )


def _starts(grid: Grid, rows: Flags, epochs: int) -> tuple[tuple[int, ...], int]:
    """Evenly spread windows within unbroken stretches, and how many would fit without overlap."""
    spans = [range(s.start + _LEAD_IN_EPOCHS, s.stop - epochs + 1) for s in grid.stretches(rows)]
    apart = [start for span in spans for start in span[::epochs]]
    possible = np.array(
        apart if len(apart) >= _FEWEST_WINDOWS else [s for r in spans for s in r], int
    )
    possible = possible[np.isfinite(grid.clock_s[possible])]
    if len(possible) < 2:
        length = units.say(epochs * grid.step_s, units.TIME)
        raise InputError(
            f"{grid.recording.path}: no unbroken clean stretch holds windows of {length}. "
            "Shorten them with --set duration=…, or widen --clean."
        )
    count = min(len(possible), max(len(apart), _FEWEST_WINDOWS), _MOST_WINDOWS)
    chosen = possible[np.linspace(0, len(possible) - 1, count).round().astype(int)]
    return tuple(chosen.tolist()), len(apart)
