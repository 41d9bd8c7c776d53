"""Damaged logs either read or are refused with a message. A failure names its seed."""

import random

import numpy as np
import pytest

from receivers.recordings.grid import on_grid
from sim.errors import InputError
from tests.receivers.recordings import daemon_makers, lab_makers
from tests.receivers.recordings.test_counters import PHASE_S, READINGS, TIMES
from tests.receivers.recordings.test_fuzz import damage

FREE_S = daemon_makers.crystal_s(16 * 20)
LOGS = {
    "linuxptp": [(daemon_makers.linuxptp(FREE_S[:20], form), {}) for form in daemon_makers.LINES],
    "tracking": [(daemon_makers.chrony_tracking(FREE_S[::16]), {})],
    "refclocks": [(daemon_makers.chrony_refclocks(PHASE_S[:20]), {})],
    "loopstats": [(daemon_makers.loopstats(FREE_S, 4), {})],
    "cggtts": [(lab_makers.cggtts(PHASE_S[:6]), {})],
    "rinex clock": [(lab_makers.rinex_clock({"G05": PHASE_S[:20]}), {})],
    "times": [(text[:700], {"unit": "ns"}) for text, _ in TIMES.values()],
    "readings": [(text[:700], options) for text, options in READINGS.values()],
}
SEEDS = range(100)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", LOGS)
def test_no_damage_crashes_a_log_reader(read, tmp_path, kind):
    for seed in SEEDS:
        print(f"seed {seed}")
        text, options = (rng := random.Random(seed)).choice(LOGS[kind])
        try:
            recording = read(damage(text.encode(), rng), **options)
            on_grid(recording)
        except InputError as refusal:
            assert str(tmp_path) in str(refusal)
        else:
            assert np.all(np.diff(recording.time_s) > 0)
            assert np.isfinite(recording.clock_s[recording.clean]).any()
            assert 0 < recording.understood.rows_kept <= recording.understood.rows_read
