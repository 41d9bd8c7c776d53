"""`calibrate`: a recording's noise, and a scenario that simulates that receiver."""

import math
from dataclasses import asdict
from functools import partial
from typing import Unpack, cast

from experiments.analysis.levels import ageing_remark, level_table
from experiments.analysis.recorded import own_events, span_text
from experiments.execution.options import Options
from experiments.execution.result import Result
from experiments.presentation import words
from experiments.questions.calibrate import report
from experiments.questions.common.fitting import fitted
from experiments.questions.common.recording import Recorded
from experiments.questions.common.request import File, Keys, Request
from experiments.questions.table import ask
from experiments.session import Findings, Session
from receivers.calibration.fit import Calibration
from receivers.calibration.scales import mean_frequency, measured_keys
from receivers.calibration.trust import typical_spread_s
from receivers.recordings.grid import Grid
from scenarios.reading.loader import load
from scenarios.reading.yaml_text import write_yaml
from sim import units
from sim.arrays import Flags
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
    grid, recording = recorded.grid, recorded.grid.recording
    clean, sky, fit, whole, warnings = fitted(recorded)
    if recording.understood.is_steered:
        return _without_an_oscillator(session, grid, clean, fit)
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
        *warnings,
        *ageing_remark(scenario, 60.0, minute_ns),
        *report.how_to_simulate(fit, bool(recording.tracks)),
        *recording.notes,
    ]
    if (misfit := (fit.fitted_points["model"] / fit.fitted_points["high"]).max()) > 2:
        remarks.append(
            f"At some τ the simulated receiver is {misfit:.0f} times as noisy as the recorded one. "
            "That happens where a receiver smooths its pseudoranges."
        )
    if recording.events:
        events = words.counted(len(recording.events), "event")
        remarks.append(f"The fit bridges no gap or break. The file has {events}, in events.csv.")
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
        "The servo hides the oscillator, so none is fitted, and receiver.yaml sets nothing.",
        *grid.recording.notes,
    ]
    summary = {"recording": name, "clean_segment": span_text(grid, clean), "levels": {}, "tpl": []}
    sections = partial(report.steered_sections, adev)
    return Findings(load(document | {"name": name}), sentences, summary, sections, list(summary))
