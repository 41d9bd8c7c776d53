"""The one way that kernels are compiled."""

import atexit
import os
import shutil
import sys
import tempfile
from collections.abc import Callable
from importlib.util import find_spec
from typing import Any, TypeVar, cast

import numpy as np

# Numba takes anything named `coverage` for that library, and fails on a user's folder or script.
_spec = None if "coverage" in sys.modules else find_spec("coverage")
if _in_the_way := _spec and not str(_spec.origin).endswith("__init__.py"):
    sys.modules["coverage"] = None  # type: ignore[assignment]  # so that its import fails
import numba  # noqa: E402
from numba.extending import intrinsic  # noqa: E402

if _in_the_way:
    del sys.modules["coverage"]

STRIP = 512
"""A kernel takes so many cells through all its loops at once, to keep them in the nearest cache."""

_Function = TypeVar("_Function", bound=Callable[..., Any])


def kernel(function: _Function) -> _Function:
    """Compile on first use, and cache on disk.

    Fast-math stays off: it would let vector and scalar loops round differently, and a trial
    must give the same bits in a batch of any size. A kernel calls helpers from its own file and
    from this one only, because Numba's cache does not notice a change in another. After changing
    a helper here, delete the `__pycache__` folders.

    A loop that may write a cell's own value back compiles to masked stores, which are several
    times slower with AVX2. Adding zero avoids them, as `higher` and `lower` do.
    """
    options = {"nogil": True, "error_model": "numpy"}
    try:
        return cast(_Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:
        # Neither the install nor the home folder is writable. A shared, guessable cache folder
        # would let another user plant code, so this process and its workers get a private one.
        folder = tempfile.mkdtemp(prefix="slowramp-kernels-")
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
        numba.config.CACHE_DIR = os.environ["NUMBA_CACHE_DIR"] = folder
        return cast(_Function, numba.njit(cache=True, **options)(function))


def inlined(function: _Function) -> _Function:
    """A helper that is compiled into its callers, so that their loops still vectorise."""
    return cast(_Function, numba.njit(forceinline=True, error_model="numpy")(function))


@inlined
def higher(kept: Any, new: Any) -> Any:
    """A kernel's quickest maximum. A new value that is NaN is passed over."""
    return (new if new > kept else kept) + np.float32(0)


@inlined
def lower(kept: Any, new: Any) -> Any:
    """The same for the minimum."""
    return (new if new < kept else kept) + np.float32(0)


def bit_cast(given: type, wanted: type) -> Any:
    """A kernel's helper that reads the bits of one NumPy type as another."""
    source, target = (numba.from_dtype(np.dtype(each)) for each in (given, wanted))

    def cast(_context: Any, _value: Any) -> Any:
        def emit(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
            return builder.bitcast(arguments[0], context.get_value_type(target))

        return target(source), emit

    return intrinsic(cast)
