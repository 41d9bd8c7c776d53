"""The engine on one core, against Kshana (as a black box) and plain SimPy."""

import ast
import cProfile
import os
import platform
import pstats
import subprocess
import sys
from collections.abc import Callable
from typing import Any

import kshana

import slowramp
from benchmarks import plain_simpy
from benchmarks.timing import ROOT, Row, best_rates, command_cost, process_cost
from experiments.execution.runner import Runner
from receivers.oscillators.model import Oscillator
from sim.noise import Noise, Source

_LIBRARIES = (
    "import jinja2, numba, numpy, pandas, pydantic, rich, scipy, seaborn, simpy, typer, yaml"
)
_ROUNDS = 21  # with fewer, a long job may never meet a quiet moment on a shared machine
Job = tuple[int, Callable[[], object]]
_HOLDOVER = {
    "receiver.oscillator": {"type": "custom", "white_fm": 2.8e-9, "random_walk_fm": 4.4e-10},
    "receiver.monitors.cusum": None,  # this oscillator's own wander would trip it
    "adversary": {"type": "jam", "start": "61 s"},
}


_EIGHT = {  # with the paper's two, the monitors of 1.0.0
    f"receiver.monitors.{name}": dict[str, Any]()
    for name in (
        "level_cusum",
        "innovation",
        "coast_bank",
        "traim",
        "satellite_change",
        "cross_check",
    )
}
_AVX2 = {
    "NUMBA_CPU_NAME": "haswell",
    "NUMBA_CPU_FEATURES": "+avx,+avx2,+bmi,+bmi2,+cmov,+cx16,+f16c,+fma,+lzcnt,+movbe,+popcnt",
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


def _ours(trials: int, changes: dict[str, Any] | None = None, name: str = "slow-ramp") -> Job:
    """The whole chain, with its scoring."""
    scenario = slowramp.load(name, changes)
    return trials * scenario.timeline.epochs, lambda: _simulate(scenario, trials)


def _sweep() -> Job:
    points = [slowramp.load("slow-ramp", {"adversary.rate": f"{n} ns/s"}) for n in range(1, 21)]

    def job() -> None:
        with Runner() as runner:
            runner.simulate(points, range(500))

    return len(points) * 500 * points[0].timeline.epochs, job


def _draws(count: int) -> Job:
    """So many normals an epoch and nothing else, in pieces that stay in cache."""
    noise, epochs, pieces = Noise(1, range(512)), 8, 1000

    def job() -> None:
        for first in range(0, pieces * epochs, epochs):
            noise.normals(Source.OSCILLATOR, count, first, epochs)

    return pieces * epochs * noise.trials, job


def defended_rows(kernels: str) -> list[Row]:
    """The paper's receiver beside heavier ones."""
    rates = best_rates(
        {
            "kshana": _kshana(500, 0.0),
            "paper": _ours(2000),
            "eight": _ours(2000, _EIGHT),
            "leakage": _ours(2000, {"adversary.leakage": 0.01}),
            "ocxo": _ours(2000, {"receiver.oscillator": "ocxo"}),
            "hardened": _ours(500, name="hardened"),
            "sweep": _sweep(),
            "tcxo's draws": _draws(2),
            "ocxo's draws": _draws(3 + len(Oscillator.described("ocxo").levels.poles_s)),
        },
        _ROUNDS,
    )
    paper, theirs = rates["paper"], rates["kshana"]
    more_draws_s = 1 / rates["ocxo's draws"] - 1 / rates["tcxo's draws"]
    rows = [
        ("2000 × 1 h of slow-ramp, million epochs a second", paper / 1e6, ""),
        ("slow-ramp, over Kshana's clock-only ensemble", paper / theirs, "≥ 8"),
        ("with eight monitors, over slow-ramp", rates["eight"] / paper, "≥ 0.4"),
        ("with 1 % leakage, over slow-ramp", rates["leakage"] / paper, "≥ 0.8"),
        ("with ocxo, over slow-ramp", rates["ocxo"] / paper, "≥ 0.7"),
        ("the same if only its random numbers took time", 1 / (1 + paper * more_draws_s), ""),
        ("hardened, million epochs a second", rates["hardened"] / 1e6, ""),
        ("hardened, over Kshana", rates["hardened"] / theirs, "≥ 1"),
        ("a 20-point sweep, for each epoch, over slow-ramp", rates["sweep"] / paper, "≥ 1.5"),
    ]
    return [(f"{kernels}: {job}", value, target) for job, value, target in rows]


def _held_to_avx2() -> list[Row]:
    """In another process, since Numba chooses its instructions once."""
    if platform.machine().lower() not in ("x86_64", "amd64"):
        return []
    script = "import benchmarks.engine as e; print(e.defended_rows('AVX2'))"
    printed = subprocess.check_output(
        [sys.executable, "-c", script], cwd=ROOT, env=os.environ | _AVX2, text=True
    )
    return list(ast.literal_eval(printed))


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
            "month": _ours(1, month_long),
            "traced": (30 * 86400, lambda: slowramp.run("slow-ramp", month_long)),
        },
        _ROUNDS,
    )

    def ratio(job: str, yardstick: str) -> float:
        return rates[job] / rates[yardstick]

    ensemble = command_cost("run slow-ramp --trials 2000 --workers 1")
    month = command_cost("run slow-ramp --set duration=30d")
    pairs = [(process_cost("-c", _LIBRARIES), command_cost("run slow-ramp")) for _ in range(5)]
    imports_s, second_s = (min(cost.time_s for cost in costs) for costs in zip(*pairs, strict=True))
    return [
        *defended_rows("Native"),
        *_held_to_avx2(),
        ("2000 × 1 h of slow-ramp, over plain SimPy", ratio("ours", "plain"), "≥ 150"),
        ("The same, share of time drawing random numbers", _random_share(), ""),
        ("The same as a command, peak memory (MB)", ensemble.memory_mb, "< 500"),
        ("Kshana's own job, over Kshana", ratio("holdover", "kshana"), "≥ 6"),
        ("The same with flicker", ratio("flicker", "kshana flicker"), "≥ 30"),
        ("100,000 × 60 s, over slow-ramp", ratio("short", "ours"), "≥ 0.5"),
        ("A NumPy adversary, over slow-ramp", ratio("adversary", "ours"), "≥ 0.5"),
        (
            "A NumPy monitor in the CUSUM's place, over slow-ramp",
            ratio("monitor", "ours"),
            "≥ 0.5",
        ),
        ("One trial × 30 d, over plain SimPy", ratio("month", "plain"), "≥ 100"),
        ("The same with its trace, events and wander", ratio("traced", "plain"), "≥ 100"),
        ("The same as a command, peak memory (MB)", month.memory_mb, "< 500"),
        ("The same, report (MB)", month.report_mb, "< 5"),
        ("A second run slow-ramp, over importing its libraries", second_s / imports_s, "≤ 2"),
    ]
