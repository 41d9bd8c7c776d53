"""The paper's Timing Protection Level, beside the end-to-end one."""

import math
from collections.abc import Sequence

import pandas as pd

from experiments.analysis.levels import ageing_remark, level_table, risk_remark
from experiments.questions.common.request import Keys, Printed
from experiments.questions.tpl.options import DEFAULT_LATENCIES_S, PAPER_RECEIVER
from scenarios.reading.loader import ScenarioSource, load
from scenarios.schema import Scenario
from sim import units
from sim.results.json_data import plain

_TERMS = ("pull", "estimation", "poisoned_frequency", "rollback", "coast")


def tpl(
    scenario: ScenarioSource | None = None,
    changes: Keys = None,
    *,
    latencies_s: Sequence[float] = DEFAULT_LATENCIES_S,
    coverage_factor: float = 1.0,
    risk: float = 1e-5,
) -> pd.DataFrame:
    """The paper's TPL and the end-to-end level. By default, for the paper's oscillator."""
    loaded = load(PAPER_RECEIVER if scenario is None else scenario, changes)
    return level_table(loaded, latencies_s, coverage_factor, risk)


def study(
    scenario: Scenario,
    latencies_s: Sequence[float],
    coverage_factor: float,
    risk: float,
    is_asked_for: bool,
) -> Printed:
    """The data hold the end-to-end level only where a flag gives it a receiver or an assumption."""
    table = level_table(scenario, latencies_s, coverage_factor, risk)
    oscillator = scenario.receiver.oscillator.type
    lines = [
        f"Predicted for the oscillator {oscillator}, K = {coverage_factor:g}:",
        *_columns(table, risk),
        "The TPL covers only what follows an alarm. The end-to-end level covers the whole error.",
        *ageing_remark(scenario, table["latency_s"].max(), table["tpl_ns"].max()),
        *_grounds(scenario, table),
    ]
    return Printed("\n".join(lines), plain(table if is_asked_for else table.iloc[:, :4]))


def _grounds(scenario: Scenario, table: pd.DataFrame) -> list[str]:
    """What the last bounded row rests on, and why any other is unbounded."""
    bounded = table["end_to_end_ns"] < math.inf
    lines = []
    if bounded.any():
        last, which = table[bounded].iloc[-1], "last" if bounded.all() else "last bounded"
        parts = [f"{t.replace('_', ' ')} {units.say(last[f'{t}_ns'] * 1e-9)}" for t in _TERMS]
        side = "within" if last["end_to_end_ns"] <= scenario.budget_s * 1e9 else "over"
        lines += [
            risk_remark(scenario.duration_s),
            f"That level rests on {last['end_to_end_basis']}.",
        ]
        if faults := last["broken_assumptions"]:
            lines.append(f"It does not cover this scenario's own attack: {faults}.")
        budget = f"the {units.say(scenario.budget_s)} budget"
        lines.append(f"In the {which} row it is {side} {budget}. Its terms are {', '.join(parts)}.")
    if not bounded.all():
        why = table[~bounded]["end_to_end_basis"].iloc[-1]
        opening = "In the other rows it" if lines else "The end-to-end level"
        hint = " See --leakage-floor and --time-source." if "no cross_check" in why else ""
        lines.append(f"{opening} is unbounded: {why}.{hint}")
    return lines


def _columns(table: pd.DataFrame, risk: float) -> list[str]:
    rows = [["latency", "TPL", "band", f"end-to-end at risk {risk:g}"]]
    for row in table.to_dict("records"):
        whole = units.say(row["end_to_end_ns"] * 1e-9)
        band = f"{row['low_ns']:,.1f} to {row['high_ns']:,.1f} ns"
        rows.append([f"{row['latency_s']:g} s", f"{row['tpl_ns']:,.1f} ns", band, whole])
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(map(str.rjust, row, widths)) for row in rows]
