"""Tells the owner of a file that holds no clock what it does hold."""

import re

from receivers.recordings.journal import Journal
from receivers.recordings.logs.hints import Hints

WANTED_FILES = (
    "Give a receiver's observations, a time daemon's log, or a table of phase or frequency."
)
_SENTENCE = re.compile(r"\$([A-Z]{4,6}),.*\*[0-9A-Fa-f]{2}$")
_MARKS = {
    b"%PDF": "a PDF document",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"\xd0\xcf\x11\xe0": "an Office document (export the sheet as CSV)",
    b"$@": "Septentrio's SBF (convert it to RINEX)",
    b"\xd3\x00": "RTCM 3 (convert it to RINEX)",
    b"LPKSHHRH": "systemd's binary journal (write it out with journalctl)",
    b"version https://git-lfs": "a Git LFS pointer in place of the data (fetch those)",
}
_OPENINGS = {
    r"(?i)<(!doctype html|html)": "a web page (perhaps from a download that failed)",
    r"<\?xml": "XML",
    r'\[?\s*\{\s*("|$)': "JSON (export the readings as CSV)",
    r"#[a-d][PV]\d{4} ": "SP3 orbits (give the RINEX clock file that comes with them)",
}
# These hold only what a servo left. A user who names a column may still read it.
_BESIDE_THE_SERVO = {
    r"Date \(UTC\) Time +IP Address +L St": ("chrony's measurements.log", "tracking.log"),
    r"Date \(UTC\) Time +IP Address +Std dev": ("chrony's statistics.log", "tracking.log"),
    r"\d{5} [\d.]+ \S+ [0-9a-f]{4} -?\d\.\d+ -?\d\.\d+ \d": ("ntpd's peerstats", "loopstats"),
}


def refuse_foreign(head: bytes, lines: list[str], hints: Hints, journal: Journal) -> None:
    """Raise if the file is of a known kind that no table reader should try."""
    if not lines:
        raise journal.error(f"it is empty. {WANTED_FILES}")
    sentences = [match[1] for line in lines if (match := _SENTENCE.search(line))]
    if len(sentences) > len(lines) / 2 and hints.column is None:
        raise journal.error(
            f"it holds only NMEA sentences ({', '.join(sorted(set(sentences))[:8])}). They give "
            "the position and the time of day, but no clock offset. Log the receiver's raw "
            "measurements (RINEX, or UBX RXM-RAWX), or its clock (UBX NAV-CLOCK)."
        )
    for pattern, (name, better) in _BESIDE_THE_SERVO.items():
        if hints.column is None and any(re.match(pattern, line) for line in lines[:40]):
            raise journal.error(
                f"this is {name}. It holds the offsets that the servo left, and not the "
                f"corrections that show the oscillator. Give the daemon's {better}."
            )
    found = [name for mark, name in _MARKS.items() if head.startswith(mark)]
    found += [name for pattern, name in _OPENINGS.items() if re.match(pattern, lines[0])]
    opening = "".join(lines[:50])
    if sum(character < " " and character != "\t" for character in opening) > len(opening) / 20:
        found.append("binary data of no format that is known here")
    if found:
        raise journal.error(f"it holds {found[0]}. {WANTED_FILES}")
