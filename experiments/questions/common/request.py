"""A question as it was put, before any of its input has been read."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from os import PathLike
from typing import Any, NamedTuple, TypeAlias

from experiments.execution.options import Options
from scenarios.reading.layer import Change

Keys: TypeAlias = Mapping[str, Any] | None
File: TypeAlias = str | PathLike[str]


@dataclass(frozen=True)
class Request:
    """The command line and the Python functions both make one."""

    scenario: Any = None  # whatever `load` takes
    changes: Sequence[Change] = ()
    options: Options = field(default_factory=Options)
    recording: File | None = None
    reading: Keys = None  # the keywords of `read_recording`
    own: Keys = None  # the keywords of this question's study


class Printed(NamedTuple):
    """The answer of a question that stores nothing: in words, and as data for `--json`."""

    text: str
    data: Any
