"""Carries one study from its options to its stored result."""

import contextlib
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, partial
from pathlib import Path
from typing import Any, Unpack

import pandas as pd

from experiments.analysis.false_alarms import ThresholdFitter
from experiments.execution.checkpoints import Checkpoints
from experiments.execution.options import Options
from experiments.execution.result import Result, read_result
from experiments.execution.runner import Runner
from experiments.presentation.gallery import Gallery
from experiments.presentation.page import FIGURE_FORMATS, Section, render
from experiments.presentation.size import read_size
from scenarios.reading.yaml_text import write_yaml
from scenarios.schema import Scenario
from sim.errors import InputError, suggest
from sim.results import csv_text
from sim.results.folder import ResultFolder
from sim.results.json_data import plain
from sim.version import FORMAT, VERSION

_ROWS_AT_ONCE = 2**13  # their text takes several times the memory of their numbers


@dataclass(frozen=True)
class Findings:
    """What a study returns."""

    scenario: Scenario
    sentences: list[str]
    summary: dict[str, Any]
    sections: Callable[[], list[Section]]
    """Their charts may be drawn after the batches are deleted, so they must hold no `Trials`."""
    inputs: list[str] = field(default_factory=list)
    fitted: list[str] = field(default_factory=list)
    """The summary's keys that are not predictions."""


class Session:
    """A study's runner, and the place where its tables go: a folder, or memory."""

    def __init__(self, runner: Runner, folder: ResultFolder | None) -> None:
        self.runner, self.progress, self._folder = runner, runner.progress, folder
        self.frames: dict[str, list[pd.DataFrame]] = defaultdict(list)
        self.thresholds = ThresholdFitter(runner)
        self.remarks = self.thresholds.remarks
        """Sentences to add to the findings."""

    def add_table(self, name: str, frame: pd.DataFrame) -> None:
        """A small table."""
        self.frames[name].append(frame)
        if self._folder:
            self._folder.append(f"{name}.csv", csv_text.small_table(frame))

    def add_rows(self, name: str, frames: Iterable[pd.DataFrame]) -> None:
        """The next rows of a table that may be too long for memory."""
        if not self._folder:
            self.frames[name].extend(frames)
            return
        for frame in frames:
            if name not in self.frames:
                self.add_table(name, frame.iloc[:0].copy())
            for first in range(0, len(frame), _ROWS_AT_ONCE):
                rows = frame.iloc[first : first + _ROWS_AT_ONCE]
                self._folder.append(f"{name}.csv", csv_text.bulk_rows(rows))

    def add_trace(self, frame: pd.DataFrame) -> None:
        """The next rows of one trial's trace."""
        self.add_rows("trace", [frame])

    def add_text(self, file_name: str, text: str) -> None:
        """A file that is not a table."""
        if self._folder:
            self._folder.append(file_name, text.encode())


def conduct(
    command: str, study: Callable[[Session], Findings], **options: Unpack[Options]
) -> Result:
    """Run a study, and store what it finds if `out` is given."""
    _refuse_unknown("option", list(options), list(Options.__annotations__))
    formats = re.findall(r"\w+", str(options.get("figures") or "").lower())
    _refuse_unknown("figure format", formats, FIGURE_FORMATS)
    width, font = options.get("column_width"), options.get("font_size")
    size, out = read_size(width, font), options.get("out")
    if formats and out is None:
        raise InputError("figures: they need a folder to go in. Give out= as well.")
    folder = None if out is None else ResultFolder(Path(out).expanduser(), command)
    with folder.claimed() if folder else contextlib.nullcontext():
        with Runner(
            options.get("workers", 1),
            options.get("scheduler"),
            Checkpoints(folder.batches) if folder else None,
            show_progress=options.get("progress", False),
        ) as runner:
            session = Session(runner, folder)
            findings = study(session)
        findings.sentences.extend(sorted(session.remarks))
        summary = _summary(command, findings)
        if not folder:
            joined = {name: partial(_joined, parts) for name, parts in session.frames.items()}
            tables = {name: cache(join) for name, join in joined.items()}
            return Result(summary, tables, Gallery(findings.sections, width, font))
        session.add_text("scenario.yaml", write_yaml(findings.scenario.document()))
        sections = findings.sections()  # now, while the batches that they read are still on disk
        files = render(command, findings.scenario, findings.sentences, sections, formats, size)
        for name, content in files.items():
            folder.append(name, content)
        folder.publish(summary)
    return replace(read_result(folder.path), _gallery=Gallery(lambda: sections, width, font))


def _refuse_unknown(kind: str, names: Sequence[str], known: Sequence[str]) -> None:
    for name in names:
        if name not in known:
            raise InputError(f"unknown {kind} '{name}'. {suggest(name, known)}")


def _joined(parts: list[pd.DataFrame]) -> pd.DataFrame:
    frame = pd.concat(parts, ignore_index=True)
    for name in frame.select_dtypes("category"):  # as they would read back from a file
        frame[name] = frame[name].astype(object).infer_objects()
    return frame


def _summary(command: str, findings: Findings) -> dict[str, Any]:
    summary = {
        "format": FORMAT,
        "version": VERSION,
        "command": command,
        "scenario": findings.scenario.name,
        "seed": findings.scenario.seed,
        "findings": findings.sentences,
        **findings.summary,
        "basis": {"input": findings.inputs, "fitted": findings.fitted, "predicted": "all others"},
    }
    return {key: plain(value) for key, value in summary.items()}
