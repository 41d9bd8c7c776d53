"""Finds text that a figure cuts off, or draws over other text."""

import itertools
from unittest import mock

from matplotlib.text import Text


def drawn_texts(figure):
    """Only those that reach the page: an axis keeps labels for ticks that it does not show."""
    texts, draw = {}, Text.draw

    def record(text, renderer):
        if text.get_visible() and text.get_text().strip():
            texts[id(text)] = text
        draw(text, renderer)

    with mock.patch.object(Text, "draw", record):
        figure.draw_without_rendering()
    return list(texts.values())


def faults(figure):
    boxes = [(text, text.get_window_extent().padded(-1)) for text in drawn_texts(figure)]
    page = figure.bbox
    found = [
        f"cut: {text.get_text()}"
        for text, box in boxes
        if not (page.contains(*box.min) and page.contains(*box.max))
    ]
    for (one, a), (other, b) in itertools.combinations(boxes, 2):
        collide = a.overlaps(b)
        if one.get_rotation() % 90 and other.get_rotation() % 90:  # slanted boxes are mostly empty
            collide &= abs(a.x1 - b.x1) < 1.5 * one.get_fontsize() * figure.dpi / 72
        found += [f"overlap: {one.get_text()} | {other.get_text()}"] * bool(collide)
    return found
