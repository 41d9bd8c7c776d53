"""Holds adversaries and monitors to their contract, and names the one that breaks it."""

import traceback
from collections.abc import Callable
from typing import Any

import numpy as np

from sim.errors import InputError, PluginError
from sim.parts.parameters import Part


def broken(part: Part, method: str, fault: str) -> PluginError:
    """The error for a part that broke its contract."""
    return PluginError(f"'{part.type_name}': {type(part).__name__}.{method} {fault}")


def call(part: Part, method: Callable[..., Any], *arguments: Any) -> Any:
    """Call a part's method. What a user's own part raises becomes a message."""
    try:
        return method(*arguments)
    except InputError:
        raise
    except Exception as error:
        if part.is_built_in():
            raise
        frames = traceback.extract_tb(error.__traceback__)[1:]
        own = [frame for frame in frames if frame.filename == frames[0].filename]
        place = f" at {own[-1].filename}, line {own[-1].lineno}" if own else ""
        fault = f"raised {type(error).__name__}{place}: {error}"
        raise broken(part, method.__name__, fault) from error


def numbers(part: Part, method: Callable[..., Any], argument: Any, shape: tuple[int, int]) -> Any:
    """The array that a method returns, with two axes that broadcast to (epochs, trials)."""
    result = call(part, method, argument)
    if type(result) is np.ndarray and result.dtype == np.float64 and result.shape == shape:
        return result
    try:
        array = np.asarray(result)
    except ValueError:
        array = np.asarray(None)
    if array.dtype.kind not in "biuf":
        fault = f"returned {type(result).__name__}. Return an array of real numbers."
        raise broken(part, method.__name__, fault)
    if array.ndim == 0:
        return array.reshape(1, 1)
    # As in NumPy, a single axis is the last: trials.
    found = array.shape if array.ndim > 1 else (1, *array.shape)
    if len(found) != 2 or found[0] not in (1, shape[0]) or found[1] not in (1, shape[1]):
        fault = f"returned shape {array.shape}. Return (epochs, trials), here {shape}."
        raise broken(part, method.__name__, fault)
    return array.reshape(found)


def require_finite(part: Part, method: str, values: Any) -> None:
    """Refuse NaN and infinity."""
    are_finite = np.isfinite(values)
    if np.count_nonzero(are_finite) < are_finite.size:  # which is quicker than `all`
        raise broken(part, method, "returned NaN or infinity. Return finite numbers.")
