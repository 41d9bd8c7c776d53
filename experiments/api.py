"""The Python face of the table: each question's function, under the question's name."""

from typing import Any

import experiments
from experiments.questions.table import function_of


def __getattr__(name: str) -> Any:
    if name.startswith("_"):
        raise AttributeError(name)
    return function_of(name) or getattr(experiments, name)
