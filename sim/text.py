"""Reads users' files, so that one saved in any ordinary way reads like a clean one."""

import codecs
from pathlib import Path

from sim.errors import InputError

# UTF-32 comes first, because its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_IN_EVERY_WINDOWS_PAGE = set("\u00a0µ°±·")


def _as_windows(error: UnicodeError) -> tuple[str, int]:
    """Only the bytes that are not UTF-8, so that one stray byte does not garble every µ."""
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", errors="replace"), error.end


codecs.register_error("slowramp.windows", _as_windows)


def read_bytes(path: Path, limit_bytes: int) -> bytes:
    """The content of a file, refused if it is larger than the limit."""
    try:
        with path.open("rb") as file:
            content = file.read(limit_bytes + 1)
    except FileNotFoundError:
        raise InputError(f"{path}: no such file. Check the path.") from None
    except IsADirectoryError:
        raise InputError(f"{path}: this is a folder. Name a file in it.") from None
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Check that you can open it.") from None
    if len(content) > limit_bytes:
        raise InputError(
            f"{path}: larger than the limit of {limit_bytes / 1024:,.0f} KiB. "
            "Check that it is the right file, or shorten it."
        )
    return content


def decode(content: bytes) -> str:
    """Text with plain line ends and no byte-order mark, from UTF-8, -16, -32 or Windows-1252."""
    encoding = _wide_encoding(content)
    if encoding:
        text = content.decode(encoding, errors="replace")
    else:
        text = content.decode("utf-8", errors="slowramp.windows")
    # Ctrl-Z is the end mark that DOS tools leave.
    text = text.lstrip("\ufeff").rstrip("\x1a")
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def guessed_letters(content: bytes) -> set[str]:
    """The characters that `decode` gives only by assuming Windows-1252."""
    if _wide_encoding(content):
        return set()
    strays = (c for c in content.decode("utf-8", "surrogateescape") if "\udc80" <= c <= "\udcff")
    return {decode(bytes([ord(stray) - 0xDC00])) for stray in set(strays)} - _IN_EVERY_WINDOWS_PAGE


def _wide_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    # Unmarked UTF-16 shows itself by a zero in every other byte.
    even, odd = content[0:400:2], content[1:400:2]
    if odd.count(0) > len(odd) / 2 and 0 not in even:
        return "utf-16-le"
    if even.count(0) > len(even) / 2 and 0 not in odd:
        return "utf-16-be"
    return None
