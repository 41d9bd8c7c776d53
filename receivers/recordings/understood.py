"""What a reader took a file to be, so that an answer can say so first."""

from dataclasses import dataclass, field
from typing import NamedTuple

from sim.arrays import Floats


class RawColumn(NamedTuple):
    """Readings as the file has them, before any is corrected or left out."""

    label: str
    time_s: Floats
    values: Floats


@dataclass
class Understood:
    """Each reader fills this in. Its words go into one sentence, so they have no full stop."""

    format: str = ""  # as in "RINEX 3.04 observations"
    column: str = ""  # the part that was read, as in "GPS C1C"
    kind: str = ""  # as in "pseudoranges"
    unit: str = ""  # as in "m"
    row_name: str = "rows"
    rows_read: int = 0  # damaged ones too
    rows_kept: int | None = None  # where that is not the number of epochs with a clock
    warnings: list[str] = field(default_factory=list)  # whole sentences, for the headline
    raw: list[RawColumn] = field(default_factory=list)
    is_from_daemon: bool = False  # then its reference may have been attacked
    is_steered: bool = False  # then it shows a servo's work, and no oscillator
    shortest_tau_s: float = 0.0  # a daemon's filter hides the oscillator below this
