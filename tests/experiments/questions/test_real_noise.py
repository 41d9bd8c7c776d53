import pytest

import experiments
from tests.helpers import signals
from tests.receivers.recordings import makers


@pytest.mark.slow
def test_threshold_and_coverage_run_on_windows_of_a_recording(tmp_path):
    seen = signals("clean", {"duration": "10 h"})
    log = makers.write_log(tmp_path, seen.clock_s[:, 0])
    short = {"duration": "2 min", "adversary.start": 0, "receiver.monitors.cusum.sigma": "22.1 ns"}
    found = experiments.threshold(
        "slow-ramp", short | {"duration": "10 min"}, recording=log
    ).summary
    assert found["threshold_ns_per_s"] == pytest.approx(16.7, rel=0.05)  # as in simulation
    result = experiments.coverage("fast-ramp", short, recording=log, out=tmp_path / "o")
    table = result["coverage"].query("latency_s == 60 and coverage_factor == 1").set_index("case")
    assert list(table.index) == ["clean", "attacked", "total"]
    assert table["coverage"]["clean"] > 0.9 > 0.1 > table["coverage"]["attacked"]
    assert "fitted on 0 s to 4 h 59 min 59 s" in str(result)
