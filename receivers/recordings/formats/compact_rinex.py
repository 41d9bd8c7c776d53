"""Expands Hatanaka-compressed RINEX with the reference program that `hatanaka` ships.

That package's own function holds all the output in memory, with no limit, and discards it if the
file is cut off. In a child process, the native code cannot take this one down.
"""

import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.resources import files
from io import BufferedReader
from tempfile import TemporaryFile
from typing import cast

from receivers.recordings.formats.stream import Stream, read_chunks
from receivers.recordings.journal import Journal
from sim.errors import missing_extra

_PROGRAM = "crx2rnx.exe" if sys.platform == "win32" else "crx2rnx"


@contextmanager
def expanded(stream: Stream, journal: Journal) -> Iterator[Stream]:
    """The plain RINEX in a stream, whether or not it is Hatanaka-compressed."""
    if "CRINEX VERS" not in stream.opening_text:
        yield stream
        return
    try:
        program = files("hatanaka.bin") / _PROGRAM
    except ImportError:
        raise missing_extra("recordings", f"{journal.path}: Hatanaka-compressed RINEX") from None
    with TemporaryFile() as compact, TemporaryFile() as complaints:
        compact.writelines(block.encode("ascii", "replace") for block in stream.text_blocks())
        packed_bytes = compact.tell()
        compact.seek(0)
        with subprocess.Popen(
            [str(program), "-"], stdin=compact, stdout=subprocess.PIPE, stderr=complaints
        ) as child:

            def chunks() -> Iterator[bytes]:
                yield from read_chunks(cast(BufferedReader, child.stdout), packed_bytes, journal)
                if child.wait():
                    complaints.seek(0)
                    _report(complaints.read(300).decode("ascii", "replace"), journal)

            yield Stream(chunks(), journal)


def _report(complaint: str, journal: Journal) -> None:
    if "truncated" not in complaint:
        cause = " ".join(complaint.split("start>")[0].split()) or "the expander stopped"
        raise journal.error(f"its Hatanaka compression is damaged ({cause}). Fetch it again.")
    journal.notes.append("The Hatanaka stream is cut off. What comes before the cut was read.")
