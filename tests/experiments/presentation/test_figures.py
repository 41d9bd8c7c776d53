import re

import matplotlib as mpl
import numpy as np
import pytest
from matplotlib.image import imread

import slowramp
from experiments.presentation import style
from experiments.presentation.parameter_names import parameter_name
from experiments.presentation.size import USUAL, read_size
from tests import browser, legibility

RAMP = {"duration": "3 min", "trials": 8, "adversary": {"type": "ramp", "start": "1 min"}}
RATES = {"adversary.rate": ["1 ns/s", "3 ns/s", "40 ns/s"]}
MEMORIES = {"receiver.monitors.cusum.frequency_memory": ["100 s", "1000 s"]}
COLUMN = {"column_width": "88 mm", "font_size": "8 pt"}


def texts(figure):
    return [text.get_text() for text in legibility.drawn_texts(figure)]


@pytest.fixture(scope="module")
def unseen():
    return slowramp.run(RAMP)


@pytest.fixture(scope="module")
def curves():
    return slowramp.run(RAMP | {"sweep": RATES})


@pytest.fixture(scope="module")
def maps():
    return slowramp.run(RAMP | {"sweep": MEMORIES | RATES})


@pytest.mark.parametrize("kind", ["unseen", "curves", "maps"])
def test_every_figure_is_legible_in_a_journals_column(kind, request):
    result = request.getfixturevalue(kind)
    assert len(result.figures) >= 5
    for name in result.figures:
        figure = result.figure(name, **COLUMN)
        assert figure.get_figwidth() == pytest.approx(88 / 25.4)
        assert figure.axes[-1].xaxis.label.get_fontsize() == pytest.approx(8)
        assert legibility.faults(figure) == [], name
        assert not re.search(r"(adversary|receiver)\.", " ".join(texts(figure)))


def test_crowded_names_are_turned_and_never_dropped():
    cases = {f"attack number {n}": f"{n} ns/s" for n in range(1, 13)}
    result = slowramp.run(RAMP | {"trials": 1, "sweep": {"adversary.rate": {"cases": cases}}})
    figure = result.figure("max-error-ns", column_width="70 mm", font_size=8)
    assert legibility.faults(figure) == [] and set(cases) <= set(texts(figure))


def test_crowded_rows_make_the_figure_taller_and_keep_their_names():
    names = [f"defence {letter} +\nfallback" for letter in "abcdefghijkl"]

    def draw(figure):
        figure.set_figheight(3.2)
        figure.subplots().barh(names, range(len(names)))

    figure = style.drawn(draw, read_size("88 mm"))
    assert legibility.faults(figure) == [] and set(names) <= set(texts(figure))


def test_axes_carry_words_and_units(curves, maps):
    assert curves.figure("max-error-ns").axes[0].get_xlabel() == "Ramp rate (ns/s)"
    assert {"CUSUM frequency memory", "Ramp rate", "40 ns/s"} <= set(
        texts(maps.figure("max-error-ns"))
    )


@pytest.mark.parametrize(
    ("path", "name"),
    [
        ("duration", "Length of the run"),
        ("receiver.oscillator.type", "Oscillator"),
        ("receiver.oscillator.white_fm", "Oscillator white FM"),
        ("receiver.monitors", "Monitors"),
        ("receiver.monitors.level_cusum.h", "Level CUSUM threshold h"),
        ("adversary.steps.2.rate", "Step 2 rate"),
        ("adversary.my_own_key", "Adversary my own key"),
    ],
)
def test_any_path_has_words(path, name):
    assert parameter_name(path) == name


def test_never_is_the_darkest_cell_and_the_highest_point(curves, maps):
    figure = maps.figure("time-to-alarm-s")
    assert texts(figure).count("never") == 4
    cells = figure.axes[0].collections[0].get_facecolor().reshape(2, 3, 4)
    assert (cells[:, :2] == (0, 0, 0, 1)).all() and cells[:, 2, :3].sum(axis=1).min() > 0
    (axes,) = curves.figure("time-to-alarm-s").axes
    (marks,) = (line for line in axes.lines if line.get_marker() == "^")
    assert list(marks.get_xdata()) == [1, 3] and axes.get_yticklabels()[-1].get_text() == "never"
    assert set(marks.get_ydata()) == {axes.get_yticks()[-1]}


@pytest.mark.parametrize("more", [{}, MEMORIES])
@pytest.mark.parametrize("points", [2, 9])
def test_a_sweep_that_is_never_caught_still_draws_that(more, points):
    rates = {"adversary.rate": {"from": "1 ns/s", "to": "2 ns/s", "points": points}}
    result = slowramp.run(RAMP | {"trials": 2, "sweep": more | rates})
    assert "never" in texts(result.figure("time-to-alarm-s"))


def test_an_ensemble_that_is_never_caught_shows_its_harm_and_its_margins(unseen):
    assert "No alarm: median 1.2 µs, 1.2 × budget" in texts(unseen.figure("errors"))
    figure = unseen.figure("detection")
    assert {"Caught in none of 8 trials", "cusum", "consistency"} <= set(texts(figure))
    medians = unseen["trials"][["peak_cusum", "peak_consistency"]].median() / 5
    np.testing.assert_allclose(figure.axes[0].lines[0].get_xdata(), medians, rtol=1e-5)


def test_the_flags_size_the_saved_files(cli, tmp_path):
    sizes = ("--column-width", "3.5in", "--font-size", "8", "--figures", "png,svg")
    cli("run", "clean", "--set", "duration=20s", "--out", "out", *sizes)
    assert imread(tmp_path / "out" / "wander.png").shape[1] == 3.5 * 600
    assert 'width="252pt"' in (tmp_path / "out" / "wander.svg").read_text()
    report = (tmp_path / "out" / "report.html").read_text()
    assert set(re.findall(r'class="basis ([^"]*)"', report)) == {"input", "fitted", "predicted"}


def test_sizes_have_defaults_and_ignore_a_notebooks_theme(unseen):
    assert read_size() == USUAL and read_size("88 mm").font_pt == 8
    assert read_size("18 cm").font_pt == 10.5
    with mpl.rc_context({"xtick.labelsize": 30}):
        figure = unseen.figure("errors", **COLUMN)
        assert mpl.rcParams["xtick.labelsize"] == 30
    assert figure.axes[0].get_xticklabels()[0].get_fontsize() == pytest.approx(8)


@pytest.mark.parametrize(
    ("flags", "told"),
    [
        ("--column-width 88", "--column-width: '88' has no unit. Add one, as in 88 mm."),
        ("--column-width 88in", "--column-width: '88in' is out of range. Use 50 mm to 400 mm."),
        ("--column-width 300px", "'300px' is not a width"),
        ("--font-size nan", "--font-size: 'nan' is not a finite number"),
        ("--font-size 0", "--font-size: '0' is out of range. Use 5 pt to 36 pt."),
        ("--font-size 14 --column-width 88mm", "at most 10 pt, or a larger --column-width."),
    ],
)
def test_a_bad_size_is_refused_before_any_work(cli, tmp_path, flags, told):
    assert told in cli("run", "clean", *flags.split(), status=2).err
    assert not list(tmp_path.iterdir())


def test_python_is_told_of_its_own_keyword():
    with pytest.raises(slowramp.InputError, match=r"^column_width: '3\.5' has no unit"):
        slowramp.run("clean", column_width=3.5)


@pytest.mark.skipif(not browser.CHROMIUM, reason="needs Chromium")
def test_no_table_is_clipped_at_1000_px(tmp_path):
    long_name = {"budget": {"cases": {"W" * 90: "1 us"}}}
    sweeps = {"wide": MEMORIES | {"adversary.rate": ["17 ns/s"]}, "wider": MEMORIES | long_name}
    with browser.offline_page(1000) as (page, _):
        for name, sweep in sweeps.items():
            slowramp.run(RAMP | {"sweep": sweep}, out=tmp_path / name)
            page.goto((tmp_path / name / "report.html").as_uri())
            hidden = "all => all.map(each => each.scrollWidth - each.clientWidth)"
            assert set(page.eval_on_selector_all(".scroll, html", hidden)) == {0}
