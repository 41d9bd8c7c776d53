"""A scenario's protection levels, the paper's and the end-to-end one."""

import itertools
import math
from collections.abc import Sequence

import numpy as np
import pandas as pd

from experiments.analysis.false_alarms import ThresholdFitter
from experiments.analysis.threats import acting_phases, can_jam, spoofs
from experiments.execution.runner import Runner
from receivers.oscillators.model import Oscillator
from receivers.protection.by_exposure import exposure_level
from receivers.protection.end_to_end import ProtectionLevel, protection_level
from receivers.protection.tpl import tpl_band_s, tpl_s
from scenarios.schema import Scenario
from sim import units
from sim.errors import InputError
from sim.timeline import whole_steps


def _assumed(scenario: Scenario) -> Oscillator:
    return scenario.coverage.bound_oscillator or scenario.receiver.oscillator


def _floor(scenario: Scenario) -> dict[str, float]:
    """The paper's floor is that of the check against the frozen coast."""
    return {"k": scenario.receiver.holdover.k, "sigma_s": scenario.receiver.holdover.sigma_s}


def paper_tpl_s(scenario: Scenario, latency_s: float, coverage_factor: float) -> float:
    """Equation 1 for this scenario's receiver."""
    noise = _assumed(scenario)
    return tpl_s(latency_s, noise, coverage_factor=coverage_factor, **_floor(scenario))


def ageing_remark(scenario: Scenario, latency_s: float, tpl_ns: float) -> list[str]:
    """Equation 1 has no term for ageing. A sentence, if that would add a tenth to it."""
    added_s = abs(_assumed(scenario).ageing_per_s) * latency_s**2 / 2
    text = (
        f"The TPL leaves out ageing, which adds {units.say(added_s)} in "
        f"{units.say(latency_s, units.TIME)} unless the loop has learned it."
    )
    return [text] if added_s * 1e9 > tpl_ns / 10 else []


def end_to_end(
    scenario: Scenario, latency_s: float, risk: float, *, by_exposure: bool = True
) -> ProtectionLevel:
    """The lowest level that this scenario's assumptions give, or else its length alone."""
    receiver = scenario.receiver.model_copy(update={"oscillator": _assumed(scenario)})
    run, floor = (receiver, scenario.sky, scenario.timeline), scenario.protection.leakage_floor
    levels = [protection_level(*run, leakage_floor=floor, risk=risk, latency_s=latency_s)]
    if by_exposure and not levels[0].covers_outages:
        levels.append(exposure_level(*run, risk=risk, latency_s=latency_s))
    return min(levels, key=lambda level: level.total_s)


def broken_assumptions(scenario: Scenario, level: ProtectionLevel, *, outage: bool) -> str:
    """How the scenario's own attack leaves what the level covers, or nothing."""
    if math.isinf(level.total_s):
        return ""
    phases, floor = acting_phases(scenario), level.leakage_floor
    # A step that only jams adds no pull, but its keys still shape the pull that it holds.
    pulling = list(itertools.dropwhile(lambda phase: not spoofs(phase), phases)) if floor else []
    systems = set(scenario.receiver.solver.systems)
    faults = {
        "the signals can be lost before an alarm": outage and not level.covers_outages,
        f"it leaks less than {floor:g}": any(p.leakage < floor for p in pulling),
        "it leaves some satellites uncaptured": any(
            p.stagger_s or p.captured < math.inf or systems - set(p.captured_systems)
            for p in pulling
        ),
    }
    return ", and ".join(fault for fault, found in faults.items() if found)


def outside_assumptions(scenario: Scenario, level: ProtectionLevel, *, outage: bool) -> str:
    """A remark to follow the level's basis, if the scenario's attack is not one that it covers."""
    faults = broken_assumptions(scenario, level, outage=outage)
    return f", which this attack does not keep to: {faults}" if faults else ""


def risk_remark(run_s: float) -> str:
    """What a level's risk is the chance of."""
    return f"The risk is per run, and a run lasts {units.say(run_s, units.TIME)}."


def level_table(
    scenario: Scenario,
    latencies_s: Sequence[float],
    coverage_factor: float = 1.0,
    risk: float = 1e-5,
) -> pd.DataFrame:
    """Both levels at each latency, with the TPL's band and the other's terms."""
    if not 0 <= coverage_factor <= 1e6:
        raise InputError(
            f"the coverage factor is {coverage_factor}. Use 0 to a million, such as 5."
        )
    if not 1e-12 <= risk <= 0.5:
        raise InputError(f"the risk is {risk}. Use 1e-12 to 0.5, such as 1e-5.")
    with Runner() as runner:
        scenario = ThresholdFitter(runner).fitted(scenario)
    rows = []
    for latency_s in np.atleast_1d(latencies_s).tolist():
        band_s = tpl_band_s(
            latency_s, _assumed(scenario), coverage_factor=coverage_factor, **_floor(scenario)
        )
        level = end_to_end(scenario, latency_s, risk)
        terms_s = {name: term for name, term in vars(level).items() if name.endswith("_s")}
        rows.append(
            {
                "latency_s": latency_s,
                "tpl_ns": 1e9 * paper_tpl_s(scenario, latency_s, coverage_factor),
                "low_ns": 1e9 * band_s[0],
                "high_ns": 1e9 * band_s[1],
                "end_to_end_ns": 1e9 * level.total_s,
                **{name[:-1] + "ns": 1e9 * term for name, term in terms_s.items()},
                "end_to_end_basis": level.basis,
                "run_s": scenario.duration_s,
                "broken_assumptions": broken_assumptions(scenario, level, outage=can_jam(scenario)),
            }
        )
    return pd.DataFrame(rows)


def latency_epochs(scenario: Scenario) -> tuple[int, ...]:
    """The scenario's latencies, in whole steps."""
    steps = {whole_steps(each_s, scenario.step_s) for each_s in scenario.coverage.latencies_s}
    return tuple(sorted(steps))
