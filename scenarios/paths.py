"""Looks up a scenario's parameters by dotted path."""

from typing import Any, get_args

from pydantic.fields import FieldInfo

from scenarios.schema import Scenario
from sim import units
from sim.parts.parameters import Parameters
from sim.parts.quantities import Quantity


def quantity_of(field: FieldInfo) -> Quantity | None:
    """The unit and range of a field, or of each of its items, if it has just one."""
    found, waiting = set(), [*field.metadata, field.annotation]
    while waiting:
        item = waiting.pop()
        if isinstance(item, Quantity):
            found.add(item)
        waiting += get_args(item)
    if not found and field.annotation in (float, int):
        return Quantity(units.PLAIN, whole=field.annotation is int)
    return found.pop() if len(found) == 1 else None


def number_at(scenario: Scenario, dotted: str) -> tuple[float, Quantity] | None:
    """The SI value at a path and its quantity, or None if no single number is there."""
    node: Any = scenario
    quantity = None
    for key in dotted.split("."):
        if isinstance(node, Parameters) and (name := node.fields_by_key().get(key)):
            node, quantity = getattr(node, name), quantity_of(type(node).model_fields[name])
        elif isinstance(node, dict) and key in node:
            node = node[key]
        elif isinstance(node, tuple) and key.isdecimal() and 0 < int(key) <= len(node):
            node = node[int(key) - 1]
        else:
            return None
    return (node, quantity) if quantity and isinstance(node, int | float) else None
