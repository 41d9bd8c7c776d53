"""`coverage` at risks that its trials cannot resolve."""

import math
from types import SimpleNamespace

import pytest

import experiments
from experiments.execution import island
from experiments.questions.coverage import level_report, rare, study
from sim.results.intervals import Estimate
from tests.helpers import SIGMAS

SHORT = {
    "duration": "10 s",
    "adversary.rate": "300 ns/s",
    "coverage.latencies": ["1 s", "3 s"],
    "protection.risks": [1e-2, 1e-4],
    "trials": 10_000,
}


def covered(changes=None, **options):
    result = experiments.coverage("protection-leakage", SHORT | (changes or {}), **options)
    return str(result), result["protection"].set_index(["latency_s", "risk"])


def test_each_figure_names_its_method_and_the_level_holds_at_1e_7(tmp_path):
    said, table = covered({"protection.risks": [1e-2, 1e-7]}, out=tmp_path)
    assert table["checked_by"].tolist() == ["trials", "nothing", "trials", "splitting"]
    assert table["split_quantile_ns"].notna().tolist() == [False, False, False, True]
    row = table.loc[3, 1e-7]
    assert row["split_exceedance_high"] < 1e-7 < row["exceedance_high"]
    assert row["quantile_ns"] < row["split_quantile_ns_high"] < row["bound_ns"]
    assert "Splitting puts the chance of exceeding it at under" in said and "rare jump" in said
    assert "splitting" in (tmp_path / "report.html").read_text()


def test_splitting_agrees_with_plain_trials_at_1e_4_and_fails_a_level_that_they_miss(monkeypatch):
    plain = covered({"trials": 500_000})[1].loc[3, 1e-4]
    assert plain["checked_by"] == "trials"
    level = SimpleNamespace(total_s=plain["quantile_ns"] * 1e-9, basis="a guess")
    monkeypatch.setattr(study, "end_to_end", lambda *_: level)
    monkeypatch.setattr(study, "outside_assumptions", lambda *_, **__: "")
    said, table = covered({"protection.risks": [2e-5]})
    row = table.loc[3, 2e-5]
    error = math.hypot(
        math.log(row["split_exceedance"] / row["split_exceedance_low"]) / 2, 50**-0.5
    )
    assert abs(math.log(row["split_exceedance"] / 1e-4)) < SIGMAS * error < 1
    assert "The level fails." in said


@pytest.mark.parametrize(
    ("most_bytes", "why"), [(island.MOST_KEPT_BYTES, "Raise --trials"), (9999, "too many epochs")]
)
def test_a_risk_that_nothing_checked_is_called_that(monkeypatch, most_bytes, why):
    monkeypatch.setattr(island, "MOST_KEPT_BYTES", most_bytes)
    said, table = covered({"trials": 100, "protection.risks": [1e-6]})
    assert "too few to check it" in said and why in said
    assert set(table["checked_by"]) == {"nothing"}


@pytest.mark.parametrize(("risk", "is_drawn"), [(0.2, True), (1e-6, False)])
def test_the_figure_names_a_measured_quantile_only_if_it_draws_one(risk, is_drawn, tmp_path):
    changes = SHORT | {"trials": 100, "protection.risks": [risk]}
    result = experiments.coverage("protection-leakage", changes, out=tmp_path)
    listed = [text.get_text() for text in result.figure("protection").legends[0].texts]
    assert listed == ["bound", *["quantile, by trials"] * is_drawn]
    assert ("error that was exceeded" in (tmp_path / "report.html").read_text()) == is_drawn


def test_trials_that_cannot_tell_whether_the_level_holds_say_so():
    row = {"risk": 0.01, "bound_ns": 900, "checked_by": "trials"}
    said = [
        level_report._at_one_risk(row | Estimate(0.008, 0.005, high).named("exceedance"))
        for high in (0.009, 0.013)
    ]
    assert ["too close to call" in each for each in said] == [False, True]


def test_splitting_that_the_trials_contradict_is_not_reported(monkeypatch):
    monkeypatch.setattr(rare.Tail, "chance_above", lambda *_: Estimate(1e-9, 1e-10, 1e-8))
    said, table = covered()
    assert "disagreed with the trials" in said and table["split_exceedance_high"].isna().all()
