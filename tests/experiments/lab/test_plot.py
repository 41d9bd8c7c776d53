import re

import numpy as np

from experiments.lab.plot import Panel, Rule, draw, line


def path(html, look):
    return re.search(rf"<path class='{look}' d='([^']*)'", html)[1]


def test_a_long_line_is_thinned_but_keeps_its_peaks_and_ends():
    values = np.zeros(5001)
    values[[1234, 4999]] = 7, -3
    thinned = line("", "", np.arange(5001), values)
    assert len(thinned.times_s) < 250
    assert {0, 1234, 4999, 5000} <= set(thinned.times_s)


def test_points_and_rules_stand_where_the_ticks_say():
    ramp = line("a <b>", "red", [0, 1200, 2400, 3600], [0, 2000, np.nan, 4000])
    rules = [Rule("", "limit", 2000)], [Rule("", "moment", 1200), Rule("late", "moment", 4000)]
    html = draw(Panel("Error", "It's <alt>", (0, 3600), [ramp], *rules))
    down = round(4 * float(re.search(r"y='([\d.]+)%'>2<", html)[1]))
    across = round(10 * float(re.search(r"x='([\d.]+)%'[^>]*>20<", html)[1]))
    assert re.fullmatch(rf"M0 400 {across} {down}M1000 \d+", path(html, "red"))
    assert (path(html, "limit"), path(html, "moment")) == (f"M0 {down}h1000", f"M{across} 0v400")
    assert "Error (µs)" in html and "Minutes" in html and "late" not in html
    assert "a &lt;b&gt;" in html and "It&#x27;s &lt;alt&gt;" in html
