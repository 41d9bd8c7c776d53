"""How the benchmarks measure."""

import os
import subprocess
import sys
import tempfile
import timeit
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parent.parent
# A child inherits its parent's peak memory, so a small process stands between.
_LAUNCHER = """
import resource, subprocess, sys, time
started = time.perf_counter()
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True)
print(time.perf_counter() - started, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""
Row = tuple[str, float, str]
"""A job, what was measured, and the target."""


def best_s(job: Callable[[], object], repeats: int = 3) -> float:
    """The shortest of a few runs, after one that compiles and warms up."""
    job()
    return min(timeit.repeat(job, number=1, repeat=repeats))


def best_rates(
    jobs: Mapping[str, tuple[int, Callable[[], object]]], rounds: int = 7
) -> dict[str, float]:
    """Epochs a second of each job. They take turns, so that a busy machine slows all alike."""
    times_s = [[timeit.timeit(job, number=1) for _, job in jobs.values()] for _ in range(rounds)]
    best = [min(column) for column in zip(*times_s, strict=True)]
    return {name: jobs[name][0] / time_s for name, time_s in zip(jobs, best, strict=True)}


class Cost(NamedTuple):
    """Of a whole process."""

    time_s: float
    memory_mb: float
    report_mb: float


def process_cost(*arguments: str) -> Cost:
    """Run Python with these arguments, in an empty folder."""
    with tempfile.TemporaryDirectory() as folder:
        measured = subprocess.run(
            [sys.executable, "-c", _LAUNCHER, sys.executable, *arguments],
            cwd=folder,
            env=os.environ | {"PYTHONPATH": str(ROOT)},
            capture_output=True,
            check=True,
        )
        report_bytes = sum(page.stat().st_size for page in Path(folder).rglob("report.html"))
    time_s, peak = map(float, measured.stdout.split())
    return Cost(time_s, peak * (1 if sys.platform == "darwin" else 1024) / 1e6, report_bytes / 1e6)


def command_cost(command: str) -> Cost:
    """Run one of Slowramp's commands."""
    return process_cost("-m", "sim", *command.split())
