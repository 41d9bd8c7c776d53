"""The one way that kernels are compiled."""

import atexit
import os
import shutil
import tempfile
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

_Function = TypeVar("_Function", bound=Callable[..., Any])


def kernel(function: _Function) -> _Function:
    """Compile on first use, and cache on disk.

    Fast-math stays off: it would let vector and scalar loops round differently, and a trial
    must give the same bits in a batch of any size. A kernel calls helpers from its own file
    only, because Numba's cache does not notice a change in another.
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
