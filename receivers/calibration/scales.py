"""The scales of a recording's monitors, and the scenario keys of its fitted receiver."""

import math
from typing import Any

import numpy as np
from scipy import signal

from receivers.calibration.fit import Calibration
from receivers.calibration.trust import WIDEST_CLEAN_SPREAD_S, clock_jumps, typical_spread_s
from receivers.monitors.cusum import Cusum
from receivers.paper import PAPER_SIGMA_S
from receivers.recordings.grid import Grid
from sim import units
from sim.arrays import Flags

# In the paper's receiver σ is eight times the noise of one step. With much less, the CUSUM
# would false-alarm every few hundred epochs.
_SIGMA_PER_STEP_NOISE = 8


def mean_frequency(grid: Grid, clean: Flags) -> float:
    """The clock's rate over the clean rows."""
    stretches = grid.stretches(clean)
    gained_s = sum(grid.clock_s[each.stop - 1] - grid.clock_s[each.start] for each in stretches)
    steps = sum(each.stop - 1 - each.start for each in stretches)
    return float(gained_s / (max(steps, 1) * grid.step_s))


def step_noise_s(grid: Grid, clean: Flags) -> float:
    """The RMS of what the default CUSUM sees on the clean rows, before it divides by σ."""
    learning, excesses_s = Cusum().gains(grid.step_s).frequency_per_s * grid.step_s, []
    jumps = clock_jumps(grid.recording, clean)  # one would widen σ until it hid the next
    for stretch in grid.stretches(clean):
        epochs = np.flatnonzero(np.isfinite(grid.clock_s[stretch]))
        if len(steps_s := np.diff(grid.clock_s[stretch][epochs]) / np.diff(epochs)) > 1:
            steps_s = steps_s[~jumps[grid.rows[stretch][epochs[1:]]]]
            steps_s -= steps_s[:30].mean()
            excesses_s.append(signal.lfilter([1, -1], [1, learning - 1], steps_s))
    return math.sqrt(np.mean(np.concatenate(excesses_s) ** 2)) if excesses_s else 0.0


def receiver_document(grid: Grid, clean: Flags, fit: Calibration | None) -> dict[str, Any]:
    """The keys of a scenario that simulates the recorded receiver.

    Scales from a segment that is far from clean would blind the monitors, so they are left out.
    """
    spread_s = typical_spread_s(grid.recording, clean)
    document: dict[str, Any] = {"step": units.spell(grid.step_s, units.TIME)}
    if spread_s > WIDEST_CLEAN_SPREAD_S:
        return document
    sigma_s = spread_s if spread_s > 0 else PAPER_SIGMA_S
    step_sigma_s = max(sigma_s, _SIGMA_PER_STEP_NOISE * step_noise_s(grid, clean))
    oscillator: dict[str, Any] = {"type": "tcxo"}
    if fit:
        oscillator = {name: _short(level.value) for name, level in fit.levels.items()}
        oscillator["ranges"] = {n: [_short(v.low), _short(v.high)] for n, v in fit.levels.items()}
        oscillator["ageing"] = _spelled(fit.ageing_per_s, units.AGEING)
        document["sky"] = {
            "white": _spelled(fit.white_s),
            "slow": _spelled(fit.slow_s),
        }
        if fit.slow_s:
            document["sky"]["slow_time"] = _spelled(fit.slow_time_s, units.TIME)
    oscillator["frequency_offset"] = _spelled(mean_frequency(grid, clean), units.RATE)
    document["receiver"] = {
        "oscillator": oscillator,
        "monitors": {
            "cusum": {"sigma": _spelled(step_sigma_s)},
            "consistency": {"sigma": _spelled(sigma_s)},
        },
        "holdover": {"sigma": _spelled(sigma_s)},
    }
    return document


def _short(value: float) -> float:
    return float(f"{value:.4g}") if abs(value) > 1e-30 else 0.0


def _spelled(value: float, dimension: units.Dimension = units.OFFSET) -> str:
    return units.spell(_short(value), dimension)
