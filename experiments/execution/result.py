"""What a command found, fresh or read back from its folder."""

import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cache, partial
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from sim.errors import InputError, suggest
from sim.results.csv_text import read_table
from sim.results.folder import SUMMARY
from sim.text import decode, read_bytes
from sim.version import FORMAT

_LARGEST_SUMMARY_BYTES = 2**27


@dataclass(frozen=True)
class Result:
    """A summary and some tables. `result["trials"]` is `trials.csv` as a pandas frame."""

    summary: dict[str, Any]
    """The content of `summary.json`."""
    _tables: Mapping[str, Callable[[], pd.DataFrame]] = field(repr=False)

    @property
    def tables(self) -> list[str]:
        """The names of its tables."""
        return sorted(self._tables)

    def __getitem__(self, table: str) -> pd.DataFrame:
        if table not in self._tables:
            raise KeyError(f"this result has no table '{table}'. {suggest(table, self._tables)}")
        return self._tables[table]()

    def __str__(self) -> str:
        """The answer in plain sentences."""
        return "\n".join(self.summary["findings"])


def read_result(folder: str | PathLike[str]) -> Result:
    """The result that a command stored, in this or any earlier version."""
    path = Path(folder).absolute() / SUMMARY
    text = decode(read_bytes(path, _LARGEST_SUMMARY_BYTES))
    try:
        summary = json.loads(text)
        newer, files = summary["format"] > FORMAT, [Path(name) for name in summary["files"]]
    except (ValueError, KeyError, TypeError):
        raise InputError(f"{path}: not a Slowramp summary. Name a folder of results.") from None
    if newer:
        raise InputError(
            f"{path}: format {summary['format']} is newer than this Slowramp. Upgrade."
        )
    tables = [file for file in files if file.suffix == ".csv"]
    return Result(
        summary,
        {file.stem: cache(partial(read_table, path.parent / file.name)) for file in tables},
    )
