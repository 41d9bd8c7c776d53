"""Streams a file, unpacked and decoded, so that a large one never sits in memory whole."""

import bz2
import gzip
import lzma
import zlib
from collections.abc import Callable, Generator, Iterator
from contextlib import closing, contextmanager
from functools import partial
from io import BufferedIOBase, BufferedReader
from itertools import chain

from receivers.recordings.journal import Journal
from sim.text import decode

_MIB = 2**20
_CHUNK_BYTES = _MIB
_OPENING_BYTES = 4096
_LIMIT_BYTES = 2048 * _MIB
_WIDE_TEXT_LIMIT_BYTES = 128 * _MIB  # UTF-16 and UTF-32 are decoded in one piece
_HIGHEST_PACKING_RATIO = 200  # measurements pack by less than 30
_UNPACKERS: dict[bytes, Callable[[BufferedReader], BufferedIOBase]] = {
    b"\x1f\x8b": lambda file: gzip.GzipFile(fileobj=file),
    b"BZh": bz2.BZ2File,
    b"\xfd7zXZ": lzma.LZMAFile,
}
_FOREIGN_PACKINGS = {
    b"\x1f\x9d": "this is packed with Unix compress (.Z). Unpack it first, with gzip -d.",
    b"PK\x03\x04": "this is a ZIP archive or a workbook. Unpack it, or export the sheet as CSV.",
}


class Stream:
    """A stream of bytes that can be read once, and whose start can be looked at first."""

    def __init__(self, chunks: Iterator[bytes], journal: Journal) -> None:
        self.head = next(chunks, b"")
        self.opening_text = decode(self.head[:_OPENING_BYTES]).replace("\xa0", " ")
        self.chunks = chain([self.head], chunks)
        self.ends_mid_line = False  # known once the lines have been read
        self._journal = journal

    def lines(self) -> Iterator[str]:
        """The text, line by line, without line ends or no-break spaces."""
        for block in self.text_blocks():
            *whole, rest = block.replace("\xa0", " ").split("\n")
            yield from whole
            if rest:
                self.ends_mid_line = True
                yield rest

    def text_blocks(self) -> Iterator[str]:
        """The text, in pieces that end where a line does."""
        is_wide = b"\0" in self.head[:16]
        pending = bytearray()
        for chunk in self.chunks:
            pending += chunk
            if not is_wide:
                # A last CR waits for the next chunk, which may start with its LF.
                end = max(pending.rfind(b"\n"), pending.rfind(b"\r", 0, -1)) + 1
                yield decode(bytes(pending[:end]))
                del pending[:end]
            if len(pending) > (_WIDE_TEXT_LIMIT_BYTES if is_wide else _CHUNK_BYTES):
                raise self._journal.error(
                    "it has no line ends, or is very long and in UTF-16. Save it as UTF-8 text."
                )
        yield decode(bytes(pending))


@contextmanager
def open_stream(journal: Journal) -> Iterator[Stream]:
    """The content of the journal's file, which may be packed with gzip, bzip2 or xz."""
    with closing(_unpacked_chunks(journal)) as chunks:
        yield Stream(chunks, journal)


def read_chunks(stream: BufferedIOBase, packed_bytes: int, journal: Journal) -> Iterator[bytes]:
    """A stream in chunks, refused once it outgrows the limit or what its packed size could hold."""
    limit_bytes = min(_LIMIT_BYTES, 16 * _MIB + _HIGHEST_PACKING_RATIO * packed_bytes)
    total_bytes = 0
    chunk = bytearray()
    try:
        # Unlike read, read1 hands over all that precedes the end of a cut-off archive.
        for piece in iter(partial(stream.read1, _CHUNK_BYTES), b""):
            total_bytes += len(piece)
            if total_bytes > limit_bytes:
                raise journal.error(
                    f"its unpacked size passes the limit of {limit_bytes // _MIB:,} MiB. "
                    "Check that it is the right file, or split it."
                )
            chunk += piece
            if len(chunk) >= _CHUNK_BYTES:
                yield bytes(chunk)
                chunk.clear()
    except EOFError:
        journal.notes.append("The archive is cut off. What comes before the cut was read.")
    yield bytes(chunk)


def _unpacked_chunks(journal: Journal) -> Generator[bytes, None, None]:
    try:
        with journal.path.open("rb") as file:
            start = file.peek()
            for mark, complaint in _FOREIGN_PACKINGS.items():
                if start.startswith(mark):
                    raise journal.error(complaint)
            for mark, unpack in _UNPACKERS.items():
                if start.startswith(mark):
                    with unpack(file) as stream:
                        yield from read_chunks(stream, journal.path.stat().st_size, journal)
                    return
            yield from read_chunks(file, _LIMIT_BYTES, journal)
    except (OSError, zlib.error, lzma.LZMAError) as error:
        if isinstance(error, OSError) and error.strerror:
            raise journal.error(f"{error.strerror.lower()}. Check the path.") from None
        raise journal.error(f"the archive is damaged ({error}). Fetch or pack it again.") from None
