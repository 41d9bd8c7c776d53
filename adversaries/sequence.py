"""Several strategies, one after another."""

import math
from collections import abc
from typing import Annotated, Any, Self

from pydantic import Field, PlainSerializer, SerializationInfo, model_validator

from adversaries.scripted import Jam, Ramp
from sim.parts.adversary import FLAW_FIELDS, Adversary
from sim.parts.parameters import BadValueError, chosen_by_type


def _step(step: Adversary, info: SerializationInfo) -> dict[str, Any]:
    """A shared key is written just if the step gave it, so that the others stay inherited."""
    own = step.model_dump(exclude=FLAW_FIELDS, exclude_defaults=info.exclude_defaults)
    return {
        "type": step.type_name,
        **own,
        **step.model_dump(include=FLAW_FIELDS & step.model_fields_set),
    }


class Sequence(Adversary):
    """Runs its steps in turn. Each adds to the pull that those before it reached.

    A step without a `start` begins when the one before has lasted its `duration`. A step takes
    the sequence's leakage, capture, carrier and power unless it gives its own.
    """

    steps: tuple[Annotated[Adversary, chosen_by_type(Adversary), PlainSerializer(_step)], ...] = (
        Field(default_factory=lambda: (Jam(duration_s=60.0), Ramp()), min_length=1)
    )
    """The adversaries, in order. A `start` counts from the start of the run."""

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        latest_s = -math.inf
        for index, step in enumerate(self.phases()):
            if isinstance(step, Sequence):
                raise BadValueError("sequences do not nest. List its steps here.", "steps", index)
            if math.isinf(step.start_s):
                mend = "Give it a start, or the step before it a duration."
                raise BadValueError(f"this step would never begin. {mend}", "steps", index)
            if step.start_s <= latest_s or step.start_s < self.start_s:
                mend = "Starts count from the start of the run: make it later."
                raise BadValueError(f"it starts before its turn. {mend}", "steps", index, "start")
            latest_s = step.start_s
        return self

    def phases(self) -> abc.Sequence[Adversary]:
        phases, next_s = [], self.start_s
        for step in self.steps:
            shared = {
                name: getattr(self, name)
                for name in FLAW_FIELDS
                if name not in step.model_fields_set
                and getattr(self, name) != Adversary.model_fields[name].default
            }
            phases.append(step.model_copy(update={"start_s": step.start_s or next_s, **shared}))
            next_s = phases[-1].start_s + step.duration_s
        return phases
