"""What a recording holds of each satellite, beyond its clock."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from receivers.tracking.solver import Solver
from sim.arrays import Floats


@dataclass(frozen=True, eq=False, kw_only=True)
class Tracks:
    """Arrays are epochs × the recording's satellites, with NaN where there is no value."""

    solver: Solver  # as far as the file allowed it
    method: str  # the signals that were used, in words
    offsets_s: Floats  # each clock less the solved one, before exclusion and the systems' bias
    elevation_deg: Floats
    system_bias_s: float  # Galileo's clock less GPS's, in the clean segment
    code_less_carrier_s: Floats | None
    carrier_from: str  # "carrier", or "Doppler" where that stands in for it
    cn0_dbhz: Floats | None

    @classmethod
    def of_a_bare_clock(cls, epochs: int) -> Self:
        """A clock without satellites counts as one satellite that always agrees with it."""
        return cls(
            solver=Solver(),
            method="",
            offsets_s=np.zeros((epochs, 1)),
            elevation_deg=np.full((epochs, 1), 90.0),
            system_bias_s=0.0,
            code_less_carrier_s=None,
            carrier_from="",
            cn0_dbhz=None,
        )
