"""What the user says about a log, and the words that a log uses about itself."""

import re
from dataclasses import dataclass

from sim.errors import InputError, suggest

SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "ps": 1e-12}
HERTZ = {"hz": 1.0, "khz": 1e3, "mhz": 1e6, "ghz": 1e9}
FRACTIONS = {"fractional": 1.0, "ppm": 1e-6, "ppb": 1e-9, "ppt": 1e-12}
KIND_OF_UNIT = dict.fromkeys(SECONDS, "phase") | dict.fromkeys(HERTZ | FRACTIONS, "frequency")
_SPELLINGS = {
    "μs": "us",
    "sec": "s",
    "secs": "s",
    "seconds": "s",
    "milliseconds": "ms",
    "microseconds": "us",
    "nanoseconds": "ns",
    "picoseconds": "ps",
    "minutes": "min",
    "hours": "h",
    "freq": "frequency",
}


def words(text: str) -> list[str]:
    """The words of a label or a unit, each in one spelling: 'TimeError [µs]' is time, error, us."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text).casefold()
    return [_SPELLINGS.get(word, word) for word in re.findall(r"[^\W\d_]+", spaced)]


@dataclass(frozen=True)
class Hints:
    """The flags that settle a doubt about a log. None leaves the matter to the file."""

    kind: str | None = None
    unit: str | None = None
    interval_s: float | None = None
    nominal_hz: float | None = None
    column: int | str | None = None

    def __post_init__(self) -> None:
        kinds = set(KIND_OF_UNIT.values())
        if self.kind is not None and self.kind not in kinds:
            raise InputError(f"--kind: '{self.kind}' is unknown. {suggest(self.kind, kinds)}")
        if self.unit is not None and self.unit_word not in KIND_OF_UNIT:
            raise InputError(
                f"--unit: '{self.unit}' is unknown. {suggest(self.unit, KIND_OF_UNIT)}"
            )
        if self.kind and self.unit and KIND_OF_UNIT[self.unit_word] != self.kind:
            raise InputError(f"--unit: {self.unit} is no unit of {self.kind}. Change it or --kind.")
        for flag, value in (("--interval", self.interval_s), ("--nominal", self.nominal_hz)):
            if value is not None and not 1e-6 <= value <= 1e12:
                raise InputError(f"{flag}: {value:g} is out of range. Give 1e-6 to 1e12.")

    @property
    def unit_word(self) -> str:
        """The unit in the spelling of this module's tables, or '' if none was given."""
        return " ".join(words(self.unit or ""))

    @property
    def implied_kind(self) -> str | None:
        """Phase or frequency, if any flag settles it."""
        return self.kind or KIND_OF_UNIT.get(
            self.unit_word, "frequency" if self.nominal_hz else None
        )
