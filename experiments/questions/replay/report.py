"""The answer and the report of `replay`."""

import math
from collections import Counter
from functools import partial
from typing import Literal

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from experiments.analysis.false_alarms import fitted_thresholds
from experiments.analysis.one_trial import Story
from experiments.analysis.recorded import span_text
from experiments.presentation import narration, style, trial, words
from experiments.presentation.page import Basis, Chart, Fact, Section
from experiments.questions.replay.blind_spot import BlindSpot
from receivers.design import DEFAULT_MONITORS
from receivers.recordings import pull_s
from receivers.recordings.gps_time import to_calendar
from receivers.recordings.grid import Grid
from scenarios.schema import Scenario
from sim import units

FITS: tuple[Literal["linear", "quadratic"], ...] = ("linear", "quadratic")
_OUTLINE_BINS = 1500
_STEERED_S = 100e-9  # a free crystal leaves this range within minutes
_STEERED = "No alarm. But a slow pull of any size would not show in this log."


def gps_time(grid: Grid, time_s: float) -> str:
    """The calendar time of a moment of the recording, or nothing if it has none."""
    recording = grid.recording
    row = max(0, int(np.searchsorted(recording.time_s, time_s + grid.step_s / 2)) - 1)
    later_s = round((time_s - recording.time_s[row]) / grid.step_s, 0) * grid.step_s
    tag_s = recording.gps_time_s[row] + later_s
    return to_calendar(tag_s) if math.isfinite(tag_s) else ""


def sigmas_ns(scenario: Scenario) -> dict[str, float]:
    """The scale of each monitor that has one."""
    designs = scenario.receiver.in_si()["monitors"].items()
    return {name: design["sigma"] * 1e9 for name, design in designs if "sigma" in design}


def departures(grid: Grid) -> pd.DataFrame:
    """In ns: the clock less each fit of the clean segment, the spread, and the claimed accuracy."""
    recording = grid.recording
    columns_s = {str(fit): pull_s(recording, fit) for fit in FITS}
    others_s = {"spread": recording.spread_s, "claimed": recording.claimed_accuracy_s}
    return pd.DataFrame({**columns_s, **others_s}, index=recording.time_s) * 1e9


def sentences(
    story: Story, grid: Grid, pulls: pd.DataFrame, spot: BlindSpot | None, *, attacked: bool
) -> list[str]:
    """What was read, what alarmed, and how far the clock moved."""
    recording = grid.recording
    lines = [f"The monitors' scales come from {span_text(grid, recording.clean)}."]
    if recording.tracks and recording.tracks.solver.ionosphere != "none":
        lines.append(f"The clock is solved from {recording.tracks.method}.")
    if (
        recording.tracks
        and recording.tracks.carrier_from == "Doppler"
        and story.scenario.receiver.wanted.carrier
    ):
        lines.append("The file has no usable carrier, so the Doppler stands in for it.")
    if attacked:
        against = "Errors are against the recording's own solved clock."
        headline = [narration.budget(story), narration.whole_error(story), against]
        lines = [*headline, *narration.verdict(story), *lines]
    else:
        lines += _quiet(story, grid, spot) if spot else _alarms(story, grid) or [_STEERED]
        lines.append(_departure(story, grid, pulls))
    lines += narration.exclusions(story)
    if (claims_ns := pulls["claimed"].dropna()).size:
        lines.append(
            f"The receiver itself claimed to be within {words.error(claims_ns.median())} "
            f"typically, and {words.error(claims_ns.max())} at worst."
        )
    if counts := Counter(str(event.kind) for event in recording.events):
        found = ", ".join(f"{kind} ({count:,})" for kind, count in counts.items())
        lines.append(f"The file has events of its own, which events.csv lists: {found}.")
    return lines


def _alarms(story: Story, grid: Grid) -> list[str]:
    lines = []
    for _, event in story.events[story.events["kind"] == "alarm"].iterrows():
        calendar = gps_time(grid, event["t_s"])
        when = words.time(event["t_s"]) + (f" ({calendar} GPS time)" if calendar else "")
        lines.append(f"At {when}, {event['event']}.")
    return lines


def _quiet(story: Story, grid: Grid, spot: BlindSpot) -> list[str]:
    rate, length = spot.rate_s_per_s, words.time(spot.attack_s)
    lines = [
        "No alarm.",
        f"The slowest coherent ramp that these monitors would have caught within {length} is "
        f"{units.say(rate, units.RATE)}. A slower one could have moved the clock by "
        f"{units.say(rate * spot.rest_s)} before the file ends. A pull that speeds up gently, or "
        "that began in the clean segment, could have moved it further."
        if math.isfinite(rate)
        else f"A coherent ramp laid on this file for {length} would have passed at any rate.",
    ]
    if grid.recording.satellites and np.nanmax(grid.clock_s) - np.nanmin(grid.clock_s) < _STEERED_S:
        lines.append(
            "This clock barely drifts. If the receiver steers it by the satellites, it would "
            "follow a spoofer, and even a faster ramp would not show in the file."
        )
    if {"innovation", "coast_bank"} <= {
        m.type_name for m in story.scenario.receiver.monitors.values()
    }:
        careful = (
            "The ramps were those of a spoofer that captures every system, matches the true power "
            "and moves the carrier with the code. Even hardened sees such a spoofer only in the "
            "clock."
        )
        return [*lines, careful] if grid.recording.satellites else lines
    return [*lines, "The receiver that we recommend has more monitors: add --scenario hardened."]


def _departure(story: Story, grid: Grid, pulls: pd.DataFrame) -> str:
    fits = pulls[list(FITS)].dropna().abs()
    at_alarm = ["", ""]
    if fits.index[0] <= story["alarm_s"] <= fits.index[-1] + 1e-3:
        then = fits[fits.index <= story["alarm_s"] + 1e-3].iloc[-1]
        at_alarm = [f" At the alarm it was {words.error(off_ns)} away." for off_ns in then]
    line, curve = map(words.error, fits.max())
    opening = "Until its phase breaks, the" if grid.recording.breaks.any() else "The"
    return (
        f"{opening} clock strayed by up to {line} from where its clean frequency would have "
        f"taken it.{at_alarm[0]} If its clean drift is allowed for too, it strayed by up to "
        f"{curve}.{at_alarm[1]} These distances include the oscillator's own wander."
    )


def sections(story: Story, grid: Grid, pulls: pd.DataFrame, *, attacked: bool) -> list[Section]:
    """The recording, and then what the receiver made of it."""
    recording = grid.recording
    facts = [
        Fact("Clean segment", span_text(grid, recording.clean), "input"),
        *(
            Fact(f"σ of {n}", words.error(v), "fitted" if n in DEFAULT_MONITORS else "input")
            for n, v in sigmas_ns(story.scenario).items()
        ),
        *(
            Fact(f"Threshold of {n}", words.number(v), "fitted")
            for n, v in fitted_thresholds(story.scenario).items()
        ),
    ]
    if position := recording.position:
        where = ", ".join(f"{metres:.1f}" for metres in position.ecef_m)
        basis: Basis = "fitted" if position.origin == "surveyed" else "input"
        facts.append(Fact(f"Position ({position.origin})", f"{where} m", basis))
    if sweep := recording.time_tag_sweep:
        facts.append(Fact("Best time-tag offset", f"{sweep.best_offset_s:g} s", "fitted"))
    caption = (
        "The recorded clock's distance from a quadratic fit of the shaded clean segment. "
        "A long extrapolation drifts even without an attack."
    )
    chart = Chart("recording", caption, partial(_draw_recording, story, grid, pulls))
    own = Section("The recording", facts=facts, charts=[chart])
    if attacked:
        return [*trial.sections(story), own]
    return [own, trial.monitor_section(story), trial.event_section(story.events)]


def _draw_recording(story: Story, grid: Grid, pulls: pd.DataFrame, figure: Figure) -> None:
    axes, (size_s, _) = figure.subplots(), style.time_unit(story.scenario.duration_s)
    bins = np.arange(len(pulls)) // -(-len(pulls) // _OUTLINE_BINS)
    peaks = pulls.abs().reset_index(names="t_s").groupby(bins).max()
    lines = (
        ("quadratic", "clock less fit", style.RED),
        ("spread", "satellites' spread", style.GREEN),
        ("claimed", "claimed accuracy", style.BLUE),
    )
    lowest_ns = min(1.0, peaks["quadratic"].max() / 100) or 1.0
    for column, label, color in lines:
        if peaks[column].notna().any():
            sizes_ns = peaks[column].clip(lower=lowest_ns)
            look = (
                {"marker": "o", "markersize": 3, "markeredgewidth": 0} if len(peaks) < 200 else {}
            )
            style.line(
                axes, peaks["t_s"] / size_s, sizes_ns, color=color, label=label, lw=1.2, **look
            )
    clean_s = grid.recording.time_s[grid.recording.clean]
    axes.axvspan(clean_s[0] / size_s, clean_s[-1] / size_s, color=style.GREY, alpha=0.15, lw=0)
    trial.time_axis(story, axes)
    style.log_axis(axes, "y", nanoseconds=True)
    axes.set_ylabel("Time offset")
    style.legend_above(figure, axes)
