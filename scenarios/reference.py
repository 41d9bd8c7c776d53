"""The scenario format, described from the classes themselves: as JSON Schema, and as a page."""

import inspect
import json
from collections.abc import Iterator
from typing import Any

from pydantic.fields import FieldInfo

from receivers.design import Receiver
from receivers.front_end.time_source import TimeSource
from receivers.oscillators.model import Oscillator
from receivers.oscillators.presets import PRESETS
from receivers.tracking.holdover import Holdover
from receivers.tracking.loops import Loop
from receivers.tracking.solver import Solver
from scenarios.schema import Engine, Scenario
from scenarios.settings import CoverageStudy, Protection, SearchStudy
from sim.parts.adversary import Adversary
from sim.parts.monitor import Monitor
from sim.parts.parameters import Parameters, Part
from sim.sky.model import Sky

_SECTIONS: dict[str, type[Parameters]] = {
    "Top level": Scenario,
    "`sky`": Sky,
    "`receiver`": Receiver,
    "`receiver.oscillator`": Oscillator,
    "`receiver.solver`": Solver,
    "`receiver.loop`": Loop,
    "`receiver.monitors`": Monitor,
    "`receiver.holdover`": Holdover,
    "`receiver.time_source`": TimeSource,
    "`adversary`": Adversary,
    "`coverage`": CoverageStudy,
    "`protection`": Protection,
    "`search`": SearchStudy,
    "`engine`": Engine,
}
_EXTENDS = "A bundled name or a path to start from, or a list of them. Later entries win."
_OPENING = """# Scenario keys

`make docs` writes this page from the classes. [Scenarios](scenarios.md) explains units, `extends`
and sweeps.
"""


def json_schema() -> dict[str, Any]:
    """For editors. It covers the plug-ins loaded so far; `check` has the last word on values."""
    definitions: dict[str, Any] = {}

    def own(model: type[Parameters]) -> dict[str, Any]:
        schema = model.model_json_schema()
        definitions.update(schema.pop("$defs", {}))
        for key, default in _defaults(model).items():
            schema["properties"][key] |= {"default": default}
        schema.pop("required", None)  # a parent file may give it
        return schema

    root = own(Scenario)
    root["properties"]["extends"] = {
        "anyOf": [{"type": "string"}, {"type": "array", "items": {"type": "string"}}],
        "description": _EXTENDS,
    }
    sections = {
        model.__name__: own(model)
        for model in _SECTIONS.values()
        if model is not Scenario and not issubclass(model, Part)
    }
    for family in (Loop, Monitor, Adversary):
        kinds = []
        for name, kind in family.types.items():
            kinds.append(own(kind))
            kinds[-1]["properties"]["type"] = {"const": name}
        sections[family.__name__] = {"anyOf": [{"enum": list(family.types)}, *kinds]}
    sections["Monitor"]["anyOf"].append({"type": "null"})
    sections["Oscillator"]["properties"]["adev"] = {"type": ["object", "array"]}
    sections["Oscillator"] = {"anyOf": [{"enum": list(PRESETS)}, sections["Oscillator"]]}
    for kind in (Sky, Solver, TimeSource):
        sections[kind.__name__] = {"anyOf": [{"enum": list(kind.presets)}, sections[kind.__name__]]}
    dialect = "https://json-schema.org/draft/2020-12/schema"
    return {"$schema": dialect, **root, "$defs": definitions | sections}


def _defaults(model: type[Parameters]) -> dict[str, Any]:
    """Of the keys that hold a value rather than a section."""
    simple = {name for name, field in model.model_fields.items() if _is_simple(field)}
    return model.model_construct().model_dump(mode="json", include=simple)


def _is_simple(field: FieldInfo) -> bool:
    return not field.is_required() and field.default_factory is None


def reference_page() -> str:
    """`docs/scenario-keys.md`: every key of the built-in types."""
    lines = [line for title, model in _SECTIONS.items() for line in _section(title, model)]
    return "\n".join([_OPENING, *lines])


def _section(title: str, model: type[Parameters]) -> Iterator[str]:
    yield from (f"## {title}", "")
    if not issubclass(model, Part):
        yield from _table(model, model.fields_by_key(), described=model is not Scenario)
        return
    shared = {k: name for k, name in model.fields_by_key().items() if name != "threshold"}
    kinds = {name: kind for name, kind in model.types.items() if kind.is_built_in()}
    if shared:
        yield from ("Every type takes these keys.", "")
        yield from _table(next(iter(kinds.values())), shared, described=False)
    for type_name, kind in sorted(kinds.items()):
        yield from (f"### `{type_name}`", "")
        own = {
            key: name
            for key, name in kind.fields_by_key().items()
            if key not in shared
            or kind.model_fields[name].default != model.model_fields[name].default
        }
        yield from _table(kind, own, described=True)


def _table(model: type[Parameters], keys: dict[str, str], *, described: bool) -> Iterator[str]:
    if described:
        knows = f" Knowledge: `{model.knowledge}`." if issubclass(model, Adversary) else ""
        yield from (f"{inspect.getdoc(model)}{knows}", "")
    if keys:
        yield from ("| Key | Default | Meaning |", "|---|---|---|")
        if model is Scenario:  # the loader takes this key out before the class sees it
            yield f"| `extends` |  | {_EXTENDS} |"
        defaults = _defaults(model)
        for key, name in keys.items():
            default = f"`{_flow(defaults[key])}`" if defaults.get(key, "") != "" else ""
            meaning = " ".join((model.model_fields[name].description or "").split())
            yield f"| `{key}` | {default} | {meaning} |"
        yield ""


def _flow(value: Any) -> str:
    if isinstance(value, list):
        return "[" + ", ".join(map(_flow, value)) + "]"
    return value if isinstance(value, str) else json.dumps(value)


if __name__ == "__main__":
    print(reference_page(), end="")
