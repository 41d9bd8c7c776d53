"""Quantities as people write them ("10 ns/s"), to and from the SI floats used inside."""

import math
import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

_LARGEST, _SMALLEST = 1e15, 1e-40  # far past any physical value, and safe to square
_LONGEST_TEXT = 80
_NUMBER = r"[+-]?(?:\d+(?:[.,]\d*)?|\.\d+)(?:e[+-]?\d{1,3})?"
_QUANTITY = re.compile(rf"({_NUMBER})\s*(.*)", re.ASCII | re.DOTALL)
_PER_MANY = re.compile(rf"/({_NUMBER})([a-z]+)", re.ASCII)
_SEVERAL_TIMES = re.compile(r"(\d+ ?(d|h|min) ?)+\d+ ?(h|min|s)", re.ASCII)
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")


@dataclass(frozen=True, eq=False)
class Dimension:
    """A kind of quantity, and the units it may be written in."""

    name: str
    example: str
    factors: Mapping[str, Fraction]  # by normalised spelling
    shown: tuple[str, ...]  # the units used for output, smallest first
    column_unit: str  # the unit of result columns

    def factor(self, unit: str) -> Fraction | None:
        """The size of a unit in SI, or None if it measures something else."""
        unit = re.sub(r"\s|\^|\*\*", "", re.sub(r"\b(per|in)\b", "/", unit.lower()))
        if many := _PER_MANY.fullmatch(unit):  # as in "1/100 d"
            count, each = _exact(many[1]), self.factors.get("/" + many[2])
            return each / count if each and count > 0 else None
        return self.factors.get(unit.replace("µ", "u").replace("μ", "u"))


def _spelled(table: Mapping[str, Fraction | int]) -> dict[str, Fraction]:
    return {name: Fraction(size) for names, size in table.items() for name in names.split()}


_TIMES = _spelled(
    {
        "ps picosecond picoseconds": Fraction(1, 10**12),
        "ns nsec nanosecond nanoseconds": Fraction(1, 10**9),
        "us usec microsecond microseconds": Fraction(1, 10**6),
        "ms msec millisecond milliseconds": Fraction(1, 10**3),
        "s sec secs second seconds": 1,
        "min mins minute minutes": 60,
        "h hr hrs hour hours": 3600,
        "d day days": 86400,
        "week weeks": 7 * 86400,
        "month months": 30 * 86400,
        "y yr year years": 365 * 86400,
    }
)
_PARTS = {"ppm": Fraction(1, 10**6), "ppb": Fraction(1, 10**9)}
_RATES = _PARTS | {f"{a}/{b}": x / y for a, x in _TIMES.items() for b, y in _TIMES.items()}
_PER_TIME = {f"/{name}": 1 / size for name, size in _TIMES.items()}
_ACCELERATIONS = (
    _PER_TIME
    | {f"{a}/{b}2": x / y**2 for a, x in _TIMES.items() for b, y in _TIMES.items()}
    | {a + b: _RATES[a] * y for a in (*_PARTS, "ns/s", "us/s") for b, y in _PER_TIME.items()}
)
_KELVINS = _spelled({"k °c degc c": 1})
_PER_KELVIN = {f"{a}/{b}": x for a, x in {"": Fraction(1), **_PARTS}.items() for b in _KELVINS}

PLAIN = Dimension("a plain number", "0.5", {"": Fraction(1), "%": Fraction(1, 100)}, ("",), "")
TIME = Dimension("a time", "10 s", _TIMES, ("ns", "us", "ms", "s", "min", "h", "d"), "s")
OFFSET = Dimension("a time", "100 ns", _TIMES, ("ns", "us", "ms", "s"), "ns")
RATE = Dimension("a rate", "10 ns/s", _RATES, ("ns/s", "us/s"), "ns/s")
ACCELERATION = Dimension("an acceleration", "0.1 ns/s^2", _ACCELERATIONS, ("ns/s^2",), "ns/s^2")
AGEING = Dimension("a frequency change over time", "1e-10/d", _ACCELERATIONS, ("/d",), "/d")
EVENT_RATE = Dimension("a rate of events", "1/d", _PER_TIME, ("/d",), "/d")
_HERTZ = {"": Fraction(1)} | _spelled({"hz": 1, "khz": 10**3, "mhz": 10**6, "ghz": 10**9})
FREQUENCY = Dimension("a frequency", "10 MHz", _HERTZ, ("Hz",), "Hz")
ANGLE = Dimension("an angle", "10 deg", _spelled({"deg degree degrees °": 1}), ("deg",), "deg")
DECIBELS = Dimension("a power ratio", "3 dB", {"": Fraction(1), "db": Fraction(1)}, ("dB",), "dB")
TEMPERATURE = Dimension("a temperature change", "2 K", _KELVINS, ("K",), "K")
PER_KELVIN = Dimension("a frequency change per kelvin", "1e-11/K", _PER_KELVIN, ("/K",), "/K")


def parse(text: str, dimension: Dimension) -> float:
    """The SI value of a quantity. A ValueError gives the cause and the mend."""
    shown = text if len(text) <= _LONGEST_TEXT else text[:_LONGEST_TEXT] + "…"
    plain = unicodedata.normalize("NFKC", shown).strip().lower().replace("−", "-")
    if dimension is TIME and _SEVERAL_TIMES.fullmatch(plain):  # as `say` writes them
        return sum(parse(part, TIME) for part in re.findall(r"\d+ ?[a-z]+", plain))
    match = _QUANTITY.fullmatch(re.sub(r"(?<=\d)_(?=\d)", "", plain))
    if not match:
        raise ValueError(
            f"'{shown}' is not a finite number. "
            f"Write {dimension.name}, such as {dimension.example}."
        )
    digits, unit = match.groups()
    if _THOUSANDS.fullmatch(digits):
        raise ValueError(
            f"the comma in '{shown}' could mark decimals or thousands. "
            f"Write {digits.replace(',', '.')} or {digits.replace(',', '')}."
        )
    number, factor = _exact(digits), dimension.factor(unit)
    if factor is None and not unit and number == 0:
        return 0.0
    if factor is None and not unit:
        usual = re.sub(r"^[\d.e-]+", "", dimension.example)
        raise ValueError(f"'{shown}' has no unit. Add one, as in {digits}{usual}.")
    if factor is None:
        known = f" Its units are {', '.join(dimension.shown)}." if len(dimension.shown) > 2 else ""
        mend = f"Write it like this: {dimension.example}.{known}"
        raise ValueError(f"'{shown}' is not {dimension.name}. {mend}")
    if number and not _SMALLEST <= abs(number * factor) <= _LARGEST:
        raise ValueError(f"'{shown}' is beyond any physical value. Check its exponent and unit.")
    return float(number * factor)


def _exact(digits: str) -> Fraction:
    return Fraction(Decimal(digits.replace(",", ".")))


def in_unit(value: float, dimension: Dimension, unit: str) -> float:
    """An SI value as a number of the given unit, without binary rounding noise."""
    factor = dimension.factor(unit)
    assert factor is not None
    return float(Fraction(repr(float(value))) / factor) if math.isfinite(value) else value


def spell(value: float, dimension: Dimension) -> str:
    """The shortest ordinary text that parses back to exactly this value."""
    for digits in (6, 12, 17):
        texts = [
            _join(f"{number:.{digits}g}", unit)
            for unit in reversed(dimension.shown)
            if abs(number := in_unit(value, dimension, unit)) >= 1 or unit == dimension.shown[0]
        ]
        exact = [text for text in texts if parse(text, dimension) == value]
        if value == 0:
            return _join("0", dimension.column_unit)
        if exact:
            return min(exact, key=len)
    base = next(unit for unit, factor in dimension.factors.items() if factor == 1)
    return _join(repr(float(value)), base)


def say(value: float, dimension: Dimension = OFFSET) -> str:
    """A quantity for people to read: three significant figures in a fitting unit."""
    if math.isinf(value):
        return "unbounded"
    if dimension is TIME and value >= 120:
        parts, left = [], round(value)
        for unit in ("d", "h", "min", "s"):
            count, left = divmod(left, int(_TIMES[unit]))
            parts += [f"{count} {unit}"] if count else []
        return " ".join(parts)
    unit = dimension.column_unit if value == 0 else dimension.shown[0]
    for larger in dimension.shown[1:4]:
        if abs(in_unit(value, dimension, larger)) >= 0.9995:
            unit = larger
    number = float(f"{in_unit(value, dimension, unit):.3g}")
    return _join(f"{number:g}", pretty_unit(unit))


def pretty_unit(unit: str) -> str:
    """A unit in its typeset form."""
    return unit.replace("us", "µs").replace("^2", "²")


def _join(number: str, unit: str) -> str:
    return number + unit if not unit or unit.startswith("/") else f"{number} {unit}"
