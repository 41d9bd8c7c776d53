"""Finds a scenario, follows its `extends`, applies overrides and validates the result."""

import warnings
from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

from pydantic import ValidationError

from scenarios.reading import merge
from scenarios.reading.layer import Change, KeyPath, Layer, as_tree, changes_of
from scenarios.reading.plugins import load_installed_plugins
from scenarios.reading.yaml_text import LARGEST_FILE_BYTES, parse_yaml
from scenarios.schema import Scenario
from scenarios.sweep import sweep_of
from sim.errors import InputError, InputNote, suggest
from sim.parts.parameters import BadValueError, first_fault
from sim.text import decode, guessed_letters, read_bytes

ScenarioSource: TypeAlias = str | PathLike[str] | Mapping[str, Any] | Scenario
_BUNDLED_FOLDER = Path(__file__).parent.parent
_LONGEST_CHAIN = _MOST_PARENTS = 16


def bundled() -> list[str]:
    """The names of the scenarios that ship with Slowramp."""
    return sorted(file.stem for file in _BUNDLED_FOLDER.glob("*.yaml"))


def load(source: ScenarioSource, changes: Mapping[str, Any] | None = None) -> Scenario:
    """A scenario from a bundled name, a path or a mapping, with changes by dotted path.

    Raises `InputError`, which names the file, the line, the key and the mend.
    """
    return load_with(source, changes_of(changes))


def load_bundled(name: str, changes: Mapping[str, Any] | None = None) -> Scenario:
    """As `load`, but never a user's file of the same name."""
    return load(_BUNDLED_FOLDER / f"{name}.yaml", changes)


def load_with(
    source: ScenarioSource | list[Layer],
    changes: Sequence[Change],
    under: Mapping[str, Any] | None = None,
) -> Scenario:
    """As `load`. The keys of `under` take the place of the defaults."""
    load_installed_plugins()
    layer = merge.merged(merge.defaults(), Layer("defaults", as_tree(under or {})))
    for over in layers_of(source):
        layer = merge.merged(layer, over)
    for path, value, place in changes:
        layer = merge.changed(layer, path, as_tree(value), place)
        if isinstance(layer.tree.get("sweep"), dict) and path in layer.tree["sweep"]:
            layer = merge.changed(layer, f"sweep.{path}", None, place)  # a set value is not swept
    if under and "sky" in under:
        layer = merge.with_measured_sky(layer, as_tree(under["sky"]))
    scenario = _validated(layer)
    _check_sweep(scenario, layer)
    return scenario


def variant(scenario: Scenario, changes: Mapping[str, Any], place: str = "sweep") -> Scenario:
    """One point of a scenario: the changes applied, and no sweep."""
    single = scenario.model_copy(update={"sweep": {}})
    return load_with(single, changes_of(changes, place))


def _validated(layer: Layer) -> Scenario:
    try:
        return Scenario.model_validate(layer.tree, context={})
    except ValidationError as error:
        fault = first_fault(error)
        raise layer.error(fault.path, str(fault)) from None


def _check_sweep(scenario: Scenario, layer: Layer) -> None:
    """Try every value of every axis once, so that a bad one is blamed on its own line."""
    try:
        grid = sweep_of(scenario.sweep)
    except BadValueError as fault:
        raise layer.error(("sweep", *fault.path), str(fault)) from None
    for changes in grid.spokes():
        places = {path: layer.places.get(("sweep", path), layer.source) for path in changes}
        point = Layer(layer.source, layer.tree | {"sweep": {}}, layer.places)
        for path, value in changes.items():
            point = merge.changed(point, path, value, places[path])
        try:
            _validated(point)
        except InputError as error:
            raise InputError(f"{error} This comes from the sweep.") from None


def layers_of(source: ScenarioSource | list[Layer]) -> list[Layer]:
    """The source after all that it extends. `load_with` takes these too, for a file read once."""
    if isinstance(source, list):
        return source
    if isinstance(source, Scenario):
        source = source.document()
    if isinstance(source, Mapping):
        return _extended(Layer("scenario", as_tree(source)), Path(), [], set())
    return _from_file(_find(str(source), Path(), []), [], set())


def _find(name: str, folder: Path, chain: list[Path], *, listed: bool = False) -> Path:
    """A file of that name wins over a bundled scenario, unless it is the one that extends it."""
    try:
        path = folder / Path(name.replace("\\", "/") if chain else name).expanduser()
        if path.is_file() and not (name in bundled() and path.resolve() in chain):
            return path
        if name in bundled():
            return _BUNDLED_FOLDER / f"{name}.yaml"
        # A calibration's scenario.yaml holds every default too, which would undo other files.
        inside = [path / "receiver.yaml"] if listed else []
        for candidate in (
            Path(f"{path}.yaml"),
            Path(f"{path}.yml"),
            *inside,
            path / "scenario.yaml",
        ):
            if candidate.is_file():
                return candidate
        if path.exists() and not chain:  # a pipe, or a folder that reading will explain
            return path
    except (OSError, ValueError, RuntimeError):
        pass  # not a usable path, which the message below covers
    raise InputError(f"'{name[:200]}' is no file or bundled scenario. {suggest(name, bundled())}")


def _from_file(path: Path, chain: list[Path], laid: set[Path]) -> list[Layer]:
    source = path.stem if path.parent == _BUNDLED_FOLDER else str(path)
    content = read_bytes(path, LARGEST_FILE_BYTES)
    layer = parse_yaml(decode(content), source)
    if layer.tree is None:
        raise InputError(f"{source}: the file is empty. Start with: extends: slow-ramp")
    if not isinstance(layer.tree, dict):
        raise InputError(f"{source}:1: a scenario is lines of 'key: value'. Check the colons.")
    _note_guess(layer, guessed_letters(content))
    layer.tree = {"name": path.stem, **layer.tree}
    laid.add(path.resolve())
    return _extended(layer, path.parent, [*chain, path.resolve()], laid)


def _note_guess(layer: Layer, letters: set[str]) -> None:
    """Only where it shows: a comment may be garbled at no cost."""
    if not letters:
        return
    for key, value in layer.tree.items():
        if letters & set(f"{key}{value}"):
            read_as = f" It reads '{value[:60]}'." if isinstance(value, str) else ""
            note = (
                f"the file is not UTF-8, so it was read as Windows-1252.{read_as} "
                "If its letters look wrong, save it as UTF-8."
            )
            warnings.warn(InputNote(str(layer.error((key,), note))), stacklevel=1)
            return


def _extended(layer: Layer, folder: Path, chain: list[Path], laid: set[Path]) -> list[Layer]:
    """`chain` holds the files that lead here, and `laid` gathers all that have been read."""
    parents = _parents(layer)
    layer.tree = {"description": "", **layer.tree}  # a parent's would describe something else
    # A file that two entries both extend is laid once, or it would undo the first of them.
    layers, shared = [], set(laid)
    for key, name in parents.items():
        try:
            parent = _find(name, folder, chain, listed=len(key) > 1)
        except InputError as error:
            raise layer.error(key, str(error)) from None
        if parent.resolve() in chain:
            cycle = " → ".join(file.name for file in [*chain, parent])
            raise layer.error(key, f"this makes a cycle ({cycle}). Remove one link.")
        if len(chain) >= _LONGEST_CHAIN:
            raise layer.error(key, f"more than {_LONGEST_CHAIN} files deep. Merge some.")
        if parent.resolve() not in shared:
            layers += _from_file(parent, chain, laid)
    return [*layers, layer]


def _parents(layer: Layer) -> dict[KeyPath, str]:
    """Takes `extends` out of the layer: each name, by the key to blame for it."""
    given = layer.tree.pop("extends", None) or []
    if isinstance(given, str):
        return {("extends",): given}
    if not isinstance(given, list):
        mend = "needs a name or a path, such as slow-ramp, or a list of them."
        raise layer.error(("extends",), mend)
    if len(given) > _MOST_PARENTS:
        raise layer.error(("extends",), f"lists more than {_MOST_PARENTS} files. Merge some.")
    for index, name in enumerate(given):
        if not (name and isinstance(name, str)):
            mend = "needs one name or path, such as slow-ramp. Keys go below, outside the list."
            raise layer.error(("extends", index), mend)
    return {("extends", index): name for index, name in enumerate(given)}
