"""Reads CGGTTS, in which a laboratory gives its clock against a satellite system's time."""

import re
from collections import Counter, defaultdict
from typing import NamedTuple

import numpy as np
import pandas as pd

from receivers.recordings.formats.stream import Stream
from receivers.recordings.gps_time import DAY_S
from receivers.recordings.journal import Journal
from receivers.recordings.logs.hints import Hints
from receivers.recordings.logs.labs.shared import note_unused_flags
from receivers.recordings.logs.phase import Readings
from receivers.recordings.logs.sources import choose_source
from receivers.recordings.logs.text import limit_rows, plain
from receivers.recordings.logs.wraps import unwrapped_s
from receivers.recordings.understood import RawColumn

_TITLE = re.compile(r"C?GGTTS\b.*FORMAT VERSION *= *(\w+)")
_TRACK = re.compile(r"\s*([A-Z]?) ?\d{1,3}\s+\w\w\s+\d{5}\s")
_NUMBERS = re.compile(r"(\d{5}) ([01]\d|2[0-3])([0-5]\d)([0-5]\d) ([-+]?\d{1,10})")
_SYSTEMS = {"G": "GPS", "": "GPS", "E": "Galileo", "R": "GLONASS", "C": "BeiDou", "J": "QZSS"}
_UNIT_S = 1e-10
_NO_VALUE = 9_999_999_999
_OUTLYING_SPREADS, _SMALLEST_OUTLIER_S = 10, 50e-9


class _Track(NamedTuple):
    start_s: float
    clock_s: float  # NaN if it has none
    is_checked: bool


def is_cggtts(lines: list[str], _: Hints) -> bool:
    """Whether these lines open a CGGTTS file of any version."""
    return any(_TITLE.match(line) for line in lines[:5])


def read_cggtts(stream: Stream, hints: Hints, journal: Journal) -> Readings:
    """At each start time, the mean REFSYS of the satellites that were tracked on one signal."""
    understood, (version, by_signal) = journal.understood, _tracks(stream, journal)
    note_unused_flags(hints, journal)
    if not by_signal:
        raise journal.error("this is CGGTTS, but it holds no track. Check that it is complete.")
    most = max(map(len, by_signal.values()))

    def rank(signal: str) -> tuple[bool, bool, int]:  # an L3 signal is free of the ionosphere
        return len(by_signal[signal]) < most / 2, " L3" not in signal, -len(by_signal[signal])

    asked = None if str(hints.column).upper() in ("REFSYS", "REFGPS", "10") else hints.column
    signal = choose_source(sorted(by_signal, key=rank), asked, journal)
    tracks = pd.DataFrame(by_signal[signal])
    understood.format, understood.column = f"CGGTTS {version}", f"REFSYS of {signal}"
    understood.kind, understood.unit, understood.row_name = "phase", "0.1 ns", "tracks"
    start_s, clock_s = tracks["start_s"], tracks["clock_s"]
    understood.raw = [
        RawColumn("REFSYS (ns)", (start_s - start_s.min()).to_numpy(), clock_s.to_numpy() * 1e9)
    ]
    if tracks["is_checked"].mean() > 0.5:
        clock_s = clock_s.where(tracks["is_checked"])
    else:
        journal.notes.append(
            "Most checksums are wrong, as if the file had been edited. So they are not used."
        )
    # REFSYS is given within one second, so two satellites may stand on either side of the wrap.
    middle_s = clock_s.groupby(start_s).transform("quantile", 0.5, interpolation="lower")
    apart_s = (clock_s - middle_s + 0.5) % 1 - 0.5
    limit_s = max(
        _OUTLYING_SPREADS * float(np.nan_to_num(apart_s.abs().quantile(0.75))), _SMALLEST_OUTLIER_S
    )
    clock_s = (middle_s + apart_s).where(apart_s.abs() <= limit_s)
    understood.rows_read, understood.rows_kept = len(tracks), int(clock_s.count())
    means_s = clock_s.groupby(start_s).mean()
    return Readings(means_s.index.to_numpy(), unwrapped_s(means_s.to_numpy(), None, journal))


def _tracks(stream: Stream, journal: Journal) -> tuple[str, dict[str, list[_Track]]]:
    """The version, and each signal's tracks. Files of several days may follow each other."""
    version, labels, by_signal, damaged = "", list[str](), defaultdict(list), Counter[str]()
    for number, line in enumerate(map(plain, stream.lines()), start=1):
        limit_rows(number, journal)
        cells = line.split()
        if title := _TITLE.match(line.strip()):
            version = title[1]
        elif "STTIME" in cells:
            labels = [re.sub("REFGPS|REFUTC", "REFSYS", cell) for cell in cells]
        elif labels and (opening := _TRACK.match(line)):
            named = dict(zip(labels, cells, strict=False))
            found = _NUMBERS.fullmatch(
                " ".join(named.get(n, "") for n in ("MJD", "STTIME", "REFSYS"))
            )
            system = _SYSTEMS.get(opening[1], opening[1])
            if not found or len(cells) < len(labels):
                damaged[system] += 1
                continue
            day, hour, minute, second, value = map(int, found.groups())
            by_signal[f"{system} {named.get('FRC', 'L1C')}"].append(
                _Track(
                    day * DAY_S + 3600 * hour + 60 * minute + second,
                    np.nan if abs(value) == _NO_VALUE else value * _UNIT_S,
                    _is_checked(line, named.get("CK", "")),
                )
            )
    if damaged and by_signal:
        # No signal can be read from a damaged line, so it counts against the commonest.
        lost = [_Track(np.nan, np.nan, is_checked=True)] * damaged.total()
        max(by_signal.values(), key=len).extend(lost)
    return version, by_signal


def _is_checked(line: str, checksum: str) -> bool:
    return f"{sum(line[: line.rfind(' ' + checksum) + 1].encode()) % 256:02X}" == checksum.upper()
