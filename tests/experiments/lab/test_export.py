import errno
import os
from pathlib import Path

import pytest

from experiments.lab.export import save_page
from sim.errors import InputError, RunError


def unwanted():
    pytest.fail("the slow work began")


def test_an_export_replaces_an_earlier_one_and_leaves_nothing_else(tmp_path):
    save_page(tmp_path / "lab.html", lambda: "old")
    (tmp_path / "link.html").symlink_to("lab.html")
    size = save_page(tmp_path / "link.html", lambda: "new µs")
    written = (tmp_path / "lab.html").read_bytes()
    assert written.endswith("new µs".encode()) and len(written) == size
    assert sorted(each.name for each in tmp_path.iterdir()) == ["lab.html", "link.html"]


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("notes.html", "not an export of the lab"),
        ("empty.html", "not an export of the lab"),
        ("edited.html", "was changed after its export"),
        (".", "is a folder"),
        ("no/lab.html", "its folder does not exist"),
        ("notes.html/lab.html", "Not a directory"),
        ("x" * 300, "File name too long"),
        ("pipe", "not an ordinary file"),
        ("loop", "symbolic links"),
    ],
    ids=lambda text: text[:20],
)
def test_a_bad_path_is_refused_at_once(cli, tmp_path, monkeypatch, name, message):
    monkeypatch.setattr("experiments.lab.page.page", unwanted)
    Path("notes.html").write_text("<!doctype html>mine")
    Path("empty.html").touch()
    save_page(Path("edited.html"), lambda: "ours")
    Path("edited.html").write_text(Path("edited.html").read_text() + " and mine")
    os.mkfifo("pipe")
    Path("loop").symlink_to("loop")
    before = {each: each.read_bytes() for each in tmp_path.glob("*.html")}
    assert message in cli("lab", "--export", name, status=2).err
    assert before == {each: each.read_bytes() for each in tmp_path.glob("*.html")}


def test_export_takes_no_other_option(cli):
    assert "without the other" in cli("lab", "--export", "a", "--copy", "b", status=2).err


def test_a_file_that_appears_meanwhile_is_kept(tmp_path):
    path = tmp_path / "lab.html"
    with pytest.raises(InputError, match="not an export"):
        save_page(path, lambda: str(path.write_text("mine")))
    assert path.read_text() == "mine"


@pytest.mark.parametrize(
    ("fault", "reported"),
    [(OSError(errno.ENOSPC, "No space left"), InputError), (KeyboardInterrupt(), RunError)],
)
def test_a_failed_write_keeps_the_earlier_export(tmp_path, monkeypatch, fault, reported):
    save_page(path := tmp_path / "lab.html", lambda: "old")

    def half(self, _):
        self.write_text("half")
        raise fault

    monkeypatch.setattr(Path, "write_bytes", half)
    with pytest.raises(reported):
        save_page(path, lambda: "new")
    assert list(tmp_path.iterdir()) == [path] and path.read_text().endswith("old")
