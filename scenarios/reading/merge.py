"""Lays one set of scenario keys over another."""

from typing import Any

from receivers.design import DEFAULT_MONITORS, Receiver
from receivers.oscillators.model import NOISE_KEYS
from scenarios.reading.layer import KeyPath, Layer
from scenarios.reading.oscillator_keys import still_true
from scenarios.schema import Scenario
from sim.errors import suggest
from sim.parts.monitor import Monitor

_MONITORS, _OSCILLATOR = ("receiver", "monitors"), ("receiver", "oscillator")
_OSCILLATORS = (_OSCILLATOR, ("coverage", "bound_oscillator"))
_SWEEP, _SKY = ("sweep",), ("sky",)
_EMPTIED_BY_NULL: dict[KeyPath, Any] = {_MONITORS: {}, _SWEEP: {}, ("adversary",): "none"}
_SECTIONS = {
    name
    for model in (Scenario, Receiver)
    for name, field in model.model_fields.items()
    if field.default_factory
}
_KEPT_BY_ANY_ADVERSARY = (
    "start",
    "duration",
    "leakage",
    "stagger",
    "captured",
    "systems",
    "carrier",
    "power",
)
_KEPT_BY_ANY_SKY = ("latitude", "longitude", "mask")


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
    if new is None and path in _EMPTIED_BY_NULL:
        return _EMPTIED_BY_NULL[path]
    if path == _SKY and isinstance(new, str):
        new = _as_mapping(new)
    if not isinstance(new, dict) or path[:-1] == _SWEEP:
        return new
    kept = _kept(_as_mapping(old), new, path)
    for key, value in new.items():
        if path == _MONITORS and value in (None, ""):
            _add_or_remove_monitor(kept, key, value, layer)
        elif path == _SWEEP and value is None:
            kept.pop(key, None)
        elif not (value == "" and key in _SECTIONS and len(path) < 2):
            kept[key] = _merge(kept.get(key), value, (*path, key), layer)
    return kept


def _kept(old: dict[str, Any], new: dict[str, Any], path: KeyPath) -> dict[str, Any]:
    """What survives of a mapping when another is laid over it."""
    old_type = str(old.get("type", path[-1] if path[:-1] == _MONITORS else "custom")).lower()
    if "type" in new and str(new["type"]).lower() != old_type:
        return {key: old[key] for key in _KEPT_BY_ANY_SKY if path == _SKY and key in old}
    if path in _OSCILLATORS:
        old = still_true(old, new)
    if path != _OSCILLATOR or not set(new) & set(NOISE_KEYS):
        return old
    if "type" not in new and old_type != "custom":
        return {}  # noise levels describe a whole oscillator, unless they name a preset to adjust
    return {key: value for key, value in old.items() if key not in NOISE_KEYS or "adev" not in new}


def _add_or_remove_monitor(monitors: dict[str, Any], name: str, value: Any, layer: Layer) -> None:
    if value == "" and name in monitors:
        raise layer.error(
            (*_MONITORS, name), "has no value. Write null to remove it, or {} to keep it."
        )
    if value == "":
        monitors[name] = {}
    elif monitors.pop(name, None) is None and name not in Monitor.types:
        raise layer.error(
            (*_MONITORS, name), f"no such monitor to remove. {suggest(name, monitors)}"
        )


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
        if rest and path == _SWEEP:  # its keys are dotted paths themselves
            key, rest = ".".join(keys), []
        if not rest:
            known = result.places.items()
            result.places = {p: at for p, at in known if p[: len(path) + 1] != (*path, key)}
        if not rest or key not in node:
            result.places[*path, key] = place
        if rest and path in _OSCILLATORS and key == "adev" and key not in node:
            node = _kept(node, {key: {".".join(rest): value}}, path)
        if rest:
            return node | {key: descend(node.get(key), rest, (*path, key))}
        if path == _OSCILLATOR and key in NOISE_KEYS and key != "adev":
            return still_true(node, {key: value}) | {key: value}
        kept = _KEPT_BY_ANY_ADVERSARY if (*path, key) == ("adversary", "type") else ()
        return _merge(
            node, {name: node[name] for name in kept if name in node} | {key: value}, path, result
        )

    result.tree = descend(base.tree, dotted.split("."), ())
    return result


def with_measured_sky(layer: Layer, measured: Any) -> Layer:
    """A measured sky takes the place of a preset. Keys that were given one by one still win."""
    given = {
        key: value for key, value in _as_mapping(layer.tree.get("sky")).items() if key != "type"
    }
    return Layer(layer.source, layer.tree | {"sky": measured | given}, layer.places)
