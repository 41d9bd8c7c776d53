"""How long a slider of the lab takes to redraw, in real Chromium."""

import statistics
import sys
import time

from benchmarks.timing import Row
from tests.browser import CHROMIUM, lab_server, offline_page, open_lab

_FIRST_SLIDERS = (0, 1, 2, 4, 6, 8)  # of each lesson
_PICTURE = "n => document.querySelectorAll('img[src^=\"data:image/svg\"]')[n].src"


def measure() -> list[Row]:
    """From the key press to the new figure: the median of six moves."""
    if not CHROMIUM:
        print("The lab is skipped: it needs Chromium on the PATH.", file=sys.stderr)
        return []
    rows = []
    with lab_server() as (_, port), offline_page() as (page, _):
        open_lab(page, port)
        for lesson, index in enumerate(_FIRST_SLIDERS):
            times_s = []
            for key in ("ArrowLeft", "ArrowRight") * 3:
                before = page.evaluate(_PICTURE, lesson)
                page.get_by_role("slider").nth(index).focus()
                started = time.perf_counter()
                page.keyboard.press(key)
                page.wait_for_function(
                    f"([n, old]) => ({_PICTURE})(n) != old", arg=[lesson, before]
                )
                times_s.append(time.perf_counter() - started)
            rows.append(
                (f"Lesson {lesson + 1} redraws (s)", statistics.median(times_s), "about 0.5")
            )
    return rows
