"""Streams a file, unpacked and decoded, so that a large one never sits in memory whole."""

from collections.abc import Generator, Iterable, Iterator
from contextlib import closing, contextmanager
from functools import partial
from io import BufferedIOBase
from itertools import chain
from tempfile import TemporaryFile
from typing import IO

from receivers.recordings.formats.archives import DAMAGE, Unpacker, unpacker_for
from receivers.recordings.journal import Journal
from sim.text import decode

_MIB = 2**20
_CHUNK_BYTES = _MIB
_OPENING_BYTES = 4096
_LIMIT_BYTES = 2048 * _MIB
_WIDE_TEXT_LIMIT_BYTES = 128 * _MIB  # UTF-16 and UTF-32 are decoded in one piece
_HIGHEST_PACKING_RATIO = 200  # measurements pack by less than 30
_MOST_PACKINGS = 3  # as in a ZIP of a gzip file that was packed again for the download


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
    """The content of the journal's file, unpacked if it is an archive."""
    with closing(_unpacked_chunks(journal)) as chunks:
        yield Stream(chunks, journal)


def read_chunks(stream: BufferedIOBase, packed_bytes: int, journal: Journal) -> Iterator[bytes]:
    """A stream in chunks, refused once it outgrows the limit or what its packed size could hold."""
    # Unlike read, read1 hands over all that precedes the end of a cut-off archive.
    return in_chunks(iter(partial(stream.read1, _CHUNK_BYTES), b""), journal, packed_bytes)


def in_chunks(
    pieces: Iterable[bytes], journal: Journal, packed_bytes: int = _LIMIT_BYTES
) -> Iterator[bytes]:
    """The same for pieces of any size."""
    limit_bytes, total_bytes, chunk = _limit_bytes(packed_bytes), 0, bytearray()
    try:
        for piece in pieces:
            total_bytes += len(piece)
            if total_bytes > limit_bytes:
                raise journal.error(
                    f"its unpacked size passes the limit of {limit_bytes // _MIB:,} MiB. "
                    "Check that it is the right file, or split it."
                )
            if not chunk and len(piece) > _CHUNK_BYTES / 2:
                yield piece
                continue
            chunk += piece
            if len(chunk) >= _CHUNK_BYTES:
                yield bytes(chunk)
                chunk.clear()
    except EOFError:
        journal.notes.append("The archive is cut off. What comes before the cut was read.")
    yield bytes(chunk)


def _limit_bytes(packed_bytes: int) -> int:
    return min(_LIMIT_BYTES, 16 * _MIB + _HIGHEST_PACKING_RATIO * packed_bytes)


def _unpacked_chunks(journal: Journal) -> Generator[bytes, None, None]:
    try:
        with journal.path.open("rb") as file:
            if unpack := unpacker_for(file.peek()):
                yield from _unpack(file, unpack, journal.path.stat().st_size, journal)
            else:
                yield from read_chunks(file, _LIMIT_BYTES, journal)
    except DAMAGE as error:
        if isinstance(error, OSError) and error.strerror:
            raise journal.error(f"{error.strerror.lower()}. Check the path.") from None
        raise journal.error(f"the archive is damaged ({error}). Fetch or pack it again.") from None


def _unpack(
    file: IO[bytes], unpack: Unpacker, packed_bytes: int, journal: Journal, depth: int = 1
) -> Iterator[bytes]:
    """An archive within an archive is held to the outer one's limit."""
    with unpack(file, _limit_bytes(packed_bytes), journal) as stream:
        rest = read_chunks(stream, packed_bytes, journal)
        head = next(rest)
        if not (unpack_again := unpacker_for(head)):
            yield from chain([head], rest)
            return
        if depth == _MOST_PACKINGS:
            raise journal.error(f"it is packed more than {depth} times over. Unpack it first.")
        with TemporaryFile() as inner:
            inner.writelines(chain([head], rest))
            inner.seek(0)
            yield from _unpack(inner, unpack_again, packed_bytes, journal, depth + 1)
