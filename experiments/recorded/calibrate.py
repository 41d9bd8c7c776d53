"""`calibrate`: a recording's noise, and a scenario that simulates that receiver."""

import math
from dataclasses import asdict
from functools import partial

import pandas as pd
from matplotlib.figure import Figure

from experiments.analysis.levels import level_table
from experiments.analysis.recorded import own_events, span_text
from experiments.presentation import style, words
from experiments.presentation.page import Chart, Fact, Section
from experiments.session import Findings, Session
from receivers.calibration.fit import FEWEST_POINTS, Calibration, calibrate_noise
from receivers.calibration.scales import mean_frequency, receiver_document
from receivers.calibration.trust import doubt_about
from receivers.recordings.grid import Grid
from scenarios.reading.loader import load
from scenarios.reading.yaml_text import write_yaml
from sim.arrays import Flags
from sim.errors import InputError
from sim.version import FORMAT, VERSION

_LATENCIES_S = (1.0, 10.0, 60.0, 300.0, 3600.0)


def study(grid: Grid, clean: Flags, session: Session) -> Findings:
    """Fit the clean rows."""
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
        [*_sentences(fit, summary["frequency_offset_ns_per_s"], levels), *remarks],
        summary,
        partial(_sections, fit, levels),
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


def _sentences(fit: Calibration, offset_ns_per_s: float, levels: pd.DataFrame) -> list[str]:
    first, lowest = fit.adev.iloc[0], fit.adev.iloc[int(fit.adev["adev"].argmin())]
    minute = levels[levels["latency_s"] == 60].iloc[0]
    lines = [
        f"The Allan deviation is {first['adev']:.3g} at {words.time(first['tau_s'])}, and lowest, "
        f"{lowest['adev']:.3g}, at {words.time(lowest['tau_s'])}.",
        f"The frequency offset is {words.rate(offset_ns_per_s)}"
        + (
            f", and it drifts by {fit.ageing_per_s * 86400:.2g} a day." if fit.ageing_per_s else "."
        ),
    ]
    if ranging := fit.ranging:
        spread, white, slow = (words.error(each_s * 1e9) for each_s in ranging[:3])
        slow += f" slow, over {words.time(ranging.slow_time_s)}"
        lines.append(f"The satellites spread by {spread}: {white} white and {slow}.")
    if fitted := [f"{n} {each.value:.3g}" for n, each in fit.levels.items() if each.value]:
        lines.append(f"The best fit has, as Allan deviations at 1 s, {words.listed(fitted)}.")
    hidden = [f"{n} (under {each.high:.2g})" for n, each in fit.levels.items() if not each.shown]
    return [
        *lines,
        f"The record is too short or too noisy to pin down {words.listed(hidden)}.",
        f"This receiver's TPL at 60 s is {words.error(minute['tpl_ns'])}, in a band of "
        f"{words.error(minute['low_ns'])} to {words.error(minute['high_ns'])}.",
        "To simulate it, start a scenario with 'extends:' and the path of receiver.yaml.",
    ]


def _sections(fit: Calibration, levels: pd.DataFrame) -> list[Section]:
    facts = [
        Fact(
            name,
            f"{each.value:.3g} ({each.low:.3g} to {each.high:.3g})"
            if each.shown
            else f"{each.value:.3g}, but only known to be under {each.high:.2g}",
            "fitted",
        )
        for name, each in fit.levels.items()
    ]
    caption = "The overlapping Allan deviation with its intervals, and the fitted receiver's."
    table = pd.DataFrame(
        {
            "Latency": levels["latency_s"].map(words.time),
            **{t: levels[f"{t.lower()}_ns"].map(words.error) for t in ("TPL", "Low", "High")},
            "Basis": "predicted",
        }
    )
    text = "The band spans the range that the record allows each noise level."
    return [
        Section("Noise", facts=facts, charts=[Chart("adev", caption, partial(_draw, fit.adev))]),
        Section("This receiver's TPL", text, tables=[table]),
    ]


def _draw(adev: pd.DataFrame, figure: Figure) -> None:
    axes = figure.subplots()
    axes.plot(adev["tau_s"], adev["adev"], "o", markersize=4, label="measured", zorder=3)
    axes.vlines(adev["tau_s"], adev["low"], adev["high"], color=style.BLUE)
    style.line(axes, adev["tau_s"], adev["model"], color=style.RED, label="fitted model")
    style.log_axis(axes, "x")
    style.log_axis(axes, "y")
    axes.set(xlabel="τ (s)", ylabel="Allan deviation (s/s)")
    style.legend_above(figure, axes)
