"""What a receiver wrote down, before anything is solved."""

from dataclasses import dataclass

from receivers.recordings.journal import Journal
from receivers.recordings.solving.ephemeris import Navigation
from receivers.recordings.solving.observables import Observables
from sim.arrays import Floats

_MOST_EPOCHS = 1_000_000


@dataclass(frozen=True, eq=False, kw_only=True)
class Capture:
    """Each array has one row per epoch, in the file's order, and NaN where there is no value."""

    tag_s: Floats  # GPS seconds by the receiver's clock
    observables: Observables
    own_time_of_week_s: Floats
    own_clock_s: Floats
    claimed_accuracy_s: Floats
    navigation: Navigation
    header_position_m: Floats | None


def limit_epochs(epochs: int, journal: Journal) -> None:
    """Refuse a file before it fills the memory."""
    if epochs > _MOST_EPOCHS:
        raise journal.error(f"it has over {_MOST_EPOCHS:,} epochs. Split it, or thin it out.")
