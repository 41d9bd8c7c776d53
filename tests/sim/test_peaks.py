"""Each monitor's highest statistic in each trial."""

import shutil

import numpy as np
import pytest

import slowramp
from tests.helpers import ROOT, score, signals

SHORT = {"duration": "3 min", "adversary.start": "1 min", "receiver.monitors.innovation": {}}


@pytest.mark.parametrize("trials", [1, 40])
def test_a_peak_is_the_highest_statistic_whatever_the_block(trials):
    seen = signals("fast-ramp", SHORT, trials)
    stepwise = score("fast-ramp", SHORT | {"engine.max_block": 1}, trials)
    for name in ("cusum", "consistency", "innovation"):
        np.testing.assert_array_equal(seen.score[f"peak_{name}"], getattr(seen, name).max(axis=0))
        np.testing.assert_array_equal(seen.score[f"peak_{name}"], stepwise[f"peak_{name}"])


@pytest.mark.parametrize("trials", [2, 40])
@pytest.mark.parametrize("fault", [np.nan, np.inf])
def test_one_value_that_is_not_finite_is_refused(trials, fault):
    class Faulty(slowramp.Monitor):
        def statistic(self, block):
            statistic = np.zeros(block.clock_s.shape)
            statistic[len(statistic) // 2, 1] = fault
            return statistic

    with pytest.raises(slowramp.InputError, match="NaN or infinity"):
        score("clean", {"duration": "9 s", "receiver.monitors.faulty": {}}, trials)


def test_peaks_come_last_in_the_table_and_pass_the_threshold_just_where_it_alarms():
    table = slowramp.run("fast-ramp", SHORT | {"adversary.rate": "16.6 ns/s", "trials": 64})
    trials = table["trials"]
    assert list(trials)[-4:] == [
        "final_error_ns",
        "peak_cusum",
        "peak_consistency",
        "peak_innovation",
    ]
    assert 0 < trials["alarm_cusum_s"].count() < 64
    assert ((trials["peak_cusum"] > 5) == trials["alarm_cusum_s"].notna()).all()


def test_a_checkpoint_without_peaks_leaves_them_empty(tmp_path):
    stored = ROOT / "tests" / "stored" / "format-1"
    folder = shutil.copytree(stored / "checkpoint", tmp_path / "checkpoint")
    trials = slowramp.run(stored / "short.yaml", {"trials": 8}, out=folder)["trials"]
    assert len(trials) == 8 and trials["peak_cusum"].isna().all()
