"""Speed and memory of reading a month of a time daemon's log."""

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

import slowramp
from benchmarks.timing import Row, best_s, process_cost
from tests.receivers.recordings import daemon_makers

MONTH_ROWS = 30 * 86_400
_READ = "import slowramp, sys; slowramp.read_recording(sys.argv[1])"


def measure() -> list[Row]:
    """Each job's name, its measured value and its target."""
    with TemporaryDirectory() as folder:
        month, tenth, plain = (Path(folder, name) for name in ("month", "tenth", "plain"))
        _write_ts2phc(month, MONTH_ROWS)
        _write_ts2phc(tenth, MONTH_ROWS // 10)
        _write_plain(plain, month.stat().st_size)
        month_s, tenth_s = (
            best_s(lambda p=p: slowramp.read_recording(p), 2) for p in (month, tenth)
        )
        pandas_s = best_s(lambda: pd.read_csv(plain), 2)
        job = f"A month of ts2phc at 1 Hz with debug lines, {month.stat().st_size / 1e6:.0f} MB"
        return [
            (f"{job}: peak memory (MB)", process_cost("-c", _READ, str(month)).memory_mb, "< 1000"),
            ("The same, rate over pandas.read_csv's on a plain file", pandas_s / month_s, "≥ 0.33"),
            ("The same, time over that of a tenth of the rows", month_s / tenth_s, "≤ 11"),
        ]


def _write_ts2phc(path: Path, rows: int) -> None:
    with path.open("w") as file:
        for epoch, offset_ns, state, ppb in daemon_makers.pi_servo(daemon_makers.crystal_s(rows)):
            opening, second = f"ts2phc[{epoch}.000]: /dev/ptp0", 1_767_225_600 + epoch
            file.write(
                f"{opening} extts index 0 at {second}.000000000 corr 0 src {second}.0 diff 0\n"
                f"{opening} master offset {offset_ns:10d} s{state} freq {ppb:+7.0f}\n"
            )


def _write_plain(path: Path, size_bytes: int) -> None:
    """Two columns of numbers, as a counter would log them."""
    values = np.random.default_rng(1).normal(size=100_000) * 1e-8
    block = "".join(f"{1_767_225_600 + at},{value:.12e}\n" for at, value in enumerate(values))
    with path.open("w") as file:
        file.writelines(["time_s,phase_s\n", *[block] * round(size_bytes / len(block))])
