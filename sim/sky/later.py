"""The same sky, for a run that starts later in the day."""

from collections.abc import Iterator, Sequence

import numpy as np

from sim.arrays import Floats
from sim.sky.constellation import Site
from sim.sky.model import Sky
from sim.sky.satellites import System


def later_sky(sky: Sky, later_s: float) -> Sky:
    """Its satellites stand at time zero where the given sky's stand this much later."""
    return _LaterSky.model_construct(**dict(sky), later_s=later_s)


class _LaterSite(Site):
    later_s: float

    def elevation_deg(self, satellites: Sequence[int], times_s: Floats) -> Floats:
        return super().elevation_deg(satellites, times_s + self.later_s)

    def in_view_at_start(self, systems: Sequence[System]) -> tuple[int, ...]:
        slots = self.slots(systems)
        above = self.elevation_deg(slots, np.zeros(1))[:, 0] > self.mask_deg
        return tuple(slot for slot, is_above in zip(slots, above, strict=True) if is_above)

    def passes_s(self, satellite: int) -> Iterator[tuple[float, float]]:
        for rise_s, set_s in super().passes_s(satellite):
            yield rise_s - self.later_s, set_s - self.later_s


class _LaterSky(Sky):
    later_s: float

    @property
    def site(self) -> Site:
        site = _LaterSite(*super().site)
        site.later_s = self.later_s
        return site
