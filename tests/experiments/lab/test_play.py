from functools import partial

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
