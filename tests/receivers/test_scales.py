from pathlib import Path

import numpy as np
import pytest

from receivers.calibration.fit import calibrate_noise, measured_sky
from receivers.calibration.scales import step_noise_s
from receivers.recordings.builder import Builder
from receivers.recordings.epochs.ordering import lay_out
from receivers.recordings.grid import on_grid
from receivers.recordings.journal import EventKind, Journal
from tests.helpers import SIGMAS


@pytest.mark.filterwarnings("error")
def test_a_stretch_of_nothing_but_jumps_is_no_part_of_the_step_noise():
    count, journal = 1000, Journal(Path("simulated"))
    phase_s = 1e-9 * np.random.default_rng(1).normal(size=count).cumsum()
    phase_s[501] += 1e-6
    for epoch in (500, 503):
        journal.event(epoch, EventKind.RESTART, "", breaks=True)
    ordering = lay_out(np.arange(float(count)), journal)
    grid = on_grid(Builder(journal, None, False).from_log(ordering, phase_s))
    noise_s = step_noise_s(grid, np.ones(count, bool))
    assert noise_s == pytest.approx(1e-9, rel=SIGMAS / np.sqrt(2 * count), abs=0)


@pytest.mark.parametrize("sign", [1, -1])
def test_an_ageing_that_was_not_found_has_no_sign(sign):
    journal, clean = Journal(Path("simulated")), np.ones(200, bool)
    phase_s = sign * 1e-9 * np.random.default_rng(1).normal(size=200)
    ordering = lay_out(np.arange(200.0), journal)
    grid = on_grid(Builder(journal, None, False).from_log(ordering, phase_s))
    assert str(calibrate_noise(grid, clean, measured_sky(grid, clean)).ageing_per_s) == "0.0"
