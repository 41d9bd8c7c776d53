"""The `sky` section of a scenario."""

import math
from collections.abc import Iterator
from typing import Annotated, Any, ClassVar

import numpy as np
from pydantic import Field

from sim import units
from sim.arrays import Floats
from sim.parts.parameters import Preset
from sim.parts.quantities import Offset, Period, Quantity, Scatter
from sim.sky.constellation import Site
from sim.timeline import Timeline

Decibels = Annotated[float, Quantity(units.DECIBELS, least=0, most=100)]
DIVERGENCE_TIME_S = 100.0
CN0_WANDER_TIME_S = 60.0
DAILY_HARMONICS = np.arange(1, 5)
DAILY_SHARES = DAILY_HARMONICS**-3.0 / np.sum(DAILY_HARMONICS**-3.0)
"""Of a daily cycle's variance, in each harmonic."""


class Sky(Preset):
    """The site, and the errors that are left on each satellite's clock."""

    # Rounded from what `calibrate` fits to a day of the IGS station NIST.
    presets: ClassVar[dict[str, dict[str, Any]]] = {
        "paper": {},
        "single-frequency": {
            "gps_satellites": 31,
            "white": "0.5 ns",
            "multipath": "0.6 ns",
            "multipath_time": "30 min",
            "growth": 0.6,
            "slow": "2.9 ns",
            "slow_time": "4 h",
            "bias": "-1.9 ns",
            "ionosphere": "2.1 ns",
        },
        "dual-frequency": {
            "gps_satellites": 31,
            "white": "1 ns",
            "multipath": "1 ns",
            "multipath_time": "1 min",
            "growth": 0.7,
            "slow": "1.5 ns",
            "slow_time": "4 h",
        },
    }

    type: str = "paper"
    """The preset that supplies every key not given: `paper`, or a timing receiver's,
    `single-frequency` or `dual-frequency`."""
    latitude_deg: Annotated[float, Quantity(units.ANGLE, least=-90, most=90)] = 69.275
    """Of the site. The default is Bleik, where the paper's data were recorded."""
    longitude_deg: Annotated[float, Quantity(units.ANGLE, least=-180, most=360)] = 15.968
    """Of the site, east of Greenwich."""
    mask_deg: Annotated[float, Quantity(units.ANGLE, least=0, most=90)] = 10.0
    """Satellites below this elevation are not used."""
    gps_satellites: Annotated[int, Quantity(units.PLAIN, least=24, most=32, whole=True)] = 24
    """In orbit: the 24 baseline slots, and spares between them. Galileo has 24."""
    white_s: Scatter = 4.4e-9
    """White error on each satellite."""
    slow_s: Scatter = 22.9e-9
    """Slow (Gauss-Markov) error on each satellite."""
    slow_time_s: Period = 1800.0
    """Correlation time of the slow error."""
    multipath_s: Scatter = 0.0
    """A quicker Gauss-Markov error on each satellite."""
    multipath_time_s: Period = 200.0
    """Its correlation time."""
    growth: Annotated[float, Quantity(units.PLAIN, least=0, most=2)] = 0.0
    """`white` and `multipath` are the errors overhead. Lower down, they are divided by the
    elevation's sine to this power."""
    bias_s: Offset = 0.0
    """The error of a satellite at 30°, against one overhead. It grows as 1/sin(elevation)."""
    ionosphere_s: Scatter = 0.0
    """The size of a daily cycle in the vertical delay, which all satellites share."""
    common_white_s: Scatter = 0.0
    """White error that is the same on all satellites, such as the receiver's jitter."""
    common_slow_s: Scatter = 0.0
    """Gauss-Markov error that is the same on all satellites."""
    common_slow_time_s: Period = 1800.0
    """Its correlation time."""
    system_bias_s: Offset = 0.0
    """How far ahead the Galileo satellites read. The receiver has learned this."""
    system_wander_s: Scatter = 0.5e-9
    """The size of a daily cycle in that bias."""
    divergence_s: Scatter = 1e-9
    """How far the code and the carrier walk apart in 100 s, on all satellites together."""
    divergence_rate_s_per_s: Annotated[float, Quantity(units.RATE, least=-1e-3, most=1e-3)] = 0.0
    """Their steady drift apart. The receiver has learned this."""
    cn0_noise_db: Decibels = Field(default=0.5, alias="cn0_noise")
    """White noise on each satellite's C/N₀."""
    cn0_wander_db: Decibels = Field(default=0.2, alias="cn0_wander")
    """A change of C/N₀ that all satellites share, with a correlation time of a minute."""
    tail_dof: Annotated[float, Quantity(units.PLAIN, above=2, endless="gaussian")] = math.inf
    """Degrees of freedom of Student's t for the white error. Fewer give heavier tails."""
    outlier_rate_per_s: Annotated[float, Quantity(units.EVENT_RATE, least=0)] = 0.0
    """How often one satellite, somewhere in the sky, is far off."""
    outlier_size_s: Scatter = 855e-9
    """How far off it is, either way."""
    outlier_duration_s: Period = 1.0
    """How long it stays off."""

    @property
    def site(self) -> Site:
        """Where the satellites are seen from."""
        return Site(self.latitude_deg, self.longitude_deg, self.mask_deg, self.gps_satellites)

    @property
    def is_layered(self) -> bool:
        """Whether the antenna's own errors stand apart from `slow`."""
        return bool(self.growth or self.multipath_s)

    @property
    def is_flat(self) -> bool:
        """Whether the satellites' errors are alike and independent, as in the paper's sky."""
        shared = self.bias_s, self.ionosphere_s, self.common_white_s, self.common_slow_s
        return not (self.is_layered or any(shared))

    @property
    def code_wander(self) -> tuple[float, float]:
        """The size and the time of the Gauss-Markov error that the carrier lacks."""
        if self.is_layered:
            return self.multipath_s, self.multipath_time_s
        return self.slow_s, self.slow_time_s

    def scale_at(self, elevation_deg: Floats) -> Floats:
        """The white error and the multipath, over their size overhead."""
        scale: Floats = (1 + slant(elevation_deg)) ** self.growth
        return scale

    def variance_s2(self, elevation_deg: Floats) -> Floats:
        """Of one satellite's error, against one at a middling elevation."""
        own_s2 = (self.white_s**2 + self.multipath_s**2) * self.scale_at(elevation_deg) ** 2
        if not (self.bias_s or self.ionosphere_s):
            return own_s2 + self.slow_s**2
        slanted_s2 = (self.bias_s * (slant(elevation_deg) - 1)) ** 2
        slanted_s2 += (self.ionosphere_s * (obliquity(elevation_deg) - 1.6)) ** 2
        return own_s2 + self.slow_s**2 + slanted_s2

    def passes(self, satellite: int, timeline: Timeline) -> Iterator[tuple[int, int]]:
        """The epochs at which a satellite rises and sets during a run."""
        for rise_s, set_s in self.site.passes_s(satellite):
            rises, sets = max(0, timeline.epoch_at(rise_s)), timeline.epoch_at(set_s)
            if rises >= timeline.epochs:
                return
            if sets > rises:
                yield rises, sets


def slant(elevation_deg: Floats) -> Floats:
    """How much longer a path through the troposphere is than the vertical one, less one."""
    excess: Floats = 1 / np.sin(np.radians(np.maximum(elevation_deg, 3.0))) - 1
    return excess


def obliquity(elevation_deg: Floats) -> Floats:
    """How much longer a path through the ionosphere is than the vertical one (IS-GPS-200)."""
    return 1 + 16 * (0.53 - elevation_deg / 180) ** 3
