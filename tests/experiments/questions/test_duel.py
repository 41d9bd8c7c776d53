"""`duel`, on short attacks. `benchmarks/duel.py` runs the whole default one."""

import numpy as np
import pytest

import slowramp
from experiments.execution.batch import Batch
from experiments.questions.duel.defences import defences_of

SHORT = {
    "duration": "5 min",
    "adversary.start": "1 min",
    "search.generations": 1,
    "search.max_detection": 0.1,
    "trials": 500,
    "receiver.false_alarm_rate": "1/5 h",
}
DEFENCES = ["cusum", "consistency", "cusum+code_carrier", "cross_check", "cross_check+fallback"]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("duel")


@pytest.fixture(scope="module")
def result(folder):
    return slowramp.duel("arena", SHORT, defences=DEFENCES, out=folder)


@pytest.fixture
def table(result):
    return result["duel"].set_index(["defence", "attack"])


def test_every_attack_keeps_to_the_cap_and_under_the_proof(table):
    assert table["under_cap"].all() and (table["detection_probability_low"] < 0.1).all()
    assert table["detection_probability"]["cusum", "coherent"] > 0.03
    assert np.isfinite(table["bound_ns"]["cusum"]).all()
    assert (table["undetected_error_ns"] <= table["bound_ns"].fillna(np.inf)).all()
    assert (table["total_error_ns"] <= table["total_bound_ns"].fillna(np.inf)).all()


def test_a_monitor_stops_only_the_flaw_that_it_looks_for(table):
    errors_ns = table["undetected_error_ns"]
    assert table["unlimited"]["consistency", "coherent"]
    # It alarms at a spread of the order of 50 ns, which a leak of 1 % gives at a few microseconds.
    assert 1e3 < errors_ns["consistency", "leaks 1 %"] < 2e4
    assert errors_ns["consistency", "one satellite"] < 100
    assert errors_ns["cusum", "honest carrier"] == errors_ns["cusum", "coherent"]
    carrier_ns = errors_ns["cusum + code_carrier"]
    assert carrier_ns["honest carrier"] < carrier_ns["coherent"] / 3


def test_a_jam_is_not_undetected_error_and_only_fallback_bounds_it(table, result):
    poisoned = table.loc["cross_check", "short poisoning, then jam"]
    assert poisoned["undetected_error_ns"] < poisoned["total_error_ns"] / 5
    assert table["total_error_ns"]["cross_check + fallback"].max() < 1000
    assert result.summary["best_defence"] == "cross_check + fallback"
    assert str(result).startswith("1 of 5 defences held the 1 µs budget")
    assert "no limit on the error: " in str(result)


def test_a_spoofer_who_accepts_the_alarm_is_reported_beside_the_capped_ones(result):
    ranked = result["ranking"].set_index("defence")
    assert (ranked["uncapped_error_ns"] <= ranked["total_bound_ns"].fillna(np.inf)).all()
    assert ranked["uncapped_error_ns"]["cross_check"] > 1000
    assert ranked["uncapped_broken_probability"]["cross_check + fallback"] == 0


def test_run_repeats_a_defences_row_from_its_file(table, folder):
    points = slowramp.run(folder / "04-cross_check.yaml")["points"].set_index("adversary")
    expected = table.loc["cross_check"]
    np.testing.assert_allclose(points["max_error_ns"], expected["total_error_ns"], rtol=1e-6)


def test_it_resumes_without_simulating_again(tmp_path, monkeypatch):
    def duel():
        return slowramp.duel("arena", SHORT, defences="consistency", out=tmp_path)

    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
        patch.setattr("experiments.questions.duel.study.ranking", lambda *_: 1 / 0)
        duel()
    monkeypatch.setattr(Batch, "tallies", lambda *_: pytest.fail("it was simulated again"))
    assert duel().summary["best_defence"] is None


def test_plug_ins_fight_on_either_side(monkeypatch):
    monkeypatch.setattr(slowramp.Adversary, "types", dict(slowramp.Adversary.types))
    monkeypatch.setattr(slowramp.Monitor, "types", dict(slowramp.Monitor.types))

    class Leap(slowramp.Monitor):
        def prepare(self, setup):
            self.last_s = setup.clock_s

        def statistic(self, block):
            steps_s = np.diff(block.clock_s, axis=0, prepend=self.last_s[None])
            self.last_s = block.clock_s[-1]
            return np.abs(steps_s) * 1e9

    class Stairs(slowramp.Adversary):
        height_s: slowramp.Offset = "1 ms"

        def pull_s(self, elapsed_s):
            return self.height_s * (elapsed_s // 10)

    assert "leap" in defences_of(slowramp.load("arena"), ())
    result = slowramp.duel("arena", SHORT, defences="leap")
    row = result["duel"].set_index("attack").loc["stairs"]
    threshold_ns = result.summary["fitted_thresholds"]["leap"]["leap"]
    assert row["under_cap"] and 0.1 < row["undetected_error_ns"] / (24 * threshold_ns) < 1


def test_each_defence_is_the_users_receiver_at_one_rate():
    own = {"oscillator": "ocxo", "monitors": {"coast_bank": {"horizon": "2 h", "threshold": 9}}}
    defences = defences_of(slowramp.load({"receiver": own}), ())
    assert {"hardened", "cusum + consistency + coast_bank", *slowramp.Monitor.types} <= {*defences}
    for each in defences.values():
        monitors = each.receiver.monitors
        assert each.receiver.oscillator.type == "ocxo"
        assert sum(m.false_alarm_rate_per_s for m in monitors.values()) == pytest.approx(1 / 864e3)
        assert "coast_bank" not in monitors or monitors["coast_bank"].horizon_s == 7200
    assert defences["inter_system"].receiver.solver.systems == ("gps", "galileo")


@pytest.mark.parametrize(("name", "told"), [("cusun", "cusum"), ("fallback", "needs a monitor")])
def test_an_unknown_defence_is_refused(name, told):
    with pytest.raises(slowramp.InputError, match=told):
        slowramp.duel(defences=name)
