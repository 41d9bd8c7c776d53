"""Carries over what a recording's header says of who made it."""

from pathlib import Path

from receivers.recordings.formats.rinex_labels import contents
from receivers.recordings.writing.header import comments, header_lines, line

_STATION = ("MARKER NAME", "OBSERVER / AGENCY", "REC # / TYPE / VERS", "ANT # / TYPE")
# Version 3 has no place for the last three, and the first now names this program.
_QUOTED = ("PGM / RUN BY / DATE", "DOI", "LICENSE OF USE", "STATION INFORMATION")


def credit(path: Path, *, with_station: bool) -> list[str]:
    """Header records: the file's name, its makers, its terms of use and all its comments."""
    lines = header_lines(path)
    quoted = [
        f"{label}: {' '.join(content.split())}"
        for label in _QUOTED
        for content in contents(lines, label)
    ]
    records = comments([f"From {path.name}, whose credit and terms still apply.", *quoted])
    records += [line(content, "COMMENT") for content in contents(lines, "COMMENT")]
    if with_station:
        records += [line(next(iter(contents(lines, each)), ""), each) for each in _STATION]
        records += [line(content, "MARKER NUMBER") for content in contents(lines, "MARKER NUMBER")]
    return records
