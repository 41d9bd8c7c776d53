"""What a quiet replay is worth: the slowest ramp that its monitors would have caught."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from experiments.analysis.recorded import Windows
from receivers.recordings.grid import Grid
from scenarios.assembly import assemble
from scenarios.schema import Scenario
from sim.arrays import Floats
from sim.engine.scoring import Score
from sim.engine.simulation import Simulation
from sim.parts.adversary import Adversary

_SPAN_S_PER_S = 1e-13, 1e-4
_RATES = 24  # of each sign, in each of two rounds, which finds the answer within 4 %
_LONGEST_S, _FEWEST_EPOCHS = 3600.0, 120  # the ramp lasts the longer of these, if the file does


class BlindSpot(NamedTuple):
    """From this rate on, a coherent ramp of either sign is caught. Infinite if none is."""

    rate_s_per_s: float
    attack_s: float
    rest_s: float  # from the ramp's onset to the end of the file


class _Ramps(Adversary, abstract=True):
    """A rate for each trial."""

    type_name = "ramps"

    rates: tuple[float, ...]

    def pull_s(self, elapsed_s: Floats) -> ArrayLike:
        return np.outer(elapsed_s, self.rates)


def blind_spot(scenario: Scenario, grid: Grid) -> BlindSpot:
    """Lays ramps on the recording itself, from the end of its clean segment."""
    recording, step_s = grid.recording, grid.step_s
    onset_s, end_s = float(recording.time_s[recording.clean][-1]), scenario.duration_s
    if end_s - onset_s < min(end_s / 3, _LONGEST_S):  # the clean segment leaves too little
        onset_s = end_s / 3
    onset_s = round(onset_s / step_s) * step_s
    attack_s = min(end_s - onset_s, max(_LONGEST_S, _FEWEST_EPOCHS * step_s))
    low, high = _SPAN_S_PER_S
    for _ in range(2):
        rates = np.geomspace(low, high, _RATES)
        ramps = _Ramps(start_s=onset_s, rates=(*rates, *-rates))
        attack = scenario.model_copy(update={"adversary": ramps, "duration_s": onset_s + attack_s})
        score = Score(attack.timeline, 2 * _RATES, attack.budget_s)
        Simulation(assemble(attack, range(2 * _RATES), Windows(grid, (0,))), [score]).run()
        columns = score.columns()
        alarms_s = [
            columns[f"alarm_{name}s"] for name in ("", *(f"{n}_" for n in attack.receiver.monitors))
        ]
        missed = np.flatnonzero(np.isnan(alarms_s).all(axis=0).reshape(2, -1).any(axis=0))
        if not len(missed):
            return BlindSpot(low, attack_s, end_s - onset_s)
        if missed[-1] == _RATES - 1:
            return BlindSpot(
                math.inf if high == _SPAN_S_PER_S[1] else high, attack_s, end_s - onset_s
            )
        low, high = rates[missed[-1] : missed[-1] + 2].tolist()
    return BlindSpot(high, attack_s, end_s - onset_s)
