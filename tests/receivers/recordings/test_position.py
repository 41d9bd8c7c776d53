"""A position that is 20 m off gets a note, and a right one gets none."""

import numpy as np
import pytest

from receivers.recordings import read_recording
from tests.helpers import PUBLIC_RINEX, public_rinex
from tests.receivers.recordings.makers import SITE_M, observe, rinex_nav, rinex_obs

SOLVERS = pytest.mark.parametrize("solver", ["paper", "timing"])


def directions(site_m):
    up = site_m / np.linalg.norm(site_m)
    east = np.cross([0, 0, 1], up) / np.hypot(*up[:2])
    return [sign * axis for axis in (up, east, np.cross(up, east)) for sign in (1, -1)]


def is_noted(recording):
    return any("does not fit the data" in note for note in recording.notes)


@SOLVERS
@pytest.mark.parametrize("noise_m", [0, 1])
def test_signals_that_crossed_no_atmosphere(read, solver, noise_m):
    observed = observe(range(120), noise_m=noise_m)
    for off_m in [np.zeros(3), *(20 * each for each in directions(SITE_M))]:
        text = rinex_obs(observed, position_m=SITE_M + off_m)
        assert is_noted(read(text, rinex_nav(observed), solver=solver)) == off_m.any()


def test_noise_alone_gives_no_note(read):
    for seed in range(20):
        observed = observe(range(30), noise_m=3.0, seed=seed)
        assert not is_noted(read(rinex_obs(observed), rinex_nav(observed)))


@SOLVERS
@pytest.mark.parametrize("folder", ["gsi-0759", "kms3"])
def test_a_real_station_moved_in_any_direction(folder, solver):
    path, reading = public_rinex(folder)
    site_m = read_recording(path, **reading).position.ecef_m
    for off_m in [metres * each for each in directions(site_m) for metres in (20, 75)]:
        moved = read_recording(path, nav=reading["nav"], position_m=site_m + off_m, solver=solver)
        assert is_noted(moved)


@SOLVERS
@pytest.mark.parametrize("folder", PUBLIC_RINEX)
@pytest.mark.slow
def test_no_public_header_is_doubted(folder, solver):
    path, reading = public_rinex(folder)
    assert not is_noted(read_recording(path, nav=reading["nav"], solver=solver))
