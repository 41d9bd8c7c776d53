"""The base of everything a scenario can describe."""

import re
import warnings
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, ClassVar, Self

from pydantic import (
    BaseModel,
    ConfigDict,
    PlainSerializer,
    SerializationInfo,
    ValidationError,
    ValidationInfo,
    WrapValidator,
    model_validator,
)

from sim.errors import PluginError, suggest
from sim.parts.pickled import Registration, is_being_unpickled
from sim.parts.quantities import Quantity

_UNIT_SUFFIX = re.compile(r"_(s_per_s2|s_per_s|per_s|per_k|s|k|deg)$")
_OWN_PACKAGES = ("sim", "receivers", "adversaries")


class BadValueError(ValueError):
    """A fault at a key below the mapping being validated."""

    def __init__(self, message: str, *path: str | int) -> None:
        super().__init__(message)
        self.path = path


_MENDS = {
    "missing": "is missing. Add it.",
    "model_type": "needs keys and values under it, as in {key: value}.",
    "dict_type": "needs keys and values under it, as in {key: value}.",
    "tuple_type": "needs a list, as in [first, second].",
    "too_short": "has too few items. Add one.",
    "too_long": "has too many items. Remove one.",
    "bool_parsing": "needs true or false. Write one of them.",
    "bool_type": "needs true or false. Write one of them.",
    "string_type": "needs text. Write some, in quotes if it holds brackets or colons.",
}


def first_fault(error: ValueError) -> BadValueError:
    """The first fault in a failed validation, with its full path and in our own words."""
    if not isinstance(error, ValidationError):
        return error if isinstance(error, BadValueError) else BadValueError(str(error))
    detail = error.errors(include_url=False)[0]
    cause = detail.get("ctx", {}).get("error")
    if isinstance(cause, ValueError):
        inner = first_fault(cause)
        return BadValueError(str(inner), *detail["loc"], *inner.path)
    message = detail["msg"].replace("Input should", "should") + "."
    return BadValueError(_MENDS.get(detail["type"], message), *detail["loc"])


class Parameters(BaseModel):
    """Validated, unchangeable parameters. A field `rate_s_per_s` has the scenario key `rate`."""

    model_config = ConfigDict(
        alias_generator=lambda name: _UNIT_SUFFIX.sub("", name),
        allow_inf_nan=False,
        defer_build=True,
        extra="forbid",
        frozen=True,
        serialize_by_alias=True,
        use_attribute_docstrings=True,
        validate_by_name=True,
    )

    @classmethod
    def fields_by_key(cls) -> dict[str, str]:
        """The field name behind each scenario key."""
        return {field.alias or name: name for name, field in cls.model_fields.items()}

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, given: Any, info: ValidationInfo) -> Any:
        if info.context is not None and isinstance(given, Mapping):
            known = cls.fields_by_key()
            for key in given:
                if key not in known:
                    raise BadValueError(f"unknown key. {_mend_for_key(key, known)}", key)
        return given

    def in_si(self) -> dict[str, Any]:
        """A plain copy, by scenario key, with quantities as SI floats."""
        return {key: _in_si(getattr(self, name)) for key, name in self.fields_by_key().items()}


def _mend_for_key(key: str, known: Mapping[str, str]) -> str:
    if ":" in key:
        return "Put a space after the colon."
    if key.partition(".")[0] in known:
        return f"In a file, nest it: {key.replace('.', ': {')}: …{'}' * key.count('.')}."
    return suggest(key, known) if known else "This type takes no keys: remove it."


def _in_si(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _in_si(item) for key, item in value.items()}
    return value.in_si() if isinstance(value, Parameters) else value


def with_preset(
    given: Mapping[str, Any], presets: Mapping[str, Mapping[str, Any]]
) -> dict[str, Any]:
    """The given keys, over those of the preset that their `type` names."""
    name = str(given["type"]).strip().lower()
    if name not in presets:
        raise BadValueError(f"unknown type '{given['type']}'. {suggest(name, presets)}", "type")
    return {**presets[name], **given, "type": name}


class Preset(Parameters):
    """Parameters whose `type` names a preset, which supplies every key not given."""

    presets: ClassVar[dict[str, dict[str, Any]]]

    @model_validator(mode="before")
    @classmethod
    def _expand(cls, given: Any) -> Any:
        given = {"type": given} if isinstance(given, str) else given
        if not isinstance(given, Mapping):
            return given
        return with_preset({"type": cls.model_fields["type"].default, **given}, cls.presets)


class Part(Parameters):
    """One of several interchangeable kinds of a thing, chosen in a scenario by its `type`.

    Defining a subclass registers it, under its name in snake case unless it passes `name=`.
    The engine works on a copy for each batch of trials, so a part may keep running state in
    ordinary attributes.
    """

    type_name: ClassVar[str]
    types: ClassVar[dict[str, type[Any]]]
    __registration__: ClassVar[Registration]
    yields_its_name: ClassVar[bool] = False
    """Set on built-in types newer than 1.0.0, whose names users' own classes may already have."""

    def __init_subclass__(cls, name: str | None = None, abstract: bool = False) -> None:
        super().__init_subclass__()
        if Part in cls.__bases__:
            cls.types = {}
        elif not (abstract or is_being_unpickled()):
            cls.type_name = name or re.sub(r"(?<=[a-z0-9])(?=[A-Z])", "_", cls.__name__).lower()
            taken = cls.types.get(cls.type_name)
            if taken and cls.is_built_in() and cls.yields_its_name:
                return
            if taken and taken.is_built_in() and not taken.yields_its_name:
                raise PluginError(
                    f"the type '{cls.type_name}' is built in. Give {cls.__name__} another name."
                )
            if taken and cls.is_built_in():  # the user's class was defined before ours was loaded
                warnings.warn(f"'{cls.type_name}' is built in. Rename {taken}.", stacklevel=1)
            cls.types[cls.type_name] = cls
            is_redefinition = taken is not None and taken.__module__ == cls.__module__
            cls.__registration__ = Registration(cls, cls.type_name, is_redefinition)

    @classmethod
    def __pydantic_init_subclass__(cls, **_: Any) -> None:
        """Lets a default be written as in a scenario: `limit_s: Offset = "50 ns"`."""
        own_keys = {cls.model_fields[n].alias for n in cls.__annotations__ if n in cls.model_fields}
        for name, field in cls.model_fields.items():
            # A user's own key wins over one that the base class has gained since.
            if field.alias in own_keys and name not in cls.__annotations__:
                field.alias = field.validation_alias = field.serialization_alias = name
            for quantity in field.metadata:
                if isinstance(quantity, Quantity) and isinstance(field.default, str):
                    field.default = quantity.read(field.default)

    @classmethod
    def missing_method(cls) -> str | None:
        """One that the class must still define, if any."""
        return min(cls.__abstractmethods__, default=None)

    @classmethod
    def is_built_in(cls) -> bool:
        """Whether the type ships with Slowramp."""
        return "." in cls.__module__ and cls.__module__.partition(".")[0] in _OWN_PACKAGES

    @classmethod
    def choose(cls, given: Any, context: Any, default_type: str = "") -> Self:
        """The part that a scenario's mapping, or the bare name of a type, describes."""
        if isinstance(given, cls):
            return given
        fields = {"type": given} if isinstance(given, str) else given
        if not isinstance(fields, Mapping):
            raise ValueError(f"needs a type and its keys. {suggest('', cls.types)}")
        fields = dict(fields)
        name = str(fields.pop("type", default_type)).strip().lower()
        chosen = cls.types.get(name) or cls.types.get(name.replace("-", "_"))
        if chosen is None:
            cause = f"unknown type '{name}'." if name else "has no type."
            raise BadValueError(
                f"{cause} {suggest(name, cls.types)} Load your own types with --plugin FILE.",
                *(["type"] if "type" in given and isinstance(given, Mapping) else []),
            )
        if missing := chosen.missing_method():
            raise ValueError(f"the class {chosen.__name__} has no method {missing}. Write it.")
        part: Self = chosen.model_validate(fields, context=context)
        return part

    def in_si(self) -> dict[str, Any]:
        return {"type": self.type_name, **super().in_si()}

    if not TYPE_CHECKING:

        def __setattr__(self, name, value):
            if name in self.__pydantic_fields__:
                super().__setattr__(name, value)  # which refuses: parameters are frozen
            self.__dict__[name] = value


def chosen_by_type(family: type[Part]) -> WrapValidator:
    """The annotation that reads a field as any type of the family."""
    return WrapValidator(lambda given, _handler, info: family.choose(given, info.context))


def _with_type(part: Part, info: SerializationInfo) -> dict[str, Any]:
    return {"type": part.type_name, **part.model_dump(exclude_defaults=info.exclude_defaults)}


WITH_TYPE = PlainSerializer(_with_type)
"""The annotation that writes such a field back with its type."""
