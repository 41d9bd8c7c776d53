"""The `sky` section of a scenario."""

import math
from collections.abc import Iterator
from typing import Annotated

from sim import units
from sim.parts.parameters import Parameters
from sim.parts.quantities import Period, Quantity, Scatter
from sim.sky import constellation
from sim.timeline import Timeline


class Sky(Parameters):
    """The site, and the errors on each satellite's range."""

    latitude_deg: Annotated[float, Quantity(units.ANGLE, least=-90, most=90)] = 69.275
    """Of the site. The default is Bleik, where the paper's data were recorded."""
    longitude_deg: Annotated[float, Quantity(units.ANGLE, least=-180, most=360)] = 15.968
    """Of the site, east of Greenwich."""
    mask_deg: Annotated[float, Quantity(units.ANGLE, least=0, most=90)] = 10.0
    """Satellites below this elevation are not used."""
    white_s: Scatter = 4.4e-9
    """White error on each satellite."""
    slow_s: Scatter = 22.9e-9
    """Slow (Gauss-Markov) error on each satellite."""
    slow_time_s: Period = 1800.0
    """Correlation time of the slow error."""
    tail_dof: Annotated[float, Quantity(units.PLAIN, above=2, endless="gaussian")] = math.inf
    """Degrees of freedom of Student's t for the white error. Fewer give heavier tails."""
    outlier_rate_per_s: Annotated[float, Quantity(units.EVENT_RATE, least=0)] = 0.0
    """How often one satellite, somewhere in the sky, is far off."""
    outlier_size_s: Scatter = 855e-9
    """How far off it is, either way."""
    outlier_duration_s: Period = 1.0
    """How long it stays off."""

    def passes(self, satellite: int, timeline: Timeline) -> Iterator[tuple[int, int]]:
        """The epochs at which a satellite rises and sets during a run."""
        site = self.latitude_deg, self.longitude_deg, self.mask_deg
        for rise_s, set_s in constellation.passes_s(satellite, *site):
            rises, sets = max(0, timeline.epoch_at(rise_s)), timeline.epoch_at(set_s)
            if rises >= timeline.epochs:
                return
            if sets > rises:
                yield rises, sets

    def in_view_at_start(self) -> tuple[int, ...]:
        """The satellites above the mask at time zero."""
        return constellation.in_view_at_start(self.latitude_deg, self.longitude_deg, self.mask_deg)
