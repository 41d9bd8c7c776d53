"""Speed and memory of reading a recording, and of replaying it."""

import gzip
import shutil
import subprocess
import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, TypeVar

import hatanaka

import slowramp
from benchmarks.timing import Row, best_s
from tests.receivers.recordings import timing_makers

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
DAY_EPOCHS = 86_400

Result = TypeVar("Result")


def measure() -> list[Row]:
    """Each job's name, its measured value and its target."""
    with TemporaryDirectory() as folder:
        return [
            *_against_rnx2rtkp(Path(folder), "nya1", "paper", "G", "≤ 3"),
            *_against_rnx2rtkp(Path(folder), "nist", "timing", "G,E", "≤ 1.5"),
            *_day_at_one_hertz(Path(folder)),
        ]


def _against_rnx2rtkp(folder: Path, name: str, solver: str, systems: str, target: str) -> list[Row]:
    if not ((DATA / name).is_dir() and shutil.which("rnx2rtkp")):
        print(f"{name} is skipped: it needs ../shared/data/{name} and rnx2rtkp.", file=sys.stderr)
        return []
    packed_obs, packed_nav = (next((DATA / name).glob(each)) for each in ("*.crx.gz", "*.rnx.gz"))
    # rnx2rtkp gets the files unpacked, and solves the same systems. Our time includes unpacking.
    obs, nav, solution = folder / "day.obs", folder / "day.nav", folder / "day.pos"
    obs.write_bytes(hatanaka.decompress(packed_obs))
    nav.write_bytes(gzip.decompress(packed_nav.read_bytes()))
    command = ["rnx2rtkp", "-p", "0", "-m", "10", "-sys", systems, "-o", solution, obs, nav]
    theirs_s = best_s(lambda: subprocess.run(command, check=True, capture_output=True))
    if all(line.startswith("%") for line in solution.read_text().splitlines()):
        raise RuntimeError("rnx2rtkp solved no epoch, so its time is no yardstick.")
    ours_s = best_s(lambda: slowramp.read_recording(packed_obs, nav=packed_nav, solver=solver))
    job = f"{name} from file to clock by the {solver} solver, over rnx2rtkp's time"
    return [(job, ours_s / theirs_s, target)]


def _day_at_one_hertz(folder: Path) -> list[Row]:
    quarter_s, _ = _in_new_process(_replay, *_in_new_process(_write, folder, DAY_EPOCHS // 4))
    files = _in_new_process(_write, folder, DAY_EPOCHS)
    day_s, peak_mb = _in_new_process(_replay, *files)
    job = "A day of two systems at 1 Hz, replayed with hardened"
    return [
        (f"{job}: peak memory (MB)", peak_mb, "< 1500"),
        (f"{job}: time per epoch over that of 6 h", day_s / quarter_s / 4, "≤ about 1"),
    ]


def _write(folder: Path, epochs: int) -> tuple[Path, dict[str, Any]]:
    return timing_makers.write_rinex(folder, timing_makers.observe(epochs, noise_m=0.3))


def _replay(obs: Path, reading: dict[str, Any]) -> tuple[float, float]:
    """Seconds to replay a recording, and the peak memory of the whole process in MB (on Linux)."""
    seconds = best_s(lambda: slowramp.replay(obs, "hardened", reading=reading), repeats=1)
    # Unlike getrusage, this does not inherit the peak of the parent process.
    peak_kib = Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0]
    return seconds, int(peak_kib) * 1024 / 1e6


def _in_new_process(job: Callable[..., Result], *arguments: object) -> Result:
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(job, *arguments).result()
