"""`calibrate`: a recording's noise, and a scenario that simulates that receiver."""

import math
from dataclasses import asdict
from functools import partial
from typing import Unpack, cast

import numpy as np

from experiments.analysis.levels import ageing_remark, level_table
from experiments.analysis.recorded import own_events, span_text
from experiments.execution.options import Options
from experiments.execution.result import Result
from experiments.questions.calibrate import report
from experiments.questions.common.recording import Recorded
from experiments.questions.common.request import File, Keys, Request
from experiments.questions.table import ask
from experiments.session import Findings, Session
from receivers.calibration.fit import (
    FEWEST_POINTS,
    Calibration,
    calibrate_noise,
    measured_sky,
    rounding_s,
)
from receivers.calibration.scales import mean_frequency, measured_keys, receiver_document
from receivers.calibration.trust import doubt_about, typical_spread_s
from receivers.oscillators.model import HIGHEST_LEVEL
from receivers.recordings.grid import Grid
from scenarios.reading.loader import load
from scenarios.reading.yaml_text import write_yaml
from sim import units
from sim.arrays import Flags
from sim.errors import InputError
from sim.version import FORMAT, VERSION

_LATENCIES_S = (1.0, 10.0, 60.0, 300.0, 3600.0)


def calibrate(
    recording: File, *, solver: str | None = None, reading: Keys = None, **options: Unpack[Options]
) -> Result:
    """Fit a simulated receiver to a recording. Table: `adev`.

    `solver` is "paper", the default, or "timing".
    """
    reading = {**(reading or {}), **({"solver": solver} if solver else {})}
    return cast(
        Result, ask("calibrate", Request(options=options, recording=recording, reading=reading))
    )


def study(session: Session, recorded: Recorded) -> Findings:
    """Fit the clean rows."""
    grid, clean = recorded.grid, recorded.clean_rows()
    sky = measured_sky(grid, clean)
    recording = grid.recording
    fit = calibrate_noise(grid, clean, sky, recording.understood.shortest_tau_s)
    doubt, mend = doubt_about(recording, clean), "Choose another stretch with --clean START END."
    if fit is None:
        raise InputError(f"{recording.path}: {_why_no_fit(grid, clean)} {mend}")
    _refuse_if_absurd(grid, clean, fit)
    if recording.understood.is_steered:
        return _without_an_oscillator(session, grid, clean, fit)
    whole = receiver_document(grid, clean, sky, fit)
    if "receiver" not in whole:
        raise InputError(f"{recording.path}: this cannot be clean sky: {doubt}. {mend}")
    about = f"Fitted to {recording.path.name}, from {span_text(grid, clean)}."
    if not recording.tracks:
        about += " It holds only the oscillator."
    document = {"format": FORMAT, "version": VERSION, "description": about}
    document |= measured_keys(grid, whole)
    scenario = load(document | {"name": recording.path.name})
    levels = level_table(scenario, _LATENCIES_S)[["latency_s", "tpl_ns", "low_ns", "high_ns"]]
    minute_ns = levels["tpl_ns"][_LATENCIES_S.index(60.0)]
    session.add_table("adev", fit.adev)
    session.add_text("receiver.yaml", write_yaml(document))
    spread_s = typical_spread_s(recording, clean)
    own_s = {"spread": spread_s, "white": sky.white_s, "slow": sky.slow_s}
    summary = {
        "recording": recording.path.name,
        "clean_segment": span_text(grid, clean),
        "frequency_offset_ns_per_s": mean_frequency(grid, clean) * 1e9,
        **{f"{n}_ns": s * 1e9 if spread_s >= 0 else math.nan for n, s in own_s.items()},
        "sky": whole["sky"],
        "ageing_per_day": fit.ageing_per_s * 86400,
        "levels": {name: asdict(level) for name, level in fit.levels.items()},
        "tpl": levels,
    }
    remarks = [
        *ageing_remark(scenario, 60.0, minute_ns),
        *report.how_to_simulate(fit, bool(recording.tracks)),
    ]
    remarks += recording.notes
    if recording.understood.is_from_daemon and not (recorded.clean_was_given or clean[-1]):
        end = units.say(recording.time_s[clean][-1], units.TIME)
        remarks.insert(
            0,
            f"The fit stops at {end}, because the clock's rate changes abruptly soon after, as it "
            "does when a pull begins. If that was the oscillator itself, it is worse than this "
            "fit: include it with --clean START END.",
        )
    if doubt:
        remarks.append(f"It is not plausibly clean: {doubt}. {mend}")
    if (misfit := (fit.fitted_points["model"] / fit.fitted_points["high"]).max()) > 2:
        remarks.append(
            f"At some τ the simulated receiver is {misfit:.0f} times as noisy as the recorded one. "
            "That happens where a receiver smooths its pseudoranges."
        )
    if recording.events:
        remarks.append(f"No gap or break is bridged; events.csv lists {len(recording.events):,}.")
        session.add_table("events", own_events(grid))
    return Findings(
        scenario,
        [*report.sentences(fit, spread_s, summary["frequency_offset_ns_per_s"], levels), *remarks],
        summary,
        partial(report.sections, fit, levels),
        ["recording", "clean_segment"],
        [
            "frequency_offset_ns_per_s",
            "spread_ns",
            "white_ns",
            "slow_ns",
            "ageing_per_day",
            "levels",
            "sky",
        ],
    )


def _without_an_oscillator(
    session: Session, grid: Grid, clean: Flags, fit: Calibration
) -> Findings:
    """A fit to what a servo left would be far better than the oscillator is."""
    name, adev = grid.recording.path.name, fit.adev.assign(model=math.nan, hidden=True)
    about = f"{name} shows a steered clock, so nothing was fitted."
    document = {"format": FORMAT, "version": VERSION, "description": about}
    session.add_table("adev", adev)
    session.add_text("receiver.yaml", write_yaml(document))
    first = adev.iloc[0]
    sentences = [
        f"The steered clock's Allan deviation is {first['adev']:.3g} at "
        f"{units.say(first['tau_s'], units.TIME)}.",
        "That is not the oscillator's, so none is fitted, and receiver.yaml sets nothing.",
        *grid.recording.notes,
    ]
    summary = {"recording": name, "clean_segment": span_text(grid, clean), "levels": {}, "tpl": []}
    sections = partial(report.steered_sections, adev)
    return Findings(load(document | {"name": name}), sentences, summary, sections, list(summary))


def _why_no_fit(grid: Grid, clean: Flags) -> str:
    bends_s = np.abs(
        np.concatenate([[], *(np.diff(grid.clock_s[s], 2) for s in grid.stretches(clean))])
    )
    if np.isfinite(bends_s).sum() > FEWEST_POINTS and np.nanmax(bends_s) <= 4 * rounding_s(grid):
        return (
            f"{span_text(grid, clean)} shows no noise: its phase stands still or moves at one "
            "exact rate. Check --column, or log with more digits."
        )
    return (
        f"{span_text(grid, clean)} gives fewer than {FEWEST_POINTS} Allan deviations, which take "
        "about 16 rows without a break. Record for longer, at an even rate."
    )


def _refuse_if_absurd(grid: Grid, clean: Flags, fit: Calibration) -> None:
    """In the file's own terms, before a scenario's limits would refuse it in theirs."""
    sizes = [abs(fit.ageing_per_s), *(level.value for level in fit.levels.values())]
    first, offset = fit.fitted_points.iloc[0], mean_frequency(grid, clean)
    if max(sizes) > HIGHEST_LEVEL or abs(offset) > 1:
        raise InputError(
            f"{grid.recording.path}: as read, its Allan deviation is {first['adev']:.3g} at "
            f"{units.say(first['tau_s'], units.TIME)} and its frequency offset {offset:.3g}. No "
            "oscillator is so unsteady. Check the units of its times and readings, and --column."
        )
