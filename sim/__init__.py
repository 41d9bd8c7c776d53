"""The ground: units, random numbers, the parts' interfaces, the sky, the engine and results.

The public names are those that you write an adversary or a monitor with.
"""

from sim.errors import InputError, RunError
from sim.parts.adversary import AdaptiveAdversary, Adversary, Intel
from sim.parts.monitor import Block, Monitor, Setup
from sim.parts.quantities import Acceleration, Offset, Rate, Seconds
from sim.version import VERSION as __version__  # noqa: N811

__all__ = [
    "Acceleration",
    "AdaptiveAdversary",
    "Adversary",
    "Block",
    "InputError",
    "Intel",
    "Monitor",
    "Offset",
    "Rate",
    "RunError",
    "Seconds",
    "Setup",
    "__version__",
]
