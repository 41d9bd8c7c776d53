"""Lays one set of scenario keys over another."""

from typing import Any

from receivers.design import DEFAULT_MONITORS
from receivers.oscillators.model import NOISE_KEYS
from scenarios.reading.layer import KeyPath, Layer
from sim.errors import suggest
from sim.parts.monitor import Monitor

_MONITORS, _OSCILLATOR = ("receiver", "monitors"), ("receiver", "oscillator")
_KEPT_BY_ANY_ADVERSARY = ("start", "duration", "leakage", "stagger", "captured")


def defaults() -> Layer:
    """The defaults that a layer can add to, rather than replace."""
    monitors: dict[str, Any] = {name: {} for name in DEFAULT_MONITORS}
    return Layer(
        "defaults", {"receiver": {"oscillator": "tcxo", "loop": "pi", "monitors": monitors}}
    )


def merged(base: Layer, over: Layer) -> Layer:
    """Mappings merge key by key, and anything else replaces. A new `type` starts afresh."""
    result = Layer(over.source, None, base.places | over.places)
    result.tree = _merge(base.tree, over.tree, (), result)
    return result


def _merge(old: Any, new: Any, path: KeyPath, layer: Layer) -> Any:
    if new is None and path in (_MONITORS, ("sweep",)):
        return {}
    if not isinstance(new, dict) or path[:-1] == ("sweep",):
        return new
    old = _as_mapping(old)
    old_type = old.get("type", path[-1] if path[:-1] == _MONITORS else None)
    if "type" in new and str(new["type"]).lower() != str(old_type).lower():
        old = {}
    if path == _OSCILLATOR and set(old) == {"type"} and set(new) & set(NOISE_KEYS):
        old = {}  # noise levels describe a whole oscillator, unless they name a preset to adjust
    if path == _OSCILLATOR and "adev" in new:
        old = {key: value for key, value in old.items() if key not in NOISE_KEYS}
    for key, value in new.items():
        if value is None and path in (_MONITORS, ("sweep",)):
            if key not in old and path == _MONITORS and key not in Monitor.types:
                raise layer.error((*path, key), f"no such monitor to remove. {suggest(key, old)}")
            old.pop(key, None)
        else:
            old[key] = _merge(old.get(key), value, (*path, key), layer)
    return old


def _as_mapping(value: Any) -> dict[str, Any]:
    """A bare word is short for {type: word}."""
    if isinstance(value, str):
        return {"type": value}
    return dict(value) if isinstance(value, dict) else {}


def changed(base: Layer, dotted: str, value: Any, place: str) -> Layer:
    """The layer with the value at one dotted path changed. List items count from 1."""
    result = Layer(base.source, None, dict(base.places))

    def descend(node: Any, keys: list[str], path: KeyPath) -> Any:
        key, rest = keys[0].strip(), keys[1:]
        if isinstance(node, list):
            if not (key.isdecimal() and len(key) < 9 and 1 <= int(key) <= len(node)):
                cause = f"is a list of {len(node)}. Name an item by its number, from 1."
                raise Layer(place, None).error(path, cause)
            items, index = list(node), int(key) - 1
            result.places[*path, index] = place
            items[index] = descend(items[index], rest, (*path, index)) if rest else value
            return items
        node = _as_mapping(node)
        if rest and path == ("sweep",):  # its keys are dotted paths themselves
            key, rest = ".".join(keys), []
        if not rest:
            known = result.places.items()
            result.places = {p: at for p, at in known if p[: len(path) + 1] != (*path, key)}
        if not rest or key not in node:
            result.places[*path, key] = place
        if rest:
            return node | {key: descend(node.get(key), rest, (*path, key))}
        if path == _OSCILLATOR and key in NOISE_KEYS and key != "adev":
            return node | {key: value}
        kept = _KEPT_BY_ANY_ADVERSARY if (*path, key) == ("adversary", "type") else ()
        return _merge(
            node, {name: node[name] for name in kept if name in node} | {key: value}, path, result
        )

    result.tree = descend(base.tree, dotted.split("."), ())
    return result
