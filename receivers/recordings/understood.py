"""What a reader took a file to be, so that an answer can say so first."""

from dataclasses import dataclass, field


@dataclass
class Understood:
    """Each reader fills this in. Its words go into one sentence, so they have no full stop."""

    format: str = ""  # as in "RINEX 3.04 observations"
    column: str = ""  # the part that was read, as in "GPS C1C"
    kind: str = ""  # as in "pseudoranges"
    unit: str = ""  # as in "m"
    row_name: str = "rows"
    rows_read: int = 0  # damaged ones too
    warnings: list[str] = field(default_factory=list)  # whole sentences, for the headline
