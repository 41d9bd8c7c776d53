import errno
import io
import json
import math
from unittest.mock import Mock

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from sim import InputError, RunError
from sim.results import csv_text, intervals
from sim.results.folder import ResultFolder


@pytest.mark.parametrize(("hits", "trials"), [(0, 10), (3, 10), (10, 10), (814, 1000)])
def test_a_proportion_has_the_exact_interval(hits, trials):
    exact = stats.binomtest(hits, trials).proportion_ci()
    assert intervals.proportion(hits, trials) == pytest.approx((hits / trials, *exact))


def test_a_rate_has_the_tabulated_poisson_interval():
    assert intervals.event_rate(0, 1.0) == pytest.approx((0, 0, 3.689), abs=1e-3)
    assert intervals.event_rate(10, 2.0) == pytest.approx((5, 4.795 / 2, 18.39 / 2), abs=1e-3)


def test_a_median_keeps_censored_values():
    assert intervals.quantile(np.arange(1.0, 101)) == (50, 40, 61)  # the textbook's ranks
    assert intervals.quantile(np.array([*range(1, 46), *[math.inf] * 55])) == (
        math.inf,
        40,
        math.inf,
    )
    assert intervals.quantile(np.array([7.0])) == (7, -math.inf, math.inf)


@given(
    st.lists(st.floats(-1e20, 1e20) | st.floats(-1, 1) | st.just(math.nan), min_size=1, max_size=9)
)
def test_bulk_rows_read_back_to_their_decimals(values):
    words = (['a,"b"', None, "µ"] * 3)[: len(values)]
    frame = pd.DataFrame({"a_ns": values, "word": pd.Categorical(words), "b": values})
    text = csv_text.small_table(frame.iloc[:0]) + csv_text.bulk_rows(frame)
    back = pd.read_csv(io.BytesIO(text), dtype={"a_ns": float, "b": float, "word": object})
    np.testing.assert_allclose(back["a_ns"], values, rtol=1e-14, atol=5.01e-4)
    np.testing.assert_allclose(back["b"], values, rtol=1e-14, atol=5.01e-7)
    assert back["word"].fillna("").tolist() == [word or "" for word in words]


def test_formulas_become_text_and_numbers_stay_numbers():
    cells = ["=SUM(A1)", "+x", "@y", " -z", "-1.5e-9"]
    expected = b"'=SUM(A1)\n'+x\n'@y\n' -z\n-1.5e-9\n"
    assert csv_text.small_table(pd.DataFrame({"=h": cells})) == b"'=h\n" + expected
    assert csv_text.bulk_rows(pd.DataFrame({"h": pd.Categorical(cells)})) == expected


def write(path, *names, command="run"):
    folder = ResultFolder(path, command)
    with folder.claimed():
        for name in names:
            folder.append(name, b"new")
        folder.publish({"format": 1, "command": command})


def listing(path):
    return sorted(entry.name for entry in path.iterdir())


def test_a_result_replaces_its_own_kind_whole(tmp_path):
    write(tmp_path, "a.csv", "b.csv")
    write(tmp_path, "c.csv")
    assert listing(tmp_path) == ["c.csv", "summary.json"]
    assert json.loads((tmp_path / "summary.json").read_text())["files"] == ["c.csv"]


@pytest.mark.parametrize("stranger", ["thesis.tex", "summary.json", "a.csv"])
def test_a_folder_that_holds_something_else_is_left_alone(tmp_path, stranger):
    (tmp_path / stranger).write_text("mine")
    with pytest.raises(InputError, match=stranger):
        write(tmp_path, "a.csv")
    assert (listing(tmp_path), (tmp_path / stranger).read_text()) == ([stranger], "mine")


def test_another_commands_result_and_added_notes_are_left_alone(tmp_path):
    write(tmp_path, "receiver.yaml", command="calibrate")
    with pytest.raises(InputError, match=r"receiver\.yaml"):
        write(tmp_path)
    (tmp_path / "notes.txt").touch()
    with pytest.raises(InputError, match=r"notes\.txt"):
        write(tmp_path, command="calibrate")


def test_an_edited_scenario_is_not_overwritten(tmp_path):
    write(tmp_path, "scenario.yaml")
    write(tmp_path, "scenario.yaml")
    (tmp_path / "scenario.yaml").write_text("mine")
    with pytest.raises(InputError, match="was edited"):
        write(tmp_path, "scenario.yaml")


def test_a_failed_run_keeps_the_earlier_result_and_leaves_nothing_new(tmp_path):
    write(tmp_path / "old", "a.csv")
    for path in (tmp_path / "old", tmp_path / "deep" / "new"):
        folder = ResultFolder(path, "run")
        with pytest.raises(RunError, match="No space"), folder.claimed():
            folder.append("a.csv", b"half")
            raise OSError(28, "No space left on device")
    assert (listing(tmp_path), listing(tmp_path / "old")) == (["old"], ["a.csv", "summary.json"])
    assert (tmp_path / "old" / "a.csv").read_bytes() == b"new"


@pytest.mark.parametrize("no_flock", [None, errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP])
def test_two_runs_cannot_hold_one_folder(tmp_path, monkeypatch, no_flock):
    if no_flock:
        monkeypatch.setattr("fcntl.flock", Mock(side_effect=OSError(no_flock, "no locks here")))
    first = ResultFolder(tmp_path, "run")
    with first.claimed():
        first.append("a.csv", b"first")
        with pytest.raises(InputError, match="another run"):
            write(tmp_path, "a.csv")
        first.publish({"format": 1, "command": "run"})
    assert (tmp_path / "a.csv").read_bytes() == b"first"
    write(tmp_path, "a.csv")
    assert listing(tmp_path) == ["a.csv", "summary.json"]
