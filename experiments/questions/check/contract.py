"""The contract that every adversary and monitor must keep, as a test that anyone can call."""

from collections.abc import Callable, Mapping
from typing import Any

import cloudpickle
import numpy as np

from scenarios.assembly import assemble
from scenarios.reading.loader import load
from scenarios.schema import Scenario
from sim.arrays import Floats
from sim.engine.simulation import Outcome, Simulation
from sim.errors import PluginError
from sim.parts.adversary import Adversary
from sim.parts.monitor import Monitor

_EPOCHS, _TRIALS = 1000, 5  # long enough for satellites to rise and set
# A monitor must get through an outage, a leak and a step.
_ROUGH_ATTACK = {
    "type": "sequence",
    "leakage": 0.05,
    "steps": [
        {"type": "jam", "start": "100 s", "duration": "20 s"},
        {"type": "ramp", "start": "200 s", "duration": "500 s"},
        {"type": "step"},
    ],
}


class _Record:
    def __init__(self) -> None:
        self.blocks: list[Floats] = []

    def observe(self, outcome: Outcome) -> None:
        outputs = [
            outcome.pull_s * 1e9,
            outcome.block.solved,
            *(watch.statistic for watch in outcome.watches.values()),
        ]
        self.blocks.append(np.stack(np.broadcast_arrays(*outputs)))


def check_plugin(
    part: type[Adversary] | type[Monitor], parameters: Mapping[str, Any] | None = None
) -> None:
    """Raise `InputError` unless the class keeps the engine's invariants.

    `parameters` are its keys as a scenario would give them.
    """
    keys = {"type": part.type_name, **(parameters or {})}
    document: dict[str, Any] = {"adversary": {"start": "50 s", **keys}}
    if issubclass(part, Monitor):
        document = {"adversary": _ROUGH_ATTACK, "receiver": {"monitors": {"checked": keys}}}
    scenario = load({"name": part.type_name, "duration": f"{_EPOCHS} s", **document})
    usual = _outputs(scenario)
    shorter = load(scenario, {"duration": f"{_EPOCHS // 3} s"})
    others: dict[str, Callable[[], Floats]] = {
        "changes from run to run. Draw random numbers from intel.normals, and set up state in "
        "prepare.": lambda: _outputs(scenario),
        "depends on the block's length. Carry state from one block to the next.": lambda: _outputs(
            load(scenario, {"engine.max_block": 7})
        ),
        "depends on the other trials. Keep each trial's state apart.": lambda: np.concatenate(
            [_outputs(scenario, range(trial, trial + 1)) for trial in range(_TRIALS)], axis=-1
        ),
        "depends on the future. Use only the epochs up to each one.": lambda: _outputs(shorter),
        "changes on a worker. Keep its state in its own attributes.": lambda: _outputs(
            cloudpickle.loads(cloudpickle.dumps(scenario))
        ),
    }
    for fault, rerun in others.items():
        other = rerun()
        if not np.allclose(other, usual[:, : other.shape[1]], rtol=1e-6, atol=1e-5):
            raise PluginError(f"'{part.type_name}': the output of {part.__name__} {fault}")


def _outputs(scenario: Scenario, trials: range = range(_TRIALS)) -> Floats:
    record = _Record()
    Simulation(assemble(scenario, trials), [record]).run()
    return np.concatenate(record.blocks, axis=1)
