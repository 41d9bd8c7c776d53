"""Progress names its phase, and never goes back within one."""

import re
from types import SimpleNamespace

import pytest

import experiments
from experiments.execution import progress


@pytest.fixture
def clock(monkeypatch):
    clock = SimpleNamespace(now=0.0, monotonic=lambda: clock.now)
    monkeypatch.setattr(progress, "time", clock)
    return clock


def test_long_work_shows_its_progress_and_the_time_left(clock, capsys):
    shown = progress.Progress(shown=True)
    with shown.phase("Fitting thresholds"):
        clock.now = 500.0
    shown.queue(10**8)
    clock.now = 530.0
    shown.advance(25 * 10**6)
    printed = capsys.readouterr()
    assert not printed.out and printed.err.strip().endswith("25%, about 90 s left")


def test_work_beyond_what_was_announced_does_not_set_the_bar_back(clock, capsys):
    shown = progress.Progress(shown=True)
    shown.expect(10**8)
    for queued, done in [(9, 9), (90, 1)]:
        shown.queue(queued * 10**7)
        clock.now += 60
        shown.advance(done * 10**7)
    first, second = capsys.readouterr().err.splitlines()
    assert "90%, about" in first and second.endswith("90%, and longer than expected")


def test_a_job_in_steps_shows_no_time_left_even_in_a_phase_within_it(clock, capsys):
    shown = progress.Progress(shown=True)
    shown.step("Proving", 1, 2)
    with shown.phase("Fitting thresholds"):
        shown.queue(10**8)
        clock.now = 30.0
        shown.advance(10**6)
    clock.now = 45.0
    shown.step("Searching", 2, 2)
    assert re.sub(r" \[.*\]", ":", capsys.readouterr().err).splitlines() == [
        "Proving: step 1 of 2, 30 s so far",
        "Searching: step 2 of 2, 45 s so far",
    ]


def test_a_job_of_several_phases_names_each_and_rises_within_it(monkeypatch, capsys):
    for name in ("_QUIET_S", "_LOG_EVERY_S", "_FEWEST_EPOCHS"):
        monkeypatch.setattr(progress, name, 0)
    changes = {"trials": 64, "duration": "9 min", "receiver.false_alarm_rate": "1/d"}
    experiments.run("clean", changes, progress=True)
    shares = {}
    for name, share in re.findall(r"(.*) \[.*\] +(\d+)%", capsys.readouterr().err):
        shares.setdefault(name, []).append(int(share))
    assert list(shares)[:2] == ["Fitting thresholds", "Simulating"]
    assert all(each == sorted(each) for each in shares.values())
