"""One source of scenario keys, which remembers where each came from."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np

from sim.errors import InputError

KeyPath: TypeAlias = tuple[str | int, ...]
Change: TypeAlias = tuple[str, Any, str]
"""A dotted path, its new value, and the place to blame for it."""
DEEPEST = 32


@dataclass
class Layer:
    """A tree of mappings, lists, text and nulls. Text becomes a number only in the schema.

    A key with nothing after it holds empty text, not null: its lines may just be commented out.
    """

    source: str
    tree: Any
    places: dict[KeyPath, str] = field(default_factory=dict)

    def error(self, path: KeyPath, message: str) -> InputError:
        """A message that names the file, the line and the key."""
        place = next(
            (self.places[path[:n]] for n in range(len(path), 0, -1) if path[:n] in self.places),
            self.source,
        )
        key = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in path)
        return InputError(": ".join(filter(None, [place, key[1:200], message])))


def as_tree(value: Any, depth: int = 0) -> Any:
    """Python data in the form that a file's would have."""
    if depth > DEEPEST:
        raise InputError(f"the scenario is nested more than {DEEPEST} deep. Flatten it.")
    if isinstance(value, Mapping):
        return {str(key): as_tree(item, depth + 1) for key, item in value.items()}
    if isinstance(value, list | tuple | range | np.ndarray):
        return [as_tree(item, depth + 1) for item in value]
    if isinstance(value, bool):
        return str(value).lower()
    return None if value is None else str(value)


def changes_of(changes: Mapping[str, Any] | None, place: str = "changes") -> list[Change]:
    """Changes by dotted path, all from one place."""
    if not isinstance(changes, Mapping | None):
        raise InputError(f"{place}: needs a mapping, as in {{'adversary.rate': '5 ns/s'}}.")
    return [(path, value, place) for path, value in (changes or {}).items()]
