"""The `receiver.solver` section of a scenario."""

import math
from typing import Annotated, Any, ClassVar, Literal

import numpy as np

from sim import units
from sim.arrays import Floats
from sim.parts.parameters import Preset
from sim.parts.quantities import Quantity
from sim.sky.satellites import Systems


class Solver(Preset):
    """How the satellites' clocks are corrected and combined.

    The two atmosphere keys act on recordings. A simulated `sky` states the errors that are left.
    """

    presets: ClassVar[dict[str, dict[str, Any]]] = {
        "paper": {},
        "timing": {
            "troposphere": True,
            "ionosphere": "dual",
            "weights": "elevation",
            "systems": ["gps", "galileo"],
            "exclude_beyond": "30 ns",
        },
    }

    type: str = "paper"
    """The preset that supplies every key not given: `paper`, or `timing`, which has all of them."""
    troposphere: bool = False
    """Whether the troposphere's delay is taken out, by Saastamoinen's model."""
    ionosphere: Literal["none", "broadcast", "dual"] = "none"
    """`broadcast` is Klobuchar's model, and `dual` uses two frequencies. A file that lacks what one
    needs gets the next best."""
    weights: Literal["equal", "elevation"] = "equal"
    """`elevation` weighs each satellite by the square of its elevation's sine."""
    systems: Systems = ("gps",)
    """`gps`, `galileo` or both. With both, the time is GPS's, and their bias is tracked."""
    exclude_beyond_s: Annotated[float, Quantity(units.OFFSET, above=0, endless="never")] = math.inf
    """One satellite is left out when it is this far from the others, and five times their spread.
    With elevation weights, that is the limit overhead, and it is 2.4 times as wide at 10°.
    A `traim` monitor turns `never` into five times its `sigma`."""

    @property
    def excludes(self) -> bool:
        """Whether it can leave a satellite out."""
        return math.isfinite(self.exclude_beyond_s)

    @property
    def is_plain_mean(self) -> bool:
        """Whether it combines the satellites as the paper does."""
        return self.weights == "equal" and self.systems == ("gps",) and not self.excludes

    def weigh(self, elevation_deg: Floats) -> Floats:
        """The weight of a satellite at each elevation."""
        if self.weights == "equal":
            return np.ones(elevation_deg.shape)
        weights: Floats = np.sin(np.radians(np.maximum(elevation_deg, 1.0))) ** 2
        return weights
