"""Writes to the terminal. Users' text stays text: no markup, and no control codes."""

import contextlib
import json
import re
import sys
import warnings
from collections.abc import Iterator
from typing import Any

from sim.errors import InputNote

_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")


def say(text: str, *, error: bool = False) -> None:
    """Print some lines."""
    print(_CONTROL.sub(" ", text), file=sys.stderr if error else sys.stdout)


def say_json(data: Any) -> None:
    """Print strict JSON."""
    print(json.dumps(data, indent=2, allow_nan=False))


@contextlib.contextmanager
def with_notes() -> Iterator[None]:
    """Show each note on the input once, as a plain line."""
    usual, said = warnings.showwarning, set[str]()

    def show(message: Warning | str, *where: Any, **named: Any) -> None:
        if not isinstance(message, InputNote):
            usual(message, *where, **named)
        elif str(message) not in said:
            said.add(str(message))
            say(f"Note: {message}", error=True)

    with warnings.catch_warnings(action="always", category=InputNote):
        warnings.showwarning = show
        yield
