import allantools
import numpy as np
import pytest
from scipy import linalg

from sim.clocks import stability
from sim.clocks.dynamics import NoiseLevels, square_root
from sim.clocks.stability import WINDOWS, Wander
from sim.clocks.steady_state import pi_gains
from tests.helpers import nist_phase


@pytest.mark.parametrize("step_s", [0.1, 1.0])
def test_the_closed_forms_match_van_loans_exponential(step_s):
    levels = NoiseLevels(2.0, 0.3, 0.05, 0.7)
    system = np.diag([0, 0, 0, *(-1 / levels.poles_s)])
    system[0, 1] = system[1, 2] = system[0, 3:] = 1
    density = np.diag([2.0, 0.3, 0.05, *(2 * levels.pole_variance / levels.poles_s)])
    blocks = linalg.expm(np.block([[-system, density], [0 * system, system.T]]) * step_s / 100)
    transition = blocks[15:, 15:].T
    powers = [np.linalg.matrix_power(transition, n) for n in range(101)]
    covariance = sum(power @ transition @ blocks[:15, 15:] @ power.T for power in powers[:100])
    np.testing.assert_allclose(levels.transition(step_s), powers[100], atol=1e-12)
    np.testing.assert_allclose(levels.covariance(step_s), covariance, rtol=1e-7, atol=1e-14)


def test_two_half_steps_are_one_step_however_long():
    levels = NoiseLevels(1e-22, 1e-26, 1e-32, 1e-12)
    move, half = levels.transition(5e4), levels.covariance(5e4)
    np.testing.assert_allclose(move @ half @ move.T + half, levels.covariance(1e5), rtol=1e-7)
    root = square_root(half)
    np.testing.assert_allclose(root @ root.T, half, rtol=1e-9)


def test_a_pi_loop_tends_to_its_continuous_gains_and_is_stable_at_any_step():
    assert pi_gains(1000, 0.1, 0.7)[:2] == pytest.approx((1.4e-4, 0.1 / 1000**2), rel=1e-3)
    for step_s in (1, 30, 1e4):
        alpha, beta, _ = pi_gains(10, step_s, 0.7)
        closed = np.array([[1 - alpha, 0], [-beta, 1]]) @ [[1, step_s], [0, 1]]
        assert np.abs(np.linalg.eigvals(closed)) == pytest.approx(np.exp(-0.07 * step_s), abs=1e-7)


def test_tdev_gives_the_nist_figures():
    wander = Wander()
    wander.extend(nist_phase())
    tdev = dict(zip(WINDOWS, wander.figures_s()[1], strict=True))
    assert [tdev[1], tdev[10], tdev[100]] == pytest.approx(
        [0.1687202, 0.3563623, 1.253382], rel=1e-6
    )


@pytest.mark.parametrize("samples", [511, 512, 513, 1025, 7001])
def test_mtie_and_tdev_match_allantools_at_windows_longer_than_a_strip(samples):
    phase_s, wander = np.random.default_rng(samples).normal(size=samples).cumsum(), Wander()
    wander.extend(phase_s.copy())
    windows = [each for each in WINDOWS if 3 * each < samples]
    mtie_s, tdev_s = (each[: len(windows)] for each in wander.figures_s())
    np.testing.assert_allclose(mtie_s, allantools.mtie(phase_s, taus=windows)[1], rtol=1e-9)
    np.testing.assert_allclose(tdev_s, allantools.tdev(phase_s, taus=windows)[1], rtol=1e-9)


def test_mtie_and_tdev_match_allantools_across_pieces(monkeypatch):
    windows = [1, 2, 5, 10, 20, 50, 100]
    for name, value in {"WINDOWS": windows, "_OVERLAP": 300, "_PIECE": 600}.items():
        monkeypatch.setattr(stability, name, value)
    phase_s, wander = np.random.default_rng(3).normal(size=5000).cumsum(), Wander()
    for piece_s in np.array_split(phase_s, 37):
        wander.extend(piece_s.copy())
    mtie_s, tdev_s = wander.figures_s()
    np.testing.assert_allclose(mtie_s, allantools.mtie(phase_s, taus=windows)[1], rtol=1e-9)
    np.testing.assert_allclose(tdev_s, allantools.tdev(phase_s, taus=windows)[1], rtol=1e-9)
