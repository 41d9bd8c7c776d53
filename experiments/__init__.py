"""What people ask of the simulator. Each function does what the command of its name does."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from experiments.api import (
        Result,
        calibrate,
        check_plugin,
        coverage,
        make_env,
        read_result,
        replay,
        reproduce,
        run,
        search,
        threshold,
        tpl,
    )

__all__ = [
    "Result",
    "calibrate",
    "check_plugin",
    "coverage",
    "make_env",
    "read_result",
    "replay",
    "reproduce",
    "run",
    "search",
    "threshold",
    "tpl",
]


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that --help and workers need not import the plotting libraries.
    if name not in __all__:
        raise AttributeError(f"module 'experiments' has no attribute '{name}'")
    return getattr(import_module("experiments.api"), name)
