"""The units that a log may be in, and how logs spell them."""

import math
import re

SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "ps": 1e-12, "fs": 1e-15}
CYCLES = {"cycles": 1.0, "deg": 1 / 360, "rad": 1 / math.tau, "mrad": 1e-3 / math.tau}
HERTZ = {"hz": 1.0, "khz": 1e3, "mhz": 1e6, "ghz": 1e9, "millihertz": 1e-3, "microhertz": 1e-6}
FRACTIONS = {"fractional": 1.0, "ppm": 1e-6, "ppb": 1e-9, "ppt": 1e-12}
KIND_OF_UNIT = dict.fromkeys(SECONDS | CYCLES, "phase") | dict.fromkeys(
    HERTZ | FRACTIONS, "frequency"
)
_SHOWN = {"us": "µs", "hz": "Hz", "khz": "kHz", "mhz": "MHz", "ghz": "GHz", "fractional": "s/s"}
# These would lose their meaning with their case or their slash.
_SYMBOLS = {
    "mHz": "millihertz",
    "[uµμ]Hz": "microhertz",
    "s/s|Hz/Hz|[dΔ]f/f": "fractional",
    "[uµμ]s/s": "ppm",
    "ns/s": "ppb",
    "ps/s": "ppt",
    "°(?![CF])": "deg",
}
_SPELLINGS = {
    spelling: word
    for word, spellings in {
        "s": "sec secs second seconds",
        "ms": "msec millisecond milliseconds",
        "us": "μs usec microseconds",
        "ns": "nsec nanosec nanosecond nanoseconds",
        "ps": "psec picoseconds",
        "fs": "femtoseconds",
        "min": "minute minutes mins",
        "h": "hour hours hr hrs",
        "days": "day",
        "hz": "hertz",
        "cycles": "cycle cyc turns ui",
        "deg": "degree degrees",
        "rad": "radian radians",
        "frequency": "freq",
        "period": "periods",
        "timestamp": "timestamps",
    }.items()
    for spelling in spellings.split()
}


def words(text: str) -> list[str]:
    """The words of a label or a unit, each in one spelling: 'TimeError [µs]' is time, error, us."""
    for symbol, word in _SYMBOLS.items():
        text = re.sub(rf"(?<![^\W\d_])(?:{symbol})(?![^\W\d_])", f" {word} ", text)
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text).casefold()
    return [_SPELLINGS.get(word, word) for word in re.findall(r"[^\W\d_]+", spaced)]


def shown(unit: str) -> str:
    """A unit as people write it."""
    return _SHOWN.get(unit, unit)
