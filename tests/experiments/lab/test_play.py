from functools import partial

import numpy as np

from experiments.presentation import style
from slowramp import Play
from tests.legibility import faults


def drawn(play, *panels):
    return style.drawn(partial(play._draw, panels, {}))


def test_panels_share_one_legend():
    figure = drawn(Play("leaky-spoofer"), "error", "satellites", "holdover")
    (legend,) = figure.legends
    labels = [text.get_text() for text in legend.get_texts()]
    assert {"served error", "each satellite", "TPL and band"} <= set(labels)
    assert labels.count("alarm") == 1 and faults(figure) == []


def test_no_satellite_is_drawn_in_a_jam():
    jam = {"type": "jam", "start": "100 s", "duration": "50 s"}
    (axes,) = drawn(Play({"duration": "200 s", "adversary": jam}), "satellites").axes
    times_s, residuals_ns = axes.lines[0].get_data()
    assert list(times_s[np.isnan(residuals_ns)]) == list(range(100, 150))
