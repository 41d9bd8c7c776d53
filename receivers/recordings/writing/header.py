"""The header lines that both files share, and the comments that say what a file is."""

import contextlib
import re
import textwrap
import unicodedata
from collections.abc import Iterable
from pathlib import Path

from receivers.recordings.formats.rinex import is_rinex, sections
from receivers.recordings.formats.rinex_labels import HeaderLines, contents
from receivers.recordings.formats.stream import open_stream
from receivers.recordings.journal import Journal
from sim.version import VERSION

_WIDTH = 60
_PROGRAM, _PROGRAM_LABEL = "Slowramp", "PGM / RUN BY / DATE"
_ONSET = re.compile(r"ATTACKED FROM (\d+\.\d+) S AFTER THE FIRST EPOCH")


def line(content: str, label: str) -> str:
    """One record. Whatever the content holds, the label stays in its columns."""
    return f"{_ascii(content):{_WIDTH}.{_WIDTH}}{label}\n"


def comments(paragraphs: Iterable[str]) -> list[str]:
    """Each paragraph in as many lines as it needs."""
    parts = (part for each in paragraphs for part in textwrap.wrap(_ascii(each), _WIDTH))
    return [line(part, "COMMENT") for part in parts]


def header(file_type: str, records: Iterable[str]) -> str:
    """It has no date of writing, so that the same input gives the same bytes."""
    first = line(f"{'3.04':>9}{'':11}{file_type:20}M: MIXED", "RINEX VERSION / TYPE")
    program = line(f"{_PROGRAM} {VERSION}", _PROGRAM_LABEL)
    return "".join([first, program, *records, line("", "END OF HEADER")])


def onset_comment(onset_s: float) -> str:
    """The words that `stated_onset_s` finds again."""
    return f"ATTACKED FROM {onset_s:.3f} S AFTER THE FIRST EPOCH"


def stated_onset_s(path: Path) -> float | None:
    """When the attack begins, if this is an exported file that holds one."""
    found = (_ONSET.match(each) for each in contents(header_lines(path), "COMMENT"))
    return min((float(each[1]) for each in found if each), default=None)


def header_lines(path: Path) -> HeaderLines:
    """Of a RINEX file. Any other file has none, and so has a pipe, which was read already."""
    journal = Journal(path)
    with open_stream(journal) if path.is_file() else contextlib.nullcontext() as stream:
        if stream and is_rinex(stream):
            return next(sections(stream.lines(), journal))[0].lines
    return []


def _ascii(text: str) -> str:
    """RINEX counts columns in bytes, and a line end in a name would start a record of its own."""
    letters = unicodedata.normalize("NFKD", text.replace("µ", "u"))
    return re.sub("[^ -~]", "?", "".join(c for c in letters if not unicodedata.combining(c)))
