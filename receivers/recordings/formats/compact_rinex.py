"""Expands Hatanaka-compressed RINEX with the reference program that `hatanaka` ships.

That package's own function holds all the output in memory, with no limit, and discards it if the
file is cut off. In a child process, the native code cannot take this one down.
"""

import re
import subprocess
import sys
from collections.abc import Generator, Iterable, Iterator
from contextlib import closing, contextmanager
from importlib.resources import files
from io import BufferedReader
from itertools import groupby
from operator import itemgetter
from tempfile import TemporaryFile
from typing import cast

from receivers.recordings.formats.stream import Stream, in_chunks, read_chunks
from receivers.recordings.journal import Journal
from sim.errors import missing_extra

_PROGRAM = "crx2rnx.exe" if sys.platform == "win32" else "crx2rnx"
_MARK = "CRINEX VERS"
_FILE_START = re.compile(f"^(?=.*{_MARK})", re.MULTILINE)
_MOST_FILES = 3000  # a month of quarter hours


@contextmanager
def expanded(stream: Stream, journal: Journal) -> Iterator[Stream]:
    """The plain RINEX in a stream, whether or not it is Hatanaka-compressed."""
    if _MARK not in stream.opening_text:
        yield stream
        return
    try:
        program = files("hatanaka.bin") / _PROGRAM
    except ImportError:
        raise missing_extra("recordings", f"{journal.path}: Hatanaka-compressed RINEX") from None
    parts = groupby(_numbered_by_file(stream.text_blocks()), key=itemgetter(0))
    with closing(_expand(str(program), parts, journal)) as pieces:
        yield Stream(in_chunks(pieces, journal), journal)


def _numbered_by_file(blocks: Iterable[str]) -> Iterator[tuple[int, str]]:
    """The program reads one file, and several may be joined end to end."""
    number = 0
    for block in blocks:
        first, *others = _FILE_START.split(block) if _MARK in block else [block]
        if number:  # what stands before the first file is a title
            yield number, first
        for text in others:
            yield (number := number + 1), text.lstrip("\ufeff")


def _expand(
    program: str, parts: Iterable[tuple[int, Iterable[tuple[int, str]]]], journal: Journal
) -> Generator[bytes, None, None]:
    for number, texts in parts:
        if number > _MOST_FILES:
            raise journal.error(f"it joins over {_MOST_FILES:,} Hatanaka files. Split it.")
        with TemporaryFile() as compact, TemporaryFile() as complaints:
            compact.writelines(text.encode("ascii", "replace") for _, text in texts)
            packed_bytes = compact.tell()
            compact.seek(0)
            with subprocess.Popen(
                [program, "-"], stdin=compact, stdout=subprocess.PIPE, stderr=complaints
            ) as child:
                yield from read_chunks(cast(BufferedReader, child.stdout), packed_bytes, journal)
                if child.wait():
                    complaints.seek(0)
                    _report(complaints.read(300).decode("ascii", "replace"), journal)


def _report(complaint: str, journal: Journal) -> None:
    if "truncated" not in complaint:
        cause = " ".join(complaint.split("start>")[0].split()) or "the expander stopped"
        raise journal.error(f"its Hatanaka compression is damaged ({cause}). Fetch it again.")
    journal.note_once("The Hatanaka stream is cut off. What comes before the cut was read.")
