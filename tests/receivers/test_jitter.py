"""An oscillator's white phase noise, through the whole receiver."""

import numpy as np
import pytest

from receivers import coast_sigma_s, tpl_s
from tests.helpers import assert_mean, caught, score, signals

JITTER_S = 200e-9  # far above the sky's noise
OSCILLATOR = {"white_pm": JITTER_S * 3**0.5, "white_fm": 1e-10, "random_walk_fm": 1e-12}
JITTERY = {"receiver.oscillator": OSCILLATOR, "receiver.monitors": None, "duration": "5 min"}


@pytest.mark.parametrize("loop", ["pi", "kalman"])
@pytest.mark.parametrize("monitor", ["innovation", "coast_bank", "level_cusum", "cross_check"])
def test_monitors_that_take_their_scale_from_the_noise_stay_quiet(monitor, loop):
    changes = {f"receiver.monitors.{monitor}": {}, "receiver.loop": loop}
    assert caught(score("clean", JITTERY | changes, 200)) == 0


def test_a_coast_claims_the_error_that_it_has_and_passes_its_check():
    jam = {"type": "jam", "start": "1 min", "duration": "1 min"}
    seen = signals("clean", JITTERY | {"adversary": jam}, 2000)
    assert_mean(seen.error_s[[60, 100]] ** 2, seen.claim_s[[60, 100], 0] ** 2)
    assert seen.claim_s[:60].min() > JITTER_S and caught(seen.score) == 0


def test_the_tpl_holds_it_in_its_floor_and_its_coast():
    assert coast_sigma_s(1, OSCILLATOR) == pytest.approx(JITTER_S, rel=1e-3)
    assert tpl_s(1, OSCILLATOR) == pytest.approx((5 * 2**0.5 + 1) * JITTER_S, rel=0.01)


def test_it_depends_on_neither_the_block_nor_the_batch():
    whole = signals("clean", JITTERY, 3).true_s
    pieces = signals("clean", JITTERY | {"engine.max_block": 7}, range(1, 3)).true_s
    np.testing.assert_array_equal(pieces, whole[:, 1:])
