"""Serves the public names on first use, and shares five common package names with their users.

Every floor's `__init__` comes here, so this file imports nothing of Slowramp's.
"""

import ast
import sys
from collections.abc import Callable, Iterator
from importlib import import_module
from importlib.machinery import PathFinder
from importlib.util import find_spec
from pathlib import Path
from typing import Any

FLOORS = ("experiments", "scenarios", "adversaries", "receivers", "sim")
ROOT = Path(__file__).resolve().parent.parent


class SharedPath:
    """A floor's `__path__`: its own folder, and any plain folder of that name of the user's.

    The user's modules come first until one of ours is loaded. Ours then need each other.
    """

    def __init__(self, floor: str) -> None:
        self._floor = floor

    def __iter__(self) -> Iterator[str]:
        ours = ROOT / self._floor
        folders = (Path(entry, self._floor).absolute() for entry in sys.path)
        theirs = [f for f in folders if f.is_dir() and not (f / "__init__.py").exists()]
        ours_first = not theirs or any(map(_is_ours, _loaded_files().values()))
        return map(str, [ours, *theirs] if ours_first else [*theirs, ours])

    def __getitem__(self, index: int) -> str:
        return list(self)[index]


def published(package: str) -> tuple[list[str], Callable[[str], Any], Callable[[], list[str]]]:
    """A package's `__all__`, `__getattr__` and `__dir__`, from the imports in its typing stub."""
    stub = ast.parse(ROOT.joinpath(*package.split("."), "__init__.pyi").read_bytes())
    imports = [line for line in stub.body if isinstance(line, ast.ImportFrom)]
    homes = {alias.name: str(line.module) for line in imports for alias in line.names}

    def serve(name: str) -> Any:
        if name not in homes:
            raise AttributeError(f"module '{package}' has no attribute '{name}'")
        claim(homes[name].partition(".")[0])
        setattr(sys.modules[package], name, value := getattr(import_module(homes[name]), name))
        return value

    return sorted(homes), serve, lambda: sorted({*homes, *vars(sys.modules[package])})


def claim(floor: str) -> None:
    """Raise ImportError if a user's file stands in for this floor, or for one that it needs."""
    needed = FLOORS[FLOORS.index(floor) :]
    files = {name: spec.origin for name in needed if (spec := find_spec(name)) and spec.origin}
    for name, file in (files | _loaded_files()).items():
        top, _, rest = name.partition(".")
        ours_too = not rest or PathFinder.find_spec(rest, [str(ROOT / top)])
        if top in needed and ours_too and not _is_ours(file):
            theirs = Path(file).parent if Path(file).stem == "__init__" else file
            raise ImportError(
                f"{theirs} hides Slowramp's own '{name}'. Rename it, or work in another folder."
            )
    for name in set(needed) - set(files):  # an editable install loses to a plain folder
        vars(import_module(name))["__path__"] = SharedPath(name)


def _loaded_files() -> dict[str, str]:
    """Of the modules just inside a floor."""
    names = [n for n in list(sys.modules) if n.count(".") == 1 and n.partition(".")[0] in FLOORS]
    return {name: file for name in names if (file := getattr(sys.modules[name], "__file__", None))}


def _is_ours(file: str) -> bool:
    return any(Path(file).resolve().is_relative_to(ROOT / floor) for floor in FLOORS)
