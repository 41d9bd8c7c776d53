"""Saves the lessons' page: whole or not at all, and over nothing but an earlier export."""

import hashlib
import os
import secrets
import tempfile
from collections.abc import Callable
from pathlib import Path

from sim.errors import InputError, RunError

_OPENING = b"<!doctype html><!-- Slowramp lab export "


def save_page(path: Path, make_page: Callable[[], str]) -> int:
    """Gives the size in bytes. A bad path is refused before the slow work begins."""
    target = Path(os.path.realpath(path))
    draft = target.parent / f".slowramp-{secrets.token_hex(8)}.part"
    try:
        _require_ours(target, path)
        tempfile.TemporaryFile(dir=target.parent).close()
        body = make_page().encode()
        _require_ours(target, path)  # again, since time has passed
        try:
            size = draft.write_bytes(_seal(body) + body)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except FileNotFoundError:
        raise InputError(f"{path}: its folder does not exist. Make that folder first.") from None
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Choose another name or folder.") from None
    except KeyboardInterrupt:
        raise RunError(f"interrupted. Nothing was written to {path}.") from None
    return size


def _seal(body: bytes) -> bytes:
    """The first line. Its digest tells an untouched export from one that a teacher has edited."""
    return _OPENING + hashlib.sha256(body).hexdigest().encode() + b" -->\n"


def _require_ours(target: Path, given: Path) -> None:
    try:
        target.stat()
    except FileNotFoundError:
        return
    if not target.is_file():
        kind = "a folder" if target.is_dir() else "not an ordinary file"
        raise InputError(f"{given} is {kind}. Give a file's name, as in lab.html.")
    with target.open("rb") as file:
        first = file.readline(len(_seal(b"")))
        if not first.startswith(_OPENING):
            raise InputError(f"{given} exists, and is not an export of the lab. Choose a new name.")
        if first != _seal(file.read()):
            raise InputError(f"{given} was changed after its export. Choose a new name.")
