"""`extends` with a list."""

import re

import pytest

import scenarios
from scenarios.reference import json_schema
from sim import InputError


@pytest.fixture
def load(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "base.yaml").write_text("seed: 2\ntrials: 2")
    (tmp_path / "a.yaml").write_text("extends: base\nseed: 3\nduration: 1 min")
    (tmp_path / "b.yaml").write_text("extends: base\nduration: 2 min")
    (tmp_path / "loop.yaml").write_text("extends: [a, s]")

    def loaded(text):
        (tmp_path / "s.yaml").write_text(text)
        return scenarios.load("s.yaml")

    return loaded


def test_later_entries_win_and_the_file_itself_wins_over_all(load):
    assert load("extends: [a, b]").duration_s == 120
    assert load("extends: [b, a]").duration_s == 60
    assert load("extends: [a, b]\nduration: 3 min").duration_s == 180
    assert load("extends: []") == load("seed: 1")
    assert scenarios.load({"extends": ["hardened", "slow-ramp"]}).adversary.start_s == 600


def test_a_shared_parent_does_not_undo_an_entry_unless_it_is_listed(load):
    assert load("extends: [a, b]").seed == 3
    assert load("extends: [a, base]").seed == 2


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("extends:\n- a\n- slow-rmp", "s.yaml:3: extends[2]: 'slow-rmp' is no file or bundled"),
        (
            "extends: [b, loop]",
            "loop.yaml:1: extends[2]: this makes a cycle (s.yaml → loop.yaml → s",
        ),
        ("extends: [a, [b]]", "s.yaml:1: extends[2]: needs one name or path"),
        ("extends: [null]", "s.yaml:1: extends[1]: needs one name or path"),
        ("extends: {a: b}", "s.yaml:1: extends: needs a name or a path"),
        (f"extends: {['a'] * 17}", "s.yaml:1: extends: lists more than 16 files"),
    ],
)
def test_a_bad_entry_is_named(load, text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        load(text)


def test_lists_within_lists_do_not_multiply(load, tmp_path):
    for depth in range(12):
        parent = f"f{depth - 1}" if depth else "a"
        (tmp_path / f"f{depth}.yaml").write_text(f"extends: {[parent] * 16}")
    assert load("extends: f11").seed == 3


def test_the_json_schema_allows_a_list():
    kinds = json_schema()["properties"]["extends"]["anyOf"]
    assert [each["type"] for each in kinds] == ["string", "array"]
