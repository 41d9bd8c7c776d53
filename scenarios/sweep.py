"""The grid of points that a `sweep` section describes."""

import itertools
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field, ValidationError

from sim import units
from sim.parts.parameters import BadValueError, Parameters, first_fault
from sim.parts.quantities import Quantity

MOST_POINTS = 10_000
_NOT_SWEPT = ("sweep", "extends", "format", "version", "trials")
_DIMENSIONS = (
    units.PLAIN,
    units.TIME,
    units.RATE,
    units.EVENT_RATE,
    units.ACCELERATION,
    units.ANGLE,
    units.TEMPERATURE,
    units.PER_KELVIN,
    units.DECIBELS,
)


class _Range(Parameters):
    first: str = Field(alias="from")
    last: str = Field(alias="to")
    points: Annotated[int, Quantity(units.PLAIN, least=2, whole=True)] = 11
    scale: Literal["linear", "log"] = "linear"


@dataclass(frozen=True)
class Axis:
    """One swept path, and its values by label."""

    path: str
    values: Mapping[str, Any]
    is_range: bool = False
    is_named: bool = False

    @property
    def depth(self) -> int:
        """How far down it changes the scenario. A `type` changes its whole section."""
        return self.path.removesuffix(".type").count(".")


@dataclass(frozen=True)
class Sweep:
    """Every combination of the axes' values. With no axes, it is one point."""

    axes: tuple[Axis, ...]

    def points(self) -> Iterator[tuple[tuple[str, ...], dict[str, Any]]]:
        """Each point's labels, and its values by path. The last axis moves fastest."""
        for labels in itertools.product(*(axis.values for axis in self.axes)):
            # A section goes before its own keys, or it would undo them.
            pairs = sorted(zip(self.axes, labels, strict=True), key=lambda pair: pair[0].depth)
            yield labels, {axis.path: axis.values[label] for axis, label in pairs}

    def spokes(self) -> Iterator[dict[str, Any]]:
        """The first point with one value changed: each listed one, and a few of each range."""
        first = next(self.points())[1]
        for axis in self.axes:
            values = list(axis.values.values())
            for value in (*values[:2], values[-1]) if axis.is_range else values[:100]:
                yield first | {axis.path: value}


def sweep_of(sweep: Mapping[str, Any]) -> Sweep:
    """Raises BadValueError, with a path below `sweep`."""
    axes, size = [], 1
    for path, given in sweep.items():
        try:
            axes.append(_axis(path, given))
        except ValueError as error:
            fault = first_fault(error)
            raise BadValueError(str(fault), path, *fault.path) from None
        size *= len(axes[-1].values)
        _refuse_if_huge(size, path)
    return Sweep(tuple(axes))


def _refuse_if_huge(size: int, *path: str) -> None:
    if size > MOST_POINTS:
        cause = f"makes a grid of {size:,} points, and the limit is {MOST_POINTS:,}."
        raise BadValueError(f"{cause} Use fewer values.", *path)


def _axis(path: str, given: Any) -> Axis:
    if path.partition(".")[0] in _NOT_SWEPT:
        raise ValueError("this key cannot be swept. Remove it from the sweep.")
    if isinstance(given, list) and given:
        labels = [_label(value) for value in given]
        if len(set(labels)) < len(labels):
            raise ValueError("a value stands twice. Remove one.")
        return Axis(path, dict(zip(labels, given, strict=True)))
    if isinstance(given, dict) and set(given) == {"cases"} and isinstance(given["cases"], dict):
        if given["cases"]:
            return Axis(path, given["cases"], is_named=True)
    elif isinstance(given, dict) and given:
        return Axis(path, {text: text for text in _spaced(given)}, is_range=True)
    raise ValueError("needs a list, a range {from, to, points, scale} or {cases: {name: value}}.")


def _label(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {_label(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_label, value)) + "]"
    return "null" if value is None else str(value)


def _spaced(given: dict[str, Any]) -> list[str]:
    try:
        span = _Range.model_validate(given, context={})
    except ValidationError as error:
        raise first_fault(error) from None
    _refuse_if_huge(span.points)
    dimension, first, last = read_span(span.first, span.last)
    if span.scale == "log" and not first * last > 0:
        raise ValueError("a log range cannot reach or cross zero. Move an end, or use linear.")
    spaced = (np.geomspace if span.scale == "log" else np.linspace)(first, last, span.points)
    # Rounding to the span's scale clears the binary dust, which would otherwise show in labels.
    grain = 12 - math.ceil(math.log10(max(abs(first), abs(last), 1e-30)))
    rounded = [float(f"{v:.6g}") if span.scale == "log" else round(float(v), grain) for v in spaced]
    return [units.spell(value, dimension) for value in rounded]


def read_span(first: str, last: str) -> tuple[units.Dimension, float, float]:
    """The dimension that two quantities share, and their SI values."""
    for dimension in _DIMENSIONS:
        try:
            return dimension, units.parse(first, dimension), units.parse(last, dimension)
        except ValueError:
            continue
    raise ValueError(
        f"'{first}' and '{last}' are not two quantities of one kind. Give each its unit."
    )
