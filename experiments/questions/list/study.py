"""Names each bundled scenario, with its description."""

import textwrap

from experiments.questions.common.request import Printed
from scenarios.reading.loader import bundled, load_bundled


def study() -> Printed:
    """In alphabetical order."""
    about = {name: load_bundled(name).description for name in bundled()}
    indent = " " * (max(map(len, about)) + 2)
    lines = [
        textwrap.fill(text, 100, initial_indent=name.ljust(len(indent)), subsequent_indent=indent)
        for name, text in about.items()
    ]
    return Printed("\n".join(lines), [{"name": n, "description": t} for n, t in about.items()])
