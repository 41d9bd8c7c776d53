import math

import numpy as np
import pytest
from scipy import stats

from sim.noise import Noise, Source, philox, to_normals
from tests.helpers import SIGMAS, assert_share


def normal_pair(radius_word, angle_word):
    pair = np.empty((2, 1), np.float32)
    to_normals(np.array([radius_word]), np.array([angle_word]), *pair)
    return tuple(pair[:, 0])


@pytest.mark.parametrize(
    ("counter", "key", "expected"),
    [  # Random123's known answers for philox4x32-10
        ((0, 0, 0, 0), 0, (0x6627E8D5, 0xE169C58D, 0xBC57AC4C, 0x9B00DBD8)),
        ((0xFFFFFFFF,) * 4, 2**64 - 1, (0x408F276D, 0x41C83B0E, 0xA20BC7C6, 0x6D5451FD)),
        (
            (0x243F6A88, 0x85A308D3, 0x13198A2E, 0x03707344),
            0x299F31D0A4093822,
            (0xD16CFE09, 0x94FDCCEB, 0x5001E420, 0x24126EA1),
        ),
    ],
)
def test_philox_gives_its_published_vectors(counter, key, expected):
    assert philox(*map(np.uint64, counter), np.uint64(key)) == expected


def test_the_engine_draws_those_very_words():
    words = [np.uint32(w) for w in philox(*map(np.uint64, (5, 9, Source.RANGING, 1, 77)))]
    drawn = Noise(77, range(8, 50)).normals(Source.RANGING, 8, 3, 40)[4:, 2, 1]
    assert drawn.tolist() == [*normal_pair(*words[:2]), *normal_pair(*words[2:])]


def test_the_series_match_the_library_functions_out_to_the_last_tail():
    rng = np.random.default_rng(1)
    radii = [0, 1, 2**32 - 2**12, *(2 ** rng.uniform(0, 31.99, 3000)).astype(int)]
    for radius_word, angle_word in zip(radii, rng.integers(2**32, size=len(radii)), strict=True):
        radius = math.sqrt(-2 * math.log((radius_word + ((angle_word & 255) + 0.5) / 256) / 2**32))
        angle = ((angle_word >> 10) + 0.5) / 2**22 * math.pi / 2 - math.pi / 4
        angle = (math.pi / 2 - angle if angle_word & 512 else angle) + math.pi * bool(
            angle_word & 256
        )
        expected = radius * math.cos(angle), radius * math.sin(angle)
        assert normal_pair(np.uint32(radius_word), np.uint32(angle_word)) == pytest.approx(
            expected, abs=1e-5
        )
    assert math.hypot(*normal_pair(np.uint32(0), np.uint32(0))) > 7.5


def test_draws_are_normal_into_the_tails():
    draws = Noise(1, range(1000)).normals(Source.RANGING, 4, 0, 5000).ravel()
    assert stats.kstest(draws[::20], "norm").pvalue > 1e-3
    for sigma in (1, 2, 3, 4):
        assert_share(np.mean(np.abs(draws) > sigma), math.erfc(sigma / 2**0.5), len(draws))


def test_trials_sources_seeds_and_epochs_are_independent():
    epochs = 100_000
    rows = [
        *Noise(1, range(4)).normals(Source.RANGING, 1, 0, epochs)[0].T,
        *Noise(1, range(1)).normals(Source.RANGING, 8, 0, epochs)[1:, :, 0],
        *(
            Noise(1, range(1)).normals(s, 1, 0, epochs).ravel()
            for s in Source
            if s != Source.RANGING
        ),
        Noise(2, range(1)).normals(Source.RANGING, 1, 0, epochs).ravel(),
        Noise(1, range(1)).normals(Source.RANGING, 1, 1, epochs).ravel(),
    ]
    for values in (np.array(rows), np.array(rows) ** 2):
        correlations = np.corrcoef(values)[np.triu_indices(len(rows), 1)]
        assert np.abs(correlations).max() < SIGMAS / math.sqrt(epochs)
