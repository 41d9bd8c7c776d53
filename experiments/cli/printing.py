"""Writes to the terminal. Users' text stays text: no markup, and no control codes."""

import json
import re
import sys
from typing import Any

_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")


def say(text: str, *, error: bool = False) -> None:
    """Print some lines."""
    print(_CONTROL.sub(" ", text), file=sys.stderr if error else sys.stdout)


def say_json(data: Any) -> None:
    """Print strict JSON."""
    print(json.dumps(data, indent=2, allow_nan=False))
