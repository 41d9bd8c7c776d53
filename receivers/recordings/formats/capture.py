"""What a receiver wrote down, before anything is solved."""

from dataclasses import dataclass

from receivers.recordings.journal import Journal
from receivers.recordings.solving.ephemeris import Navigation
from receivers.recordings.solving.observables import Observables
from sim.arrays import Flags, Floats
from sim.sky.satellites import System

_MOST_EPOCHS = 1_000_000


@dataclass(frozen=True, eq=False, kw_only=True)
class Capture:
    """Each array has one row per epoch, in the file's order, and NaN where there is no value."""

    tag_s: Floats  # GPS seconds by the receiver's clock
    scheduled_s: Floats  # the same, unless a writer moved the epochs onto GPS time
    observables: Observables
    signals: dict[tuple[System, str], str]  # what the file calls each of the observables
    contents: str  # all that it holds, in words, for a refusal
    epochs_met: int  # of measurements, damaged ones too
    own_epochs_met: int = 0  # the same of the receiver's own clock
    own_time_of_week_s: Floats
    own_clock_s: Floats
    claimed_accuracy_s: Floats
    resets: Flags  # where the receiver says that it stepped its clock
    navigation: Navigation
    header_position_m: Floats | None = None  # the antenna's
    moved_m: Floats | None = None  # the antenna's position less its first
    position_doubt: str = ""  # why no position but a given one will do, and the other mend


def limit_epochs(epochs: int, journal: Journal) -> None:
    """Refuse a file before it fills the memory."""
    if epochs > _MOST_EPOCHS:
        raise journal.error(f"it has over {_MOST_EPOCHS:,} epochs. Split it, or thin it out.")
