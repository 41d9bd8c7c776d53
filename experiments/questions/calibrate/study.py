"""`calibrate`: a recording's noise, and a scenario that simulates that receiver."""

import math
from dataclasses import asdict
from functools import partial
from typing import Unpack, cast

from experiments.analysis.levels import level_table
from experiments.analysis.recorded import own_events, span_text
from experiments.execution.options import Options
from experiments.execution.result import Result
from experiments.questions.calibrate import report
from experiments.questions.common.recording import Recorded
from experiments.questions.common.request import File, Keys, Request
from experiments.questions.table import ask
from experiments.session import Findings, Session
from receivers.calibration.fit import FEWEST_POINTS, calibrate_noise, measured_sky
from receivers.calibration.scales import mean_frequency, receiver_document
from receivers.calibration.trust import doubt_about, typical_spread_s
from scenarios.reading.loader import load
from scenarios.reading.yaml_text import write_yaml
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
    recording, fit = grid.recording, calibrate_noise(grid, clean, sky)
    doubt, mend = doubt_about(recording, clean), "Choose another stretch with --clean START END."
    if fit is None:
        raise InputError(
            f"{recording.path}: {span_text(grid, clean)} gives fewer than {FEWEST_POINTS} Allan "
            f"deviations. Record for longer, at an even rate. {mend}"
        )
    document = receiver_document(grid, clean, sky, fit)
    if "receiver" not in document:
        raise InputError(f"{recording.path}: this cannot be clean sky: {doubt}. {mend}")
    about = f"Fitted to {recording.path.name}, from {span_text(grid, clean)}."
    if not recording.tracks:
        about += " The sky holds only the noise of that measurement."
    document = {"format": FORMAT, "version": VERSION, "description": about, **document}
    scenario = load(document | {"name": recording.path.name})
    levels = level_table(scenario, _LATENCIES_S)[["latency_s", "tpl_ns", "low_ns", "high_ns"]]
    session.add_table("adev", fit.adev)
    session.add_text("receiver.yaml", write_yaml(document))
    spread_s = typical_spread_s(recording, clean)
    own_s = {"spread": spread_s, "white": sky.white_s, "slow": sky.slow_s}
    summary = {
        "recording": recording.path.name,
        "clean_segment": span_text(grid, clean),
        "frequency_offset_ns_per_s": mean_frequency(grid, clean) * 1e9,
        **{f"{n}_ns": s * 1e9 if spread_s >= 0 else math.nan for n, s in own_s.items()},
        "sky": document["sky"],
        "ageing_per_day": fit.ageing_per_s * 86400,
        "levels": {name: asdict(level) for name, level in fit.levels.items()},
        "tpl": levels,
    }
    remarks = list(recording.notes)
    if doubt:
        remarks.append(f"It is not plausibly clean: {doubt}. {mend}")
    if (misfit := (fit.adev["model"] / fit.adev["high"]).max()) > 2:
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
