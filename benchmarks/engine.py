"""The engine on one core, against Kshana (as a black box) and plain SimPy."""

import cProfile
import pstats
from collections.abc import Callable
from typing import Any

import kshana

import slowramp
from benchmarks import plain_simpy
from benchmarks.timing import ROOT, Row, best_rates, command_cost, process_cost
from experiments.execution.runner import Runner

_LIBRARIES = (
    "import jinja2, numba, numpy, pandas, pydantic, rich, scipy, seaborn, simpy, typer, yaml"
)
Job = tuple[int, Callable[[], object]]
_HOLDOVER = {
    "receiver.oscillator": {"type": "custom", "white_fm": 2.8e-9, "random_walk_fm": 4.4e-10},
    "receiver.monitors.cusum": None,  # this oscillator's own wander would trip it
    "adversary": {"type": "jam", "start": "61 s"},
}


def _kshana(runs: int, flicker_floor: float) -> Job:
    """Its clock-only ensemble: 60 s of lock, then holdover. Each run simulates two clocks."""
    lock, denied = (
        '{t0 = 0.0, t1 = 60.5, state = "nominal"}',
        '{t0 = 60.5, t1 = 3601.0, state = "denied"}',
    )
    lines = ["seed = 1", "threshold_ns = 1000.0", f"runs = {runs}"]
    lines += ["time = {step_s = 1.0, duration_s = 3600.0}", f"gnss.windows = [{lock}, {denied}]"]
    noise = (
        f"y0 = 0.0, q_wf = {2.8e-9**2}, q_rw = {3 * 4.4e-10**2}, flicker_floor = {flicker_floor}"
    )
    for clock in ("clock_quantum", "clock_classical"):
        lines.append(f'{clock} = {{id = "{clock}", provenance = "benchmark", {noise}}}')
    return 2 * runs * 3601, lambda: kshana.run("\n".join(lines))


def _simulate(scenario: slowramp.Scenario, trials: int) -> None:
    with Runner() as runner:
        runner.simulate([scenario], range(trials))


def _ours(trials: int, changes: dict[str, Any] | None = None) -> Job:
    """The whole chain, with its scoring."""
    scenario = slowramp.load("slow-ramp", changes)
    return trials * scenario.timeline.epochs, lambda: _simulate(scenario, trials)


def _hardened() -> Job:
    scenario = slowramp.load("hardened")
    return 500 * scenario.timeline.epochs, lambda: _simulate(scenario, 500)


def _random_share() -> float:
    profile = cProfile.Profile()
    profile.runcall(_simulate, slowramp.load("slow-ramp"), 2000)
    times = pstats.Stats(profile).get_stats_profile()
    return times.func_profiles["normals"].cumtime / times.total_tt


def measure() -> list[Row]:
    """A ratio is of epochs a second, unless it is of whole processes' times."""
    for example in ("staircase", "jump"):
        slowramp.load_plugin(ROOT / "examples" / f"{example}.py")
    month_long = {"duration": "30 d"}
    rates = best_rates(
        {
            "kshana": _kshana(500, 0.0),
            "kshana flicker": _kshana(20, 1e-10),
            "plain": (20_000, lambda: plain_simpy.largest_error_s(20_000)),
            "ours": _ours(2000),
            "holdover": _ours(1000, _HOLDOVER),
            "flicker": _ours(1000, _HOLDOVER | {"receiver.oscillator.flicker_fm": 1e-10}),
            "short": _ours(100_000, {"duration": "60 s", "adversary.start": 0}),
            "adversary": _ours(2000, {"adversary.type": "staircase", "adversary.height": "9 ns"}),
            "monitor": _ours(
                2000, {"receiver.monitors": {"cusum": None, "jump": {"trigger": False}}}
            ),
            "hardened": _hardened(),
            "month": _ours(1, month_long),
            "traced": (30 * 86400, lambda: slowramp.run("slow-ramp", month_long)),
        }
    )

    def ratio(job: str, yardstick: str) -> float:
        return rates[job] / rates[yardstick]

    ensemble = command_cost("run slow-ramp --trials 2000 --workers 1")
    month = command_cost("run slow-ramp --set duration=30d")
    pairs = [(process_cost("-c", _LIBRARIES), command_cost("run slow-ramp")) for _ in range(5)]
    imports_s, second_s = (min(cost.time_s for cost in costs) for costs in zip(*pairs, strict=True))
    return [
        ("2000 × 1 h of slow-ramp, million epochs a second", rates["ours"] / 1e6, ""),
        ("The same, over Kshana's clock-only ensemble", ratio("ours", "kshana"), "≥ 4"),
        ("The same, over plain SimPy", ratio("ours", "plain"), "≥ 150"),
        ("The same, share of time drawing random numbers", _random_share(), ""),
        ("The same as a command, peak memory (MB)", ensemble.memory_mb, "< 500"),
        ("Kshana's own job, over Kshana", ratio("holdover", "kshana"), "≥ 6"),
        ("The same with flicker", ratio("flicker", "kshana flicker"), "≥ 30"),
        ("100,000 × 60 s, over the first row", ratio("short", "ours"), "≥ 0.5"),
        ("A NumPy adversary, over the first row", ratio("adversary", "ours"), "≥ 0.5"),
        (
            "A NumPy monitor in the CUSUM's place, over the first row",
            ratio("monitor", "ours"),
            "≥ 0.5",
        ),
        ("500 × 1 h of hardened, over the first row", ratio("hardened", "ours"), ""),
        ("One trial × 30 d, over plain SimPy", ratio("month", "plain"), "≥ 100"),
        ("The same with its trace, events and wander", ratio("traced", "plain"), ""),
        ("The same as a command, peak memory (MB)", month.memory_mb, "< 500"),
        ("The same, report (MB)", month.report_mb, "< 5"),
        ("A second run slow-ramp, over importing its libraries", second_s / imports_s, "≤ 2"),
    ]
