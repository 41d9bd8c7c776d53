import allantools
import numpy as np
import pytest

from receivers.calibration import allan
from receivers.calibration.confidence import confidence
from tests.helpers import SIGMAS, nist_phase
from tests.receivers.fitted_ranges import MIXES, trial_ranges
from tests.receivers.noises import ORDERS, trial_intervals


def test_the_allan_deviation_gives_the_nist_figures_and_never_spans_a_break():
    windows, phase = np.array([1, 10, 100]), nist_phase()
    expected = [0.2922319, 0.09159953, 0.03241343]
    assert np.sqrt(allan.allan_variance([phase], 1, windows)[0]) == pytest.approx(
        expected, rel=1e-6
    )
    assert np.sqrt(allan.allan_variance([phase, phase + 1e6], 1, windows)[0]) == pytest.approx(
        expected, rel=1e-6
    )


@pytest.mark.parametrize(("count", "damage"), [(32, ""), (512, ""), (750, "gaps"), (500, "breaks")])
@pytest.mark.parametrize(
    "noises",
    [*((name,) for name in ORDERS), ("white PM", "random-walk FM"), ("flicker PM", "white FM")],
    ids=" + ".join,
)
@pytest.mark.slow
def test_its_intervals_hold_as_often_as_they_claim_at_every_tau(noises, count, damage):
    held, _ = trial_intervals(noises, count, 300, damage=damage)
    errors = np.sqrt(0.95 * 0.05 / np.isfinite(held).sum(axis=0))
    assert np.all(np.nanmean(held, axis=0) > 0.95 - SIGMAS * errors)


def test_phase_noise_keeps_narrow_intervals_at_long_tau():
    white, walk = (trial_intervals([n], 1024, 50)[1] for n in ("white PM", "random-walk FM"))
    assert np.median(white[:, -1]) < 2 and np.median(walk[:, -1]) > 5


def test_a_random_walk_gets_the_intervals_of_greenhall_and_riley():
    phase, windows = (
        np.random.default_rng(1).normal(size=4096).cumsum().cumsum(),
        2 ** np.arange(11),
    )
    variance, _ = allan.allan_variance([phase], 1, windows)
    ours = np.sqrt(confidence([phase], windows, variance))
    for m, each, ends in list(zip(windows, variance, ours.T, strict=True))[4:]:
        degrees = allantools.edf_greenhall(-2, 2, m, len(phase), overlapping=True)
        assert ends == pytest.approx(allantools.confidence_interval(each**0.5, degrees, 0.95), 0.05)


@pytest.mark.parametrize("mix", MIXES)
@pytest.mark.slow
def test_a_fitted_levels_range_holds_as_often_as_it_claims(mix):
    held, _ = trial_ranges(MIXES[mix], 1024, 100)
    assert np.all(held.mean(axis=0) > 0.95 - SIGMAS * np.sqrt(0.95 * 0.05 / len(held)))


def test_a_plain_random_walk_gets_a_narrow_range():
    _, tops = trial_ranges(MIXES["a walk alone"], 1024, 20)
    assert np.median(tops[:, -1]) < 1.25
