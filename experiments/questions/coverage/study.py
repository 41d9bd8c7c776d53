"""`coverage`: how often the paper's TPL holds, and how often the end-to-end level does."""

from collections.abc import Iterator
from typing import Unpack, cast

import numpy as np
import pandas as pd

from adversaries.scripted import Jam
from experiments.analysis.false_alarms import with_monitors
from experiments.analysis.levels import end_to_end, latency_epochs, outside_assumptions, paper_tpl_s
from experiments.analysis.outcomes import onset_s
from experiments.analysis.points import points_of, trials_for
from experiments.execution.checkpoints import Trials
from experiments.execution.options import Options
from experiments.execution.probes import AfterAlarm, ValuesAt
from experiments.execution.result import Result
from experiments.presentation.ensemble import error_curve
from experiments.questions.common.real_noise import on_real_noise
from experiments.questions.common.recording import Recorded
from experiments.questions.common.request import File, Keys, Request
from experiments.questions.coverage import rare, report
from experiments.questions.coverage.report import Coverage
from experiments.questions.table import ask
from experiments.session import Findings, Session
from receivers.oscillators.clock import FreeClock
from scenarios.assembly import SIMULATED, WorldMaker
from scenarios.reading.layer import changes_of
from scenarios.reading.loader import ScenarioSource
from scenarios.schema import Scenario
from sim.arrays import Floats
from sim.engine.simulation import BLOCK_CELLS
from sim.noise import Noise
from sim.results.intervals import Estimate, proportion, quantile

DEFAULT_TRIALS = 10_000


def coverage(
    scenario: ScenarioSource,
    changes: Keys = None,
    *,
    recording: File | None = None,
    reading: Keys = None,
    **options: Unpack[Options],
) -> Result:
    """Measure how often the protection levels hold. Tables: `coverage`, `needed`, `protection`."""
    return cast(
        Result, ask("coverage", Request(scenario, changes_of(changes), options, recording, reading))
    )


def study(session: Session, scenario: Scenario, recorded: Recorded | None = None) -> Findings:
    """On simulated noise, or on a recording's."""
    if recorded:
        return on_real_noise(_measure, recorded, session, held_out=True)
    return _measure(scenario, session, SIMULATED)


def _measure(scenario: Scenario, session: Session, world: WorldMaker) -> Findings:
    """One set of tables for each point of the sweep."""
    trials = trials_for(scenario, DEFAULT_TRIALS)
    points = points_of(scenario, trials, session.thresholds)
    session.progress.expect(trials * sum(each.timeline.epochs for each in points.scenarios))
    found = [measure_coverage(each, trials, session, world) for each in points.scenarios]
    tables = {
        name: points.beside([getattr(each, name) for each in found])
        for name in ("coverage", "needed", "protection")
    }
    for name, table in tables.items():
        session.add_table(name, table)
    counts = {name: sum(each.counts[name] for each in found) for name in found[0].counts}
    return Findings(
        scenario,
        report.sentences(points, found, trials),
        {"trials": trials, "target": scenario.coverage.target, **counts, **tables},
        lambda: report.sections(points, found),
        ["trials", "target", "latency_s", "coverage_factor", "risk"],
    )


def measure_coverage(
    scenario: Scenario, trials: int, session: Session, world: WorldMaker = SIMULATED
) -> Coverage:
    """A recorded world has no perfect state, and so no `ideal` case."""
    latencies, run = latency_epochs(scenario), session.runner.simulate
    probe = AfterAlarm(latencies, scenario.timeline.epochs - 1)
    attacked = run([probe.lengthened(scenario)], range(trials), probe, world)[0]
    alarmed = attacked["alarm_s"] <= scenario.duration_s
    early = alarmed & (attacked["alarm_s"] < onset_s(scenario))

    def cases() -> Iterator[tuple[str, Floats]]:
        if world is SIMULATED:
            yield "ideal", _ideal_errors_ns(scenario, trials, latencies)
        yield "clean", _clean_errors_ns(scenario, trials, latencies, session, world)
        yield "attacked", attacked["gained_ns"][~early]
        yield "total", attacked["total_ns"]

    rows, needed = [], []
    for case, errors_ns in cases():
        for latency, column_ns in zip(latencies, errors_ns.T, strict=True):
            at = {"case": case, "latency_s": round(latency * scenario.step_s, 9)}
            sizes_ns = np.abs(column_ns[~np.isnan(column_ns)])
            rows += [at | row for row in _covered(scenario, latency, sizes_ns)]
            needed.append(at | _needed(scenario, latency, sizes_ns))
    counts = {"never_alarmed": int((~alarmed).sum()), "false_alarms": int(early.sum())}
    counts["budget_broken"] = int(np.sum(attacked["total_ns"][:, -1] > scenario.budget_s * 1e9))
    protection = _protection(scenario, latencies, attacked)
    longest_ns = attacked["total_ns"][:, -1]
    protection, unsplit = rare.checked(protection, scenario, longest_ns, session.runner, world)
    tables = pd.DataFrame(rows), pd.DataFrame(needed), protection
    return Coverage(*tables, counts, error_curve(longest_ns), unsplit)


def _covered(scenario: Scenario, latency: int, sizes_ns: Floats) -> Iterator[dict[str, float]]:
    for factor in sorted({1.0, *scenario.coverage.factors}):
        bound_ns = 1e9 * paper_tpl_s(scenario, latency * scenario.step_s, factor)
        share, low, high = proportion(int(np.sum(sizes_ns <= bound_ns)), len(sizes_ns))
        bound = {"coverage_factor": factor, "bound_ns": bound_ns}
        yield bound | {"coverage": share, "low": low, "high": high}


def _needed(scenario: Scenario, latency: int, sizes_ns: Floats) -> dict[str, float]:
    floor_s, at_one_s = (paper_tpl_s(scenario, latency * scenario.step_s, k) for k in (0, 1))
    errors_s = np.array(quantile(sizes_ns, scenario.coverage.target)) * 1e-9
    factors = np.maximum(errors_s - floor_s, 0) / max(at_one_s - floor_s, 1e-30)
    return {"trials": len(sizes_ns), **Estimate(*factors).named("needed_factor")}


def _protection(scenario: Scenario, latencies: tuple[int, ...], attacked: Trials) -> pd.DataFrame:
    rows, total_ns, outage = [], attacked["total_ns"], bool(attacked["outage"].any())
    for latency, sizes_ns in zip(latencies, total_ns.T, strict=True):
        latency_s = round(latency * scenario.step_s, 9)
        for risk in scenario.protection.risks:
            level = end_to_end(scenario, latency_s, risk)
            exceeded = int(np.sum(sizes_ns > level.total_s * 1e9))
            measured = quantile(sizes_ns, 1 - risk)
            rows.append(
                {
                    "latency_s": latency_s,
                    "risk": risk,
                    "bound_ns": level.total_s * 1e9,
                    **proportion(exceeded, len(sizes_ns)).named("exceedance"),
                    **measured.named("quantile_ns"),
                    "basis": level.basis + outside_assumptions(scenario, level, outage=outage),
                    "run_s": scenario.duration_s,
                }
            )
    return pd.DataFrame(rows)


def _clean_errors_ns(
    scenario: Scenario, trials: int, latencies: tuple[int, ...], session: Session, world: WorldMaker
) -> Floats:
    """The signals vanish where the attack would begin, so the loop's own estimate coasts."""
    step_s = scenario.step_s
    lost = max(1, scenario.timeline.epoch_at(scenario.adversary.onset_s or 0.0))
    lost = min(lost, scenario.timeline.epochs)
    jammed = with_monitors(scenario, {}).model_copy(
        update={
            "adversary": Jam(start_s=lost * step_s),
            "duration_s": (lost + latencies[-1]) * step_s,
        }
    )
    probe = ValuesAt("error", tuple(lost - 1 + latency for latency in latencies))
    return session.runner.simulate([jammed], range(trials), probe, world)[0]["values_ns"]


def _ideal_errors_ns(scenario: Scenario, trials: int, latencies: tuple[int, ...]) -> Floats:
    oscillator = scenario.receiver.oscillator.model_copy(update={"temperature_swing_k": 0.0})
    errors_ns = np.empty((trials, len(latencies)))
    for first in range(0, trials, 512):
        batch = range(first, min(first + 512, trials))
        clock = FreeClock(oscillator, scenario.step_s, Noise(scenario.seed, batch))
        clock.state[:] = 0  # a perfectly known state is one that adds no error
        epoch = 0
        for column, latency in enumerate(latencies):
            while epoch < latency:
                epochs = min(latency - epoch, BLOCK_CELLS // len(batch))
                errors_ns[first : batch.stop, column] = 1e9 * clock.advance(epoch, epochs)[-1]
                epoch += epochs
    return errors_ns
