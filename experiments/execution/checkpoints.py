"""Keeps finished batches on disk, so that memory stays flat and a run can resume."""

import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from sim.engine.scoring import Columns


class Checkpoints:
    """A folder with one NumPy archive for each finished batch, named by its key."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def find(self, key: str) -> Path | None:
        """The batch's file, if it is there and whole."""
        path = self._folder / f"{key}.npz"
        try:
            with zipfile.ZipFile(path) as archive:
                return None if archive.testzip() else path
        except (OSError, zipfile.BadZipFile, EOFError):
            return None

    def save(self, key: str, columns: Columns) -> Path:
        """Write a batch under another name first, so that its own never holds half of it."""
        path, draft = self._folder / f"{key}.npz", self._folder / "draft"
        try:
            with draft.open("wb") as file:
                np.savez(file, **cast(dict[str, Any], columns))
            return draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)


class Trials:
    """The results of all the trials of one scenario, in memory or on disk."""

    def __init__(self, batches: list[Columns | Path]) -> None:
        self._batches = batches

    def __iter__(self) -> Iterator[Columns]:
        """Batch by batch."""
        return (_read(batch) for batch in self._batches)

    def __getitem__(self, name: str) -> NDArray[Any]:
        """One column, for every trial."""
        return np.concatenate([_read(batch, name)[name] for batch in self._batches])


def _read(batch: Columns | Path, *names: str) -> Columns:
    if not isinstance(batch, Path):
        return batch
    with np.load(batch) as archive:
        return {name: archive[name] for name in names or archive.files}
