"""Notes when each monitor's statistic first passes each of many thresholds."""

from dataclasses import dataclass

import numpy as np

from scenarios.schema import Scenario
from sim.arrays import Floats, Ints
from sim.engine.scoring import Columns
from sim.engine.simulation import Outcome
from sim.jit import kernel
from sim.timeline import NEVER, Timeline


@dataclass(frozen=True)
class Passages:
    """Gives `passages_` for each monitor: shape (trials, thresholds). See `passages_s`."""

    thresholds: dict[str, tuple[float, ...]]  # rising
    told: str  # the design that the adversary knows, which a disarmed scenario's keys leave out

    def start(self, scenario: Scenario, trials: int) -> "_Passages":
        return _Passages(self, trials, scenario.timeline.epochs)


def passages_s(batch: Columns, monitor: str, timeline: Timeline) -> Floats:
    """The times of a batch's passages, or NaN, shape (thresholds, trials)."""
    epochs = batch[f"passages_{monitor}"].T.astype(np.int64)
    return timeline.times_s(np.where(epochs < timeline.epochs, epochs, NEVER))


class _Passages:
    def __init__(self, probe: Passages, trials: int, epochs: int) -> None:
        never = np.min_scalar_type(epochs).type(epochs)  # a small type, for small checkpoints
        self._states = {
            name: (np.array(each), np.zeros(trials, np.int64), np.full((trials, len(each)), never))
            for name, each in probe.thresholds.items()
        }

    def observe(self, outcome: Outcome) -> None:
        for name, state in self._states.items():
            statistic = np.asarray(outcome.watches[name].statistic, np.float64)
            _note(statistic, outcome.block.first_epoch, *state)

    def columns(self) -> Columns:
        return {f"passages_{name}": epochs for name, (_, _, epochs) in self._states.items()}


@kernel
def _note(
    statistic: Floats, first_epoch: int, thresholds: Floats, passed: Ints, epochs: Ints
) -> None:
    for epoch in range(statistic.shape[0]):
        for trial in range(statistic.shape[1]):
            level = passed[trial]
            while level < len(thresholds) and statistic[epoch, trial] > thresholds[level]:
                epochs[trial, level] = first_epoch + epoch
                level += 1
            passed[trial] = level
