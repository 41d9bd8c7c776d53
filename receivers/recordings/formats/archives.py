"""Opens what is packed: gzip, bzip2, xz, Unix compress, and a ZIP of one file."""

import bz2
import gzip
import lzma
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import partial
from io import BufferedIOBase
from pathlib import PurePosixPath
from tempfile import TemporaryFile
from typing import IO, NoReturn, cast

import ncompress  # type: ignore[import-untyped]

from receivers.recordings.journal import Journal

DAMAGE = (OSError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)
"""What reading a damaged archive raises."""

_NAMES_SHOWN = 6
_ENCRYPTED = 0x01
_DESKTOP_FILES = (".DS_Store", "Thumbs.db", "desktop.ini")
# With its other methods, `zipfile` unpacks without a bound on memory.
_ZIP_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
# Each with the offset of its mark, and the mark.
_UNREAD: dict[str, tuple[int, bytes | tuple[bytes, ...]]] = {
    "tar": (257, (b"ustar\0", b"ustar  \0")),
    "Zstandard": (0, b"\x28\xb5\x2f\xfd"),
    "7-Zip": (0, b"7z\xbc\xaf\x27\x1c"),
    "RAR": (0, b"Rar!\x1a\x07"),
}

Unpacker = Callable[[IO[bytes], int, Journal], AbstractContextManager[BufferedIOBase]]
"""Opens a file's content. It need give no more than one byte past the limit that it is told."""


def unpacker_for(start: bytes) -> Unpacker | None:
    """The one for a file that begins so, or None if it is not packed."""
    unpackers: dict[bytes, Unpacker] = {
        b"\x1f\x8b": lambda file, *_: gzip.GzipFile(fileobj=file, mode="rb"),
        b"BZh": lambda file, *_: bz2.BZ2File(file),
        b"\xfd7zXZ": lambda file, *_: lzma.LZMAFile(file),  # noqa: SIM115
        b"\x1f\x9d": _uncompressed,
        b"PK\x03\x04": _unzipped,
        b"PK\x05\x06": _unzipped,
    }
    for name, (offset, mark) in _UNREAD.items():
        if start.startswith(mark, offset):
            return partial(_refuse, name)
    return next((each for mark, each in unpackers.items() if start.startswith(mark)), None)


def _refuse(name: str, _file: IO[bytes], _limit_bytes: int, journal: Journal) -> NoReturn:
    raise journal.error(f"this is a {name} archive. Unpack it, and name the file to read.")


class _Spool:
    """Takes what `ncompress` pushes out, and stops it once that is past the limit."""

    def __init__(self, file: IO[bytes], limit_bytes: int) -> None:
        self._file, self._room_bytes = file, limit_bytes

    def write(self, piece: bytes) -> int:
        if self._room_bytes < 0:
            raise OverflowError
        self._room_bytes -= len(piece)
        return self._file.write(piece)


@contextmanager
def _uncompressed(file: IO[bytes], limit_bytes: int, _: Journal) -> Iterator[BufferedIOBase]:
    with TemporaryFile() as plain:
        try:
            ncompress.decompress(file, _Spool(plain, limit_bytes))
        except OverflowError:
            pass  # the reader finds it over the limit
        except ValueError as error:
            raise OSError(str(error).partition(" - ")[0]) from None
        plain.seek(0)
        yield cast(BufferedIOBase, plain)


@contextmanager
def _unzipped(file: IO[bytes], _: int, journal: Journal) -> Iterator[BufferedIOBase]:
    try:
        archive = zipfile.ZipFile(file)
        content = archive.open(_only_member(archive, journal))
    except (zipfile.BadZipFile, NotImplementedError, UnicodeError, OverflowError, OSError):
        raise journal.error(
            "this ZIP archive is cut off or damaged. Fetch or pack it again."
        ) from None
    with archive, content:
        yield cast(BufferedIOBase, content)


def _only_member(archive: zipfile.ZipFile, journal: Journal) -> zipfile.ZipInfo:
    members = [each for each in archive.infolist() if _is_users_file(each.filename)]
    names = [each.filename for each in members]
    if any(name.startswith("xl/workbook.") for name in names) or {*names} >= {
        "mimetype",
        "content.xml",
    }:
        raise journal.error("this is a workbook. Export the sheet as CSV.")
    if not members:
        raise journal.error("this ZIP archive holds no file. Check that it is the right one.")
    if len(members) > 1:
        shown = ", ".join(repr(name[-80:]) for name in names[:_NAMES_SHOWN])
        raise journal.error(
            f"this ZIP archive holds {len(names):,} files: {shown}"
            f"{' and more' * (len(names) > _NAMES_SHOWN)}. Unpack it, and name the one to read."
        )
    (member,) = members
    if member.flag_bits & _ENCRYPTED or member.compress_type not in _ZIP_METHODS:
        cause = "a password" if member.flag_bits & _ENCRYPTED else "another method than Deflate"
        raise journal.error(
            f"this ZIP archive holds {names[0][-80:]!r}, packed with {cause}. Unpack it first."
        )
    return member


def _is_users_file(name: str) -> bool:
    """Not a folder, nor what macOS and Windows add to one."""
    path = PurePosixPath(name.replace("\\", "/"))
    is_added = "__MACOSX" in path.parts or path.name in _DESKTOP_FILES or path.name[:2] == "._"
    return not (is_added or name.endswith(("/", "\\")))
