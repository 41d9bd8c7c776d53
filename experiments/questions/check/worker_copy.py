"""Copies a scenario as a worker would receive it, without starting one."""

import io
import pickle
from typing import Any

import cloudpickle

from scenarios.schema import Scenario


class _Stranger(pickle.Unpickler):
    """Builds users' classes anew.

    cloudpickle would find the originals in this process, and overwrite their methods with copies
    that no longer see the notebook's variables.
    """

    def find_class(self, module: str, name: str) -> Any:
        found = super().find_class(module, name)
        if name not in ("_make_skeleton_class", "_make_skeleton_enum"):
            return found
        # The last argument but one is the identity by which it would find the original.
        return lambda *given: found(*given[:-2], None, given[-1])


def as_on_a_worker(scenario: Scenario) -> Scenario:
    """The copy's classes take their names in the registry, as they would there."""
    copy: Scenario = _Stranger(io.BytesIO(cloudpickle.dumps(scenario))).load()
    return copy
