"""What turns the engine's signals into a pair of files, for either kind of run."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple, Protocol

from sim.arrays import Floats
from sim.engine.simulation import Outcome


class Stretch(NamedTuple):
    """Epochs × satellite numbers of what `Source.take` gave, with NaN where nothing arrived."""

    first_epoch: int
    code_s: Floats
    carrier_s: Floats
    strength_db: Floats
    carrier_rate: Floats  # over the step before


class Source(Protocol):
    """The orbits and the measurements under a run."""

    def take(self, outcome: Outcome) -> tuple[Floats, Floats, Floats]:
        """What it needs of the code, the carrier and C/N₀, each as (satellites, epochs, trials)."""

    def tag_s(self, first_epoch: int, epochs: int) -> Floats:
        """The time tags, in GPS seconds by the receiver's clock. NaN where the file has none."""

    def obs_header(self, remarks: Sequence[str]) -> str:
        """The observation file's header, with these among its comments."""

    def obs_epochs(self, stretch: Stretch) -> str:
        """That file's next epochs. Raises TooFarError if a pseudorange does not fit."""

    def navigation(self, remarks: Sequence[str]) -> Iterator[str]:
        """The whole navigation file, piece by piece."""
