"""What the user says about a log."""

from dataclasses import dataclass

from receivers.recordings.logs.unit_words import KIND_OF_UNIT, SECONDS, words
from sim.errors import InputError, suggest

KINDS = ("phase", "frequency", "timestamps", "period")


@dataclass(frozen=True)
class Hints:
    """The flags that settle a doubt about a log. None leaves the matter to the file."""

    kind: str | None = None
    unit: str | None = None
    interval_s: float | None = None
    nominal_hz: float | None = None
    column: int | str | None = None

    def __post_init__(self) -> None:
        if self.kind is not None and self.kind not in KINDS:
            raise InputError(f"--kind: '{self.kind}' is unknown. {suggest(self.kind, KINDS)}")
        if self.unit is not None and self.unit_word not in KIND_OF_UNIT:
            raise InputError(
                f"--unit: '{self.unit}' is unknown. {suggest(self.unit, KIND_OF_UNIT)}"
            )
        if self.kind and self.unit and not is_unit_of(self.unit_word, self.kind):
            raise InputError(f"--unit: {self.unit} is no unit of {self.kind}. Change it or --kind.")
        for flag, value in (("--interval", self.interval_s), ("--nominal", self.nominal_hz)):
            if value is not None and not 1e-6 <= value <= 1e12:
                raise InputError(f"{flag}: {value:g} is out of range. Give 1e-6 to 1e12.")

    @property
    def unit_word(self) -> str:
        """The unit in the spelling of `unit_words`, or '' if none was given."""
        return " ".join(words(self.unit or ""))

    @property
    def implied_kind(self) -> str | None:
        """The kind that was given, or else that of the unit."""
        return self.kind or KIND_OF_UNIT.get(self.unit_word)


def is_unit_of(word: str, kind: str) -> bool:
    """Whether readings of that kind can be in that unit."""
    return KIND_OF_UNIT.get(word) == kind or (word in SECONDS and kind != "frequency")
