"""Speed and memory of reading a recording."""

import gzip
import shutil
import subprocess
import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TypeVar

import hatanaka

from benchmarks.timing import Row, best_s
from receivers.recordings import read_recording
from tests.receivers.recordings.makers import observe, write_rinex

NYA1 = Path(__file__).resolve().parents[2] / "shared" / "data" / "nya1"
DAY_EPOCHS = 86_400

Result = TypeVar("Result")


def measure() -> list[Row]:
    """Each job's name, its measured value and its target."""
    with TemporaryDirectory() as folder:
        return _against_rnx2rtkp(Path(folder)) + _day_at_one_hertz(Path(folder))


def _against_rnx2rtkp(folder: Path) -> list[Row]:
    if not (NYA1.is_dir() and shutil.which("rnx2rtkp")):
        print("nya1 is skipped: it needs ../shared/data/nya1 and rnx2rtkp.", file=sys.stderr)
        return []
    packed_obs, packed_nav = next(NYA1.glob("*.crx.gz")), next(NYA1.glob("*.rnx.gz"))
    # rnx2rtkp gets the files unpacked, and solves GPS alone. Our time includes the unpacking.
    obs, nav, solution = folder / "nya1.obs", folder / "nya1.nav", folder / "nya1.pos"
    obs.write_bytes(hatanaka.decompress(packed_obs))
    nav.write_bytes(gzip.decompress(packed_nav.read_bytes()))
    command = ["rnx2rtkp", "-p", "0", "-m", "10", "-sys", "G", "-o", solution, obs, nav]
    theirs_s = best_s(lambda: subprocess.run(command, check=True, capture_output=True))
    if all(line.startswith("%") for line in solution.read_text().splitlines()):
        raise RuntimeError("rnx2rtkp solved no epoch, so its time is no yardstick.")
    ours_s = best_s(lambda: read_recording(packed_obs, nav=packed_nav))
    return [("nya1 from file to clock, over rnx2rtkp's time", ours_s / theirs_s, "≤ 3")]


def _day_at_one_hertz(folder: Path) -> list[Row]:
    quarter_s, _ = _in_new_process(_read, *_in_new_process(_write, folder, DAY_EPOCHS // 4))
    day_s, peak_mb = _in_new_process(_read, *_in_new_process(_write, folder, DAY_EPOCHS))
    return [
        ("A recorded day at 1 Hz, peak memory (MB)", peak_mb, "< 1000"),
        (
            "A recorded day at 1 Hz, time per epoch over that of 6 h",
            day_s / quarter_s / 4,
            "about 1",
        ),
    ]


def _write(folder: Path, epochs: int) -> tuple[Path, Path]:
    return write_rinex(folder, observe(range(epochs), noise_m=3.0))


def _read(obs: Path, nav: Path) -> tuple[float, float]:
    """Seconds to read a recording, and the peak memory of the whole process in MB (on Linux)."""
    seconds = best_s(lambda: read_recording(obs, nav=nav))
    # Unlike getrusage, this does not inherit the peak of the parent process.
    peak_kib = Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0]
    return seconds, int(peak_kib) * 1024 / 1e6


def _in_new_process(job: Callable[..., Result], *arguments: object) -> Result:
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(job, *arguments).result()
