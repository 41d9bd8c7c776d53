import numpy as np
import pytest

from receivers.calibration import allan
from tests.helpers import assert_share, nist_phase


def test_the_allan_deviation_gives_the_nist_figures_and_never_spans_a_break():
    windows, phase = np.array([1, 10, 100]), nist_phase()
    expected = [0.2922319, 0.09159953, 0.03241343]
    assert np.sqrt(allan.allan_variance([phase], 1, windows)[0]) == pytest.approx(
        expected, rel=1e-6
    )
    assert np.sqrt(allan.allan_variance([phase, phase + 1e6], 1, windows)[0]) == pytest.approx(
        expected, rel=1e-6
    )


@pytest.mark.parametrize("slope", [-2, -1, 1])
def test_its_intervals_hold_as_often_as_they_claim(slope):
    phases = np.random.default_rng(1).normal(size=(600, 1000))
    for _ in range({-2: 0, -1: 1, 1: 2}[slope]):
        phases = phases.cumsum(axis=1)
    windows = np.array([16])
    variances, terms = np.array([allan.allan_variance([x], 1, windows) for x in phases])[..., 0].T
    low, high = allan.interval(variances, allan.freedom(terms[:1], windows, np.array([slope])))
    assert_share(np.mean((low < variances.mean()) & (variances.mean() < high)), 0.95, 600)
