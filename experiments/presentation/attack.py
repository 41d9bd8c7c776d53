"""An attack that a search found, in words."""

from typing import Any

from adversaries.sequence import Sequence
from experiments.presentation import words
from scenarios.schema import Scenario
from sim.parts.adversary import Adversary

KNOWS = {
    "blind": "nothing",
    "design": "the receiver's design",
    "served_time": "the served time",
    "statistics": "the monitors' statistics, as they change",
}
_MOST_ITEMS = 16


def found_keys(attack: Scenario) -> dict[str, str]:
    """Its start and its own keys. For a sequence, those of its first step and what follows."""
    first, *rest = (
        attack.adversary.phases() if isinstance(attack.adversary, Sequence) else [attack.adversary]
    )
    shared = set(Adversary.fields_by_key()) - {"start"}
    keys = {
        key: _spoken(value)
        for key, value in first.model_dump(mode="json").items()
        if key not in shared
    }
    return keys | {f"{step.type_name} from": words.time(step.start_s) for step in rest}


def _spoken(value: Any) -> str:
    if not isinstance(value, list):
        return str(value)
    is_short = len(value) <= _MOST_ITEMS and not any(isinstance(item, list) for item in value)
    return ", ".join(map(str, value)) if is_short else f"a list of {len(value):,}"
