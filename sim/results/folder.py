"""The folder that a command writes its results into."""

import contextlib
import hashlib
import json
import os
import shutil
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import filelock

from sim.errors import InputError, RunError

if sys.platform != "win32":
    import fcntl

SUMMARY = "summary.json"
UNFINISHED = ".unfinished"
_DESKTOP_LITTER = {".DS_Store", "Thumbs.db", "desktop.ini"}


class ResultFolder:
    """Stages files inside the folder, and moves them into place only when all are whole.

    `summary.json` lists the others. It moves last, so its presence marks a complete result.
    """

    def __init__(self, path: Path, command: str) -> None:
        self.path, self._command = path, command
        self._work = path / UNFINISHED
        self.batches = self._work / "batches"
        """Finished batches wait here, for a run that resumes."""
        self._staged = self._work / "staged"

    @contextlib.contextmanager
    def claimed(self) -> Iterator[None]:
        """Hold the folder against other runs. If this one fails, only its batches stay."""
        try:
            self._earlier_files()
            created = [folder for folder in (self.path, *self.path.parents) if not folder.exists()]
            self._work.mkdir(parents=True, exist_ok=True)
            has_locks = _has_locks(self._work)
            lock = (filelock.FileLock if has_locks else filelock.SoftFileLock)(self._work / "lock")
            lock.acquire(blocking=False)
        except filelock.Timeout:
            mend = "Wait for it, or choose another --out."
            mend += "" if has_locks else f" If that run was killed, delete {self._work / 'lock'}."
            raise InputError(f"{self.path}: another run is writing here. {mend}") from None
        except OSError as error:
            raise InputError(f"{self.path}: {error.strerror}. Choose another --out.") from None
        try:
            shutil.rmtree(self._staged, ignore_errors=True)
            self._staged.mkdir()
            self.batches.mkdir(exist_ok=True)
            yield
        except OSError as error:
            if isinstance(error, ConnectionError | TimeoutError):
                raise
            raise RunError(
                f"{self.path}: {error.strerror or error}. Finished batches are kept: "
                "mend that, then run the same command to resume."
            ) from error
        finally:
            shutil.rmtree(self._staged, ignore_errors=True)
            with contextlib.suppress(OSError):
                (self._work / "lock").unlink()  # while held, so that no run locks a dying file
            lock.release()
            for folder in (self.batches, self._work, *created):
                with contextlib.suppress(OSError):
                    folder.rmdir()  # only if empty

    def append(self, name: str, content: bytes) -> None:
        """Add to a staged file."""
        with (self._staged / name).open("ab") as file:
            file.write(content)

    def publish(self, summary: dict[str, Any]) -> None:
        """Replace the earlier results, if any, with the staged files and this summary."""
        names = sorted(file.name for file in self._staged.iterdir())
        # People edit scenarios in place, and a digest lets the next run notice.
        digests = {name: _digest(self._staged / name) for name in names if name.endswith(".yaml")}
        summary = summary | {"files": names, "sha256": digests}
        self.append(SUMMARY, (json.dumps(summary, indent=2) + "\n").encode())
        for name in (*names, SUMMARY):
            with (self._staged / name).open("ab") as file:
                os.fsync(file.fileno())
        earlier = self._earlier_files()
        # If the moves are cut short, this list tells the next run that the files are ours.
        (self._work / "moving").write_text("\n".join([*earlier, *names]), encoding="utf-8")
        for name in (SUMMARY, *earlier):
            (self.path / name).unlink(missing_ok=True)
        for name in (*names, SUMMARY):
            (self._staged / name).replace(self.path / name)
        (self._work / "moving").unlink()
        shutil.rmtree(self.batches, ignore_errors=True)

    def _earlier_files(self) -> list[str]:
        """The files of an earlier result of this command. Anything else is refused."""
        if not self.path.exists():
            return []
        found = {entry.name for entry in self.path.iterdir()} - {UNFINISHED} - _DESKTOP_LITTER
        ours: set[str] = set()
        edited: list[str] = []
        with contextlib.suppress(OSError):
            ours.update((self._work / "moving").read_text(encoding="utf-8").split("\n"))
        with contextlib.suppress(OSError, ValueError, KeyError, TypeError, AttributeError):
            summary = json.loads((self.path / SUMMARY).read_bytes())
            if summary["command"] == self._command and "format" in summary:
                ours.update([SUMMARY, *summary["files"]])
                written = {name: sha for name, sha in summary["sha256"].items() if name in found}
                edited = [name for name, sha in written.items() if _digest(self.path / name) != sha]
        if edited:
            mend = "Move it out of the folder, or choose another --out."
            raise InputError(f"{self.path / edited[0]}: it was edited, and would be lost. {mend}")
        if strangers := sorted(found - ours):
            raise InputError(
                f"{self.path}: holds '{strangers[0]}', which '{self._command}' did not write. "
                "Choose a new or empty folder with --out."
            )
        return sorted(found)


def _has_locks(folder: Path) -> bool:
    """Some network and cluster file systems have none. There, a file's presence is the lock."""
    if sys.platform != "win32":
        with tempfile.TemporaryFile(dir=folder) as probe:
            try:
                fcntl.flock(probe, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except OSError:
                return False
    return True


def _digest(path: Path) -> str:
    return hashlib.sha256(path.read_bytes().replace(b"\r\n", b"\n")).hexdigest()
