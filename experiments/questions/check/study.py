"""Checks a scenario without running it, or a plug-in against the contract."""

import math
from collections.abc import Sequence
from pathlib import Path

from experiments.questions.check.contract import check_plugin
from experiments.questions.common.request import Printed
from scenarios.reading.layer import Change
from scenarios.reading.loader import load_with
from scenarios.reading.plugins import load_plugin
from scenarios.sweep import sweep_of
from sim import units


def study(file: str, changes: Sequence[Change]) -> Printed:
    """Raises InputError if it is not sound."""
    if Path(file).suffix == ".py":
        for part in (parts := load_plugin(file)):
            check_plugin(part)
        names = [part.type_name for part in parts]
        return Printed(f"{file} keeps the contract: {', '.join(names)}.", names)
    scenario = load_with(file, changes)
    points = math.prod(len(axis.values) for axis in sweep_of(scenario.sweep).axes)
    swept = f"sweep points: {points:,}; " if scenario.sweep else ""
    monitors = ", ".join(scenario.receiver.monitors) or "none"
    return Printed(
        f"{file} is valid. Duration: {units.say(scenario.duration_s, units.TIME)}; "
        f"trials: {scenario.trials:,}; {swept}"
        f"adversary: {scenario.adversary.type_name}; monitors: {monitors}.",
        scenario.document(),
    )
