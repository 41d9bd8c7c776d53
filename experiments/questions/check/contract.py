"""The contract that every adversary and monitor must keep, as a test that anyone can call."""

import contextlib
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from experiments.questions.check.worker_copy import as_on_a_worker
from scenarios.assembly import assemble
from scenarios.reading.loader import load
from scenarios.reading.plugins import load_installed_plugins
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
    if not (isinstance(part, type) and issubclass(part, Adversary | Monitor)):
        mend = "Give the class itself, a subclass of slowramp.Adversary or slowramp.Monitor."
        raise PluginError(f"check_plugin: {part!r:.80} is no such class. {mend}")
    with _under_its_name(part):
        _check(part, parameters or {})


@contextlib.contextmanager
def _under_its_name(part: type[Adversary] | type[Monitor]) -> Iterator[None]:
    """This class is checked even if a later one has its name, and no check changes the registry."""
    load_installed_plugins()  # which happens only once, so it must not be undone
    before = {family: dict(family.types) for family in (Adversary, Monitor)}
    part.types[part.type_name] = part
    try:
        yield
    finally:
        for family, types in before.items():
            family.types.clear()
            family.types.update(types)


def _check(part: type[Adversary] | type[Monitor], parameters: Mapping[str, Any]) -> None:
    keys = {"type": part.type_name, **parameters}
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
            _sent(part, scenario)
        ),
    }
    for fault, rerun in others.items():
        other = rerun()
        if not np.allclose(other, usual[:, : other.shape[1]], rtol=1e-6, atol=1e-5):
            raise PluginError(f"'{part.type_name}': the output of {part.__name__} {fault}")


def _sent(part: type[Adversary] | type[Monitor], scenario: Scenario) -> Scenario:
    try:
        return as_on_a_worker(scenario)
    except Exception as error:
        raise PluginError(
            f"'{part.type_name}': {part.__name__} cannot be sent to a worker ({error}). "
            "Open files, locks and connections in prepare, not outside the class."
        ) from error


def _outputs(scenario: Scenario, trials: range = range(_TRIALS)) -> Floats:
    record = _Record()
    Simulation(assemble(scenario, trials), [record]).run()
    return np.concatenate(record.blocks, axis=1)
