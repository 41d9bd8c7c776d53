"""Annotations that give a parameter its unit and its range, declared once."""

import math
import re
from dataclasses import dataclass
from typing import Annotated, Any

from pydantic import GetCoreSchemaHandler, GetJsonSchemaHandler
from pydantic_core import core_schema

from sim import units


@dataclass(frozen=True)
class Quantity:
    """Marks a float as a quantity: text with a unit in a scenario, SI inside."""

    dimension: units.Dimension
    above: float | None = None
    least: float | None = None
    most: float | None = None
    endless: str | None = None  # a word that stands for infinity, such as "never"
    whole: bool = False

    def read(self, value: object, *, unit_required: bool = True) -> float:
        """The SI value, checked against the range. Raises ValueError with a mend."""
        if isinstance(value, bool) or not isinstance(value, str | int | float):
            raise ValueError(f"needs {self.dimension.name}. Write one, such as {self._example}.")
        if self.endless and (value == math.inf or str(value).strip().lower() == self.endless):
            return math.inf
        if self.whole and re.fullmatch(r"\d{1,3}(,\d{3})+", str(value)):
            value = str(value).replace(",", "")  # a count has no decimals
        if isinstance(value, str) or unit_required:
            number = units.parse(str(value), self.dimension)
        else:
            number = float(value)
        if self.whole and not number.is_integer():
            raise ValueError(f"'{value}' is not a whole number. Round it.")
        if self.above is not None and not number > self.above:
            raise ValueError(f"'{value}' is too small. Use more than {self.write(self.above)}.")
        if self.least is not None and not number >= self.least:
            raise ValueError(f"'{value}' is too small. Use at least {self.write(self.least)}.")
        if self.most is not None and not number <= self.most:
            raise ValueError(f"'{value}' is too large. Use at most {self.write(self.most)}.")
        return int(number) if self.whole else number

    def write(self, value: float) -> str | float:
        """The value as a scenario file holds it."""
        if self.endless and math.isinf(value):
            return self.endless
        if self.dimension is units.PLAIN:
            return int(value) if float(value).is_integer() else float(value)
        return units.spell(value, self.dimension)

    @property
    def _example(self) -> str:
        return "10" if self.whole else self.dimension.example

    def __get_pydantic_core_schema__(
        self, _source: Any, _handler: GetCoreSchemaHandler
    ) -> core_schema.CoreSchema:
        # Scenarios are validated with a context and must give units; Python code passes SI.
        return core_schema.with_info_plain_validator_function(
            lambda value, info: self.read(value, unit_required=info.context is not None),
            serialization=core_schema.plain_serializer_function_ser_schema(self.write),
        )

    def __get_pydantic_json_schema__(
        self, _schema: core_schema.CoreSchema, _handler: GetJsonSchemaHandler
    ) -> dict[str, Any]:
        if self.dimension is units.PLAIN:
            return {"type": ["integer" if self.whole else "number", "string"]}
        return {"anyOf": [{"type": "string"}, {"const": 0}], "examples": [self._example]}


Seconds = Annotated[float, Quantity(units.TIME, least=0)]
"""A length of time, zero or more."""
Period = Annotated[float, Quantity(units.TIME, least=1e-3)]
"""A length of time that cannot be zero."""
Offset = Annotated[float, Quantity(units.OFFSET)]
"""A time error of either sign."""
Sigma = Annotated[float, Quantity(units.OFFSET, least=1e-15)]
"""The scale that standardises a test."""
Scatter = Annotated[float, Quantity(units.OFFSET, least=0, most=10)]
"""The size of a time noise, which may be zero."""
Rate = Annotated[float, Quantity(units.RATE)]
"""Seconds of time error per second."""
Acceleration = Annotated[float, Quantity(units.ACCELERATION)]
"""Seconds of time error per second squared."""
Number = Annotated[float, Quantity(units.PLAIN, least=0)]
"""A plain number, zero or more."""
Positive = Annotated[float, Quantity(units.PLAIN, above=0)]
"""A plain number above zero."""
Probability = Annotated[float, Quantity(units.PLAIN, above=0, most=1)]
"""A probability above zero."""
