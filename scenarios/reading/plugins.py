"""Loads users' own adversaries and monitors. A scenario file alone never does."""

import hashlib
import inspect
import re
import sys
import traceback
import types
import uuid
from functools import cache
from importlib import metadata
from os import PathLike
from pathlib import Path

import cloudpickle

from scenarios import schema  # noqa: F401  # so that the built-in types take their names first
from sim.errors import PluginError
from sim.parts.adversary import AdaptiveAdversary, Adversary
from sim.parts.monitor import Monitor
from sim.parts.parameters import Part
from sim.text import decode, read_bytes

__all__ = ["AdaptiveAdversary", "Adversary", "Monitor", "load_plugin"]

ENTRY_POINT_GROUP = "slowramp.plugins"
_LARGEST_FILE_BYTES = 2**24
_SIBLING_FILES: dict[str, list[Path]] = {}  # by plug-in module


def load_plugin(path: str | PathLike[str]) -> list[type[Adversary] | type[Monitor]]:
    """Run a Python file, and return the adversary and monitor classes that it defines."""
    file = Path(path)
    source = decode(read_bytes(file, _LARGEST_FILE_BYTES))
    name = "slowramp_plugin_" + hashlib.sha256(source.encode()).hexdigest()[:16]
    module = sys.modules[name] = types.ModuleType(name)
    module.__file__ = str(file)
    try:
        siblings = _run_beside_its_siblings(source, file, module)
        own = [
            kind
            for family in (Adversary, Monitor)
            for kind in family.types.values()
            if kind.__module__ == name
        ]
        for kind in own:
            kind.model_rebuild()
    except Exception as error:
        frames = traceback.extract_tb(error.__traceback__)
        lines = [frame.lineno for frame in frames if frame.filename == str(file)]
        line = lines[-1] if lines else getattr(error, "lineno", 1)
        cause = f"{type(error).__name__}: {error}"
        if unannotated := "non-annotated" in cause and re.search(r"[`'](\w+)", cause):
            cause = f"field {unannotated[1]}: give it a type, as in {unannotated[1]}: float = 1.0"
        raise PluginError(f"{file}:{line}: the plug-in does not load. Mend its {cause}") from error
    if not own:
        mend = "Subclass slowramp.Adversary or slowramp.Monitor in it."
        raise PluginError(f"{file}: defines no adversary or monitor. {mend}")
    _SIBLING_FILES[name] = [Path(sibling.__file__ or "") for sibling in siblings]
    for each in (module, *siblings):
        cloudpickle.register_pickle_by_value(each)  # so that workers need no copy of the files
    return own


def _run_beside_its_siblings(
    source: str, file: Path, module: types.ModuleType
) -> list[types.ModuleType]:
    """Run it as Python would a script, and return the modules that came from its folder."""
    folder, before = file.resolve().parent, set(sys.modules)
    sys.path.append(str(folder))
    try:
        exec(compile(source, file, "exec"), module.__dict__)
    finally:
        sys.path.remove(str(folder))
    fresh = [sys.modules[name] for name in sorted(set(sys.modules) - before)]
    return [m for m in fresh if Path(getattr(m, "__file__", None) or "").parent == folder]


@cache
def load_installed_plugins() -> None:
    """Import what installed packages offer through their entry points."""
    for entry in metadata.entry_points(group=ENTRY_POINT_GROUP):
        try:
            entry.load()
        except Exception as error:
            cause = f"{type(error).__name__}: {error}"
            raise PluginError(
                f"the installed plug-in '{entry.name}' does not load ({cause}). Mend or remove it."
            ) from error


def code_fingerprint(part: Part) -> str:
    """Text that changes whenever the code behind a user's own part does."""
    marks = []
    for kind in type(part).__mro__:
        if issubclass(kind, Part) and not kind.is_built_in():
            file = Path(getattr(sys.modules.get(kind.__module__), "__file__", None) or "")
            is_from_a_cell = _is_from_a_cell(kind, file)
            for each in (file, *_SIBLING_FILES.get(kind.__module__, ())):
                # Code without a file, as in a notebook, never matches an earlier run.
                is_known = each.is_file() and not is_from_a_cell
                code = each.read_bytes() if is_known else uuid.uuid4().bytes
                marks.append(kind.__module__ + hashlib.sha256(code).hexdigest())
    return " ".join(marks)


def _is_from_a_cell(kind: type[Part], file: Path) -> bool:
    """Some notebooks and editors give `__main__` a file, which need not hold the code that ran."""
    if kind.__module__ != "__main__":
        return False
    registration = vars(kind).get("__registration__")
    return bool(registration and registration.is_redefinition) or any(
        Path(method.__code__.co_filename) != file
        for method in vars(kind).values()
        if inspect.isfunction(method) and method.__globals__.get("__name__") == "__main__"
    )
