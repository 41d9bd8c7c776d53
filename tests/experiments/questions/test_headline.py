"""Each answer leads with the whole error against the budget, and an outage is not a miss."""

import re

import pytest

import experiments
from tests.receivers.recordings import makers

CAUGHT_TOO_LATE = {"budget": "1.5 us", "duration": "20 min", "adversary.rate": "40 ns/s"}
MISSED = re.compile(r"undetected|not caught|caught in|chance of detection", re.IGNORECASE)


def page(folder):
    """The report's words, without its pictures and its copy of the scenario."""
    text = (folder / "report.html").read_text()
    return re.sub(r"base64,[^\"]+|<pre.*</pre>", "", text[text.index("<main>") :], flags=re.DOTALL)


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"trials": 20},
        {"trials": 20, "sweep": {"adversary.leakage": [0, 0.1]}},
        {"trials": 2, "sweep": {"adversary.leakage": [0, 0.1], "seed": list(range(7))}},
    ],
)
def test_an_attack_that_is_caught_still_leads_with_the_broken_budget(tmp_path, changes):
    result = experiments.run("slow-ramp", CAUGHT_TOO_LATE | changes, out=tmp_path)
    assert result["trials"]["alarm_s"].notna().all()
    assert result["trials"]["max_undetected_error_ns"].max() < 1500
    assert str(result).startswith("The 1.5 µs budget broke")
    text = page(tmp_path)
    assert re.search("budget|in all", re.search("<figcaption>(.*)", text)[1], re.IGNORECASE)
    table = text[text.index("<table") :]
    assert table.index("Budget") < table.index("largest" if changes else "Largest")
    assert table.index("Budget") < table.lower().index("alarm")


def test_a_sweep_says_when_the_budget_held():
    result = experiments.run("clean", {"duration": "30 s", "sweep": {"seed": [1, 2]}})
    assert str(result).startswith("The 1 µs budget held in every trial at 2 points.")


@pytest.mark.parametrize("size", [{}, {"trials": 3}, {"sweep": {"seed": [1, 2]}}])
@pytest.mark.parametrize("outage", [{"adversary.type": "jam"}, {"sky.mask": "90 deg"}])
def test_an_outage_is_not_called_a_miss(tmp_path, outage, size):
    result = experiments.run("slow-ramp", {"duration": "30 min", **outage, **size}, out=tmp_path)
    assert "nothing to catch" in str(result) and not MISSED.search(page(tmp_path))


def test_a_spoofer_that_also_jams_is_told_as_both():
    attack = {"adversary": {"type": "poison_and_jam", "poison": "20 s"}, "duration": "2 min"}
    for trials in (1, 3):
        assert "also jams" in str(experiments.run("clean", attack | {"trials": trials}))


def test_search_coverage_and_threshold_lead_with_the_budget(tmp_path):
    small = {"duration": "3 min", "adversary.start": "10 s", "trials": 64, "search.generations": 1}
    for question in (experiments.search, experiments.coverage, experiments.threshold):
        folder = tmp_path / question.__name__
        assert "1 µs budget" in question("slow-ramp", small, out=folder).summary["findings"][0]
        first_section = (folder / "report.html").read_text(encoding="utf-8").split("<h2>")[1]
        assert "budget" in first_section.lower()


def test_an_attacked_replay_leads_with_the_budget_once_it_has_said_what_it_read(tmp_path):
    rows = makers.log(range(500), makers.phase_s(500), header="time (s),phase (s)")
    (tmp_path / "clock.csv").write_text(rows)
    attack = {"adversary": {"type": "jam", "start": "5 min"}}
    findings = experiments.replay(tmp_path / "clock.csv", attack).summary["findings"]
    assert findings[1].startswith("The 1 µs budget") and "nothing to catch" in " ".join(findings)
