"""Gives Gymnasium the id `slowramp/Spoofer-v0`, whichever of the two is imported first.

Importing Gymnasium takes far longer than importing `slowramp`, and it may not be installed. So
this file never imports it, and waits for the user to.
"""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

from slowramp.names import claim

_ID = "slowramp/Spoofer-v0"
_HOMES = {
    "SpoofingEnv": "experiments.gym.environment",
    "SpoofingVectorEnv": "experiments.gym.vector",
}


def register_with_gymnasium() -> None:
    """Now if it is loaded, and otherwise as soon as it is."""
    if gymnasium := sys.modules.get("gymnasium"):
        _register(gymnasium)
    else:
        sys.meta_path.insert(0, _Finder())


def __getattr__(name: str) -> Any:
    """The entry points come through here, since many users have an `experiments` of their own."""
    if name not in _HOMES:
        raise AttributeError(f"module '{__name__}' has no attribute '{name}'")
    claim("experiments")
    return getattr(import_module(_HOMES[name]), name)


def _register(gymnasium: ModuleType) -> None:
    # A user's own file of that name has no registry.
    if hasattr(gymnasium, "registry") and _ID not in gymnasium.registry:
        single, vector = (f"{__name__}:{name}" for name in _HOMES)
        gymnasium.register(_ID, entry_point=single, vector_entry_point=vector)


class _Finder:
    """Leaves the finding to the finders after it, and follows their loader."""

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if name != "gymnasium":
            return None
        for finder in sys.meta_path[sys.meta_path.index(self) + 1 :]:
            if hasattr(finder, "find_spec") and (spec := finder.find_spec(name, path, target)):
                if spec.loader:
                    spec.loader = _Loader(spec.loader)  # type: ignore[assignment]
                return spec
        return None


class _Loader:
    """Gymnasium's own loader, with one more step at the end."""

    def __init__(self, loader: Any) -> None:
        self._loader = loader

    def __getattr__(self, name: str) -> Any:
        return getattr(self._loader, name)

    def exec_module(self, module: Any) -> None:
        module.__loader__ = module.__spec__.loader = self._loader
        self._loader.exec_module(module)
        _register(module)
