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
from receivers.calibration.fit import FEWEST_POINTS, calibrate_noise
from receivers.calibration.scales import mean_frequency, receiver_document
from receivers.calibration.trust import doubt_about
from scenarios.reading.loader import load
from scenarios.reading.yaml_text import write_yaml
from sim.errors import InputError
from sim.version import FORMAT, VERSION

_LATENCIES_S = (1.0, 10.0, 60.0, 300.0, 3600.0)


def calibrate(recording: File, *, reading: Keys = None, **options: Unpack[Options]) -> Result:
    """Fit a simulated receiver to a recording. Table: `adev`."""
    return cast(
        Result, ask("calibrate", Request(options=options, recording=recording, reading=reading))
    )


def study(session: Session, recorded: Recorded) -> Findings:
    """Fit the clean rows."""
    grid, clean = recorded.grid, recorded.clean_rows()
    recording, fit = grid.recording, calibrate_noise(grid, clean)
    doubt, mend = doubt_about(recording, clean), "Choose another stretch with --clean START END."
    if fit is None:
        raise InputError(
            f"{recording.path}: {span_text(grid, clean)} gives fewer than {FEWEST_POINTS} Allan "
            f"deviations. Record for longer, at an even rate. {mend}"
        )
    document = receiver_document(grid, clean, fit)
    if "receiver" not in document:
        raise InputError(f"{recording.path}: this cannot be clean sky: {doubt}. {mend}")
    about = f"Fitted to {recording.path.name}, from {span_text(grid, clean)}."
    if not fit.ranging:
        about += " The sky holds only the noise of that measurement."
    document = {"format": FORMAT, "version": VERSION, "description": about, **document}
    scenario = load(document | {"name": recording.path.name})
    levels = level_table(scenario, _LATENCIES_S)[["latency_s", "tpl_ns", "low_ns", "high_ns"]]
    session.add_table("adev", fit.adev)
    session.add_text("receiver.yaml", write_yaml(document))
    ranging = fit.ranging._asdict() if fit.ranging else {}
    summary = {
        "recording": recording.path.name,
        "clean_segment": span_text(grid, clean),
        "frequency_offset_ns_per_s": mean_frequency(grid, clean) * 1e9,
        **{f"{n}_ns": ranging.get(f"{n}_s", math.nan) * 1e9 for n in ("spread", "white", "slow")},
        "ageing_per_day": fit.ageing_per_s * 86400,
        "levels": {name: asdict(level) for name, level in fit.levels.items()},
        "tpl": levels,
    }
    remarks = list(recording.notes)
    if doubt:
        remarks.append(f"It is not plausibly clean: {doubt}. {mend}")
    if recording.events:
        remarks.append(f"No gap or break is bridged; events.csv lists {len(recording.events):,}.")
        session.add_table("events", own_events(grid))
    return Findings(
        scenario,
        [*report.sentences(fit, summary["frequency_offset_ns_per_s"], levels), *remarks],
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
        ],
    )
