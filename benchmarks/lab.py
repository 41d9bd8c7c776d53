"""How long the live lab takes to redraw in real Chromium, and what its export costs."""

import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

from playwright.sync_api import Page

from benchmarks.timing import ROOT, Row
from tests.browser import CHROMIUM, lab_server, offline_page, open_lab

# Each move reaches a setting that is new, since the lab remembers those that it has computed.
_SLIDER_KEYS = {
    1: (0, ["ArrowRight"] * 5),
    2: (1, ["ArrowLeft"] * 5),
    3: (2, ["ArrowLeft"] * 5),
    4: (4, ["ArrowLeft", "End", "ArrowLeft"]),
    5: (7, ["ArrowRight"] * 5),
}
_CLICKS = {
    6: ["Ramp at 1 ns/s", "Ramp at 0.3 ns/s", "Add the cross-check", "Follow the wired source"],
    7: ["10 µs", "Rubidium (atomic)", "Add the coast bank", "1 µs", "OCXO (better)"],
}
_FIGURE = "n => document.getElementById(`figure-${n}`)?.innerHTML"


def measure() -> list[Row]:
    """The export comes first, because it needs no browser."""
    rows = _export()
    if not CHROMIUM:
        print("The live lab is skipped: it needs Chromium on the PATH.", file=sys.stderr)
        return rows
    with lab_server() as (_, port), offline_page() as (page, _):
        open_lab(page, port)
        page.wait_for_timeout(20_000)  # a student reads, while lesson 7's proofs are worked out
        for lesson, (index, keys) in _SLIDER_KEYS.items():
            slider = page.get_by_role("slider").nth(index)
            rows.append(_redraws(page, lesson, [partial(slider.press, key) for key in keys]))
        for lesson, labels in _CLICKS.items():
            clicks = [page.get_by_text(label, exact=True).last.click for label in labels]
            rows.append(_redraws(page, lesson, clicks))
    return rows


def _export() -> list[Row]:
    with tempfile.TemporaryDirectory() as folder:
        file, started_s = Path(folder, "lab.html"), time.perf_counter()
        command = [sys.executable, "-m", "sim", "lab", "--export", str(file)]
        subprocess.run(command, cwd=ROOT, capture_output=True, check=True)
        return [
            ("The lab's export takes (s)", time.perf_counter() - started_s, "under 120"),
            ("The lab's export weighs (MB)", file.stat().st_size / 1e6, "under 10"),
        ]


def _redraws(page: Page, lesson: int, moves: list[Callable[[], None]]) -> Row:
    """From each move to the new figure: the median."""
    times_s = []
    for move in moves:
        before, started_s = page.evaluate(_FIGURE, lesson), time.perf_counter()
        move()
        page.wait_for_function(
            f"([n, old]) => (({_FIGURE})(n) ?? old) != old", arg=[lesson, before]
        )
        times_s.append(time.perf_counter() - started_s)
    return f"Lesson {lesson} redraws (s)", statistics.median(times_s), "about 0.5"
