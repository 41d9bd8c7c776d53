"""A result in a notebook."""

import io
import json

import pytest
from matplotlib.figure import Figure

import slowramp

MARKUP = '<script>alert("$x$")</script>'
CAUGHT = {
    "name": MARKUP,
    "duration": "1 min",
    "trials": 8,
    "adversary": {"type": "ramp", "rate": "40 ns/s"},
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("result") / "out"


@pytest.fixture(scope="module")
def stored(folder):
    return slowramp.run(CAUGHT, out=folder, column_width="4 in")


def test_figures_are_the_same_with_and_without_a_folder(stored):
    fresh = slowramp.run(CAUGHT, column_width="4 in")
    assert fresh.figures == stored.figures
    for name in ("errors", "detection"):  # drawn from batches that the folder has deleted
        assert fresh.figure(name)._repr_png_() == stored.figure(name)._repr_png_()


def test_a_figure_is_the_users_own_to_restyle(stored):
    figure, saved = stored.figure("errors"), io.BytesIO()
    assert isinstance(figure, Figure) and figure.get_figwidth() == 4
    figure.axes[0].set_xlabel("Mine")
    figure.savefig(saved, format="pdf")
    assert b"/FontFile2" in saved.getvalue() and b"/Type3" not in saved.getvalue()
    again = stored.figure("errors", column_width="5 in")
    assert again.axes[0].get_xlabel() != "Mine" and again.get_figwidth() == 5
    with pytest.raises(slowramp.InputError, match=r"no figure 'error'.*errors"):
        stored.figure("error")


def test_it_shows_its_answer_and_a_picture_and_keeps_text_as_text(stored):
    shown = stored._repr_html_()
    assert stored.summary["findings"][0] in shown and shown.count("<img") == 1
    assert "<code>trials</code>" in shown and "<code>detection</code>" in shown
    assert "<script" not in shown and "&lt;script&gt;" in shown


def test_a_reopened_result_shows_the_reports_picture_but_cannot_redraw(stored, folder):
    summary = json.loads((folder / "summary.json").read_text()) | {"findings": [MARKUP]}
    (folder / "summary.json").write_text(json.dumps(summary))
    reopened = slowramp.read_result(folder)
    assert "<img" in reopened._repr_html_() and "<script" not in reopened._repr_html_()
    assert reopened.figures == []
    with pytest.raises(slowramp.InputError, match="Run it again from Python"):
        reopened.figure("errors")
    (folder / "report.html").unlink()
    assert "<img" not in reopened._repr_html_() and "trials" in reopened._repr_html_()
