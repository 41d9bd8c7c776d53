import numpy as np
import pytest

from sim import lineage
from sim.lineage import Lineage
from sim.noise import Noise, Source
from sim.sky.later import later_sky
from sim.sky.model import Sky
from sim.timeline import Timeline
from tests.helpers import assert_mean

TRIALS = range(100, 164)


def draws(noise, first_epoch=0, epochs=500):
    return noise.normals(Source.RANGING, 3, first_epoch, epochs)


def test_a_try_is_standard_normal_and_as_near_to_the_kept_noise_as_its_stride_says():
    noise = Lineage(7, TRIALS)
    first = draws(noise)
    assert np.array_equal(first, draws(Noise(7, TRIALS)))
    noise.keep(np.ones(len(TRIALS), bool))
    noise.try_nearby(0.6)
    assert_mean(draws(noise).ravel() ** 2, 1)
    assert_mean((draws(noise) * first).ravel(), 0.8)


@pytest.mark.parametrize("most_bytes", [0, lineage.MOST_KEPT_BYTES])
def test_kept_noise_follows_its_parents_whether_stored_or_replayed(monkeypatch, most_bytes):
    monkeypatch.setattr(lineage, "MOST_KEPT_BYTES", most_bytes)
    noise, keeps, parents = Lineage(7, TRIALS), np.arange(64) % 3 == 0, np.arange(64) // 2
    first = draws(noise)
    noise.keep(np.ones(64, bool))
    noise.try_nearby(0.5)
    second = draws(noise)
    noise.keep(keeps)
    noise.copy_from(parents)
    noise.try_nearby(0.0)
    expected = np.where(keeps, second, first)[..., parents]
    assert np.array_equal(draws(noise), expected)
    assert np.array_equal(draws(noise, 40, 7), expected[:, 40:47])
    assert bool(noise._stored) == bool(most_bytes)


def test_a_later_sky_goes_on_from_where_the_first_one_stands():
    sky, later, seen = Sky(), later_sky(Sky(), 30_000.0), []
    slots, times_s = sky.site.slots(["gps"]), np.arange(0.0, 9000, 500)
    assert np.array_equal(
        later.site.elevation_deg(slots, times_s), sky.site.elevation_deg(slots, times_s + 30_000)
    )
    for slot in slots:
        passes = sky.passes(slot, Timeline(1.0, 39_000))
        shifted = [(max(a - 30_000, 0), b - 30_000) for a, b in passes if b > 30_000]
        assert list(later.passes(slot, Timeline(1.0, 9000))) == shifted
        seen += [slot for rises, _ in shifted if rises == 0]
    assert later.site.in_view_at_start(["gps"]) == tuple(seen) != sky.site.in_view_at_start(["gps"])
