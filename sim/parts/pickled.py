"""Keeps the registry of types right when a user's class is pickled by value.

cloudpickle rebuilds such a class in two steps. It makes an empty one, without the keywords of the
`class` line. Then it fills that in, or drops it if this process still has the original.
"""

import inspect
import itertools
import traceback
from dataclasses import dataclass
from typing import Any

_FRAMES_TO_THE_CALLER = 12  # past the metaclasses, and any `__init_subclass__` of the user's


def is_being_unpickled() -> bool:
    """Whether the class now being made is the empty one."""
    frames = itertools.islice(traceback.walk_stack(inspect.currentframe()), _FRAMES_TO_THE_CALLER)
    return any(frame.f_code.co_name == "_make_skeleton_class" for frame, _ in frames)


@dataclass(frozen=True)
class Registration:
    """Travels as an attribute of a class, and registers it in a process where it is new."""

    kind: type[Any]
    name: str
    is_redefinition: bool
    """Whether it took the name from an earlier class of the same module."""

    def __reduce__(self) -> tuple[Any, ...]:
        return _arrive, (self.kind, self.name, self.is_redefinition)


def _arrive(kind: type[Any], name: str, is_redefinition: bool) -> Registration:
    if "__registration__" not in vars(kind):
        kind.types[name] = kind
    return Registration(kind, name, is_redefinition)
