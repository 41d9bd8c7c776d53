"""The scales of a recording's monitors, and the scenario keys of its fitted receiver."""

import math
from typing import Any

import numpy as np
from scipy import signal

from receivers.calibration.allowance import cautious_oscillator, cautious_sky
from receivers.calibration.fit import LEVEL_SLOPES, Calibration
from receivers.calibration.trust import WIDEST_CLEAN_SPREAD_S, typical_spread_s
from receivers.monitors.cusum import Cusum
from receivers.oscillators.model import HIGHEST_LEVEL, Oscillator
from receivers.paper import PAPER_SIGMA_S
from receivers.recordings.epochs.steps import clock_jumps
from receivers.recordings.grid import Grid
from receivers.tracking.solver import Solver
from sim import units
from sim.arrays import Flags
from sim.parts.parameters import Parameters
from sim.sky.model import Sky

# In the paper's receiver σ is eight times the noise of one step. With much less, the CUSUM
# would false-alarm every few hundred epochs.
_SIGMA_PER_STEP_NOISE = 8
_FITTED_TO_ANY_SKY = (
    *("latitude_deg", "longitude_deg", "gps_satellites", "white_s", "slow_s", "slow_time_s"),
    *("multipath_s", "growth", "bias_s", "ionosphere_s", "common_white_s", "common_slow_s"),
)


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
        steps_s = np.diff(grid.clock_s[stretch][epochs]) / np.diff(epochs)
        if len(steps_s := steps_s[~jumps[grid.rows[stretch][epochs[1:]]]]) > 1:
            steps_s -= steps_s[:30].mean()
            excesses_s.append(signal.lfilter([1, -1], [1, learning - 1], steps_s))
    return math.sqrt(np.mean(np.concatenate(excesses_s) ** 2)) if excesses_s else 0.0


def receiver_document(
    grid: Grid, clean: Flags, sky: Sky, fit: Calibration | None, *, cautious: bool = False
) -> dict[str, Any]:
    """The keys of a scenario that simulates the recorded receiver, or cautiously a worse one.

    Scales from a segment that is far from clean would blind the monitors, so they are left out.
    """
    spread_s, tracks = typical_spread_s(grid.recording, clean), grid.recording.tracks
    document: dict[str, Any] = {"step": units.spell(grid.step_s, units.TIME)}
    if spread_s > WIDEST_CLEAN_SPREAD_S:
        return document
    sigma_s = spread_s if spread_s > 0 else PAPER_SIGMA_S
    step_sigma_s = max(sigma_s, _SIGMA_PER_STEP_NOISE * step_noise_s(grid, clean))
    oscillator, sky = _oscillator(fit, mean_frequency(grid, clean)), fit.sky if fit else sky
    if cautious:
        oscillator = cautious_oscillator(oscillator, fit)
        sky = cautious_sky(sky, grid, clean)
    if fit or tracks:
        document["sky"] = _keys(sky)
    document["receiver"] = {
        "oscillator": _keys(oscillator, *(LEVEL_SLOPES if fit else ())),
        "monitors": {
            "cusum": {"sigma": _spelled(step_sigma_s)},
            "consistency": {"sigma": _spelled(sigma_s)},
        },
        "holdover": {"sigma": _spelled(sigma_s)},
    }
    if tracks and tracks.solver != Solver():
        document["receiver"]["solver"] = tracks.solver.model_dump(mode="json")
    return document


def measured_keys(grid: Grid, document: dict[str, Any]) -> dict[str, Any]:
    """Of a `receiver_document`, all that the recording measured and nothing else.

    So the file can be laid over another. A clock without satellites shows only its oscillator.
    """
    receiver, tracks = document["receiver"], grid.recording.tracks
    oscillator = receiver["oscillator"] | {
        key: 0 for key in ("frequency_offset", "ageing") if key not in receiver["oscillator"]
    }
    if not tracks:
        return {"receiver": {"oscillator": oscillator}}
    # What was measured to be the default is written too, or the file below would show through.
    sky = document["sky"] | _keys(Sky.model_validate(document["sky"]), *_FITTED_TO_ANY_SKY)
    solver = tracks.solver.model_dump(mode="json")
    return document | {
        "sky": sky,
        "receiver": receiver | {"oscillator": oscillator, "solver": solver},
    }


def _oscillator(fit: Calibration | None, frequency: float) -> Oscillator:
    found: dict[str, Any] = {"frequency_offset_s_per_s": frequency}
    if fit:
        found |= {name: level.value for name, level in fit.levels.items()}
        found["ranges"] = {
            name: (_short(level.low), min(_short(level.high), HIGHEST_LEVEL))
            for name, level in fit.levels.items()
        }
        found["ageing_per_s"] = fit.ageing_per_s
    return Oscillator.described("custom" if fit else "tcxo").model_copy(update=found)


def _keys(parameters: Parameters, *always: str) -> dict[str, Any]:
    """Those that differ from their defaults. All but the site's are cut to four figures."""
    short = {name: _short(value) for name, value in parameters if isinstance(value, float)}
    short = {name: value for name, value in short.items() if not name.endswith("_deg")}
    rounded = parameters.model_copy(update=short)
    always_there = rounded.model_dump(mode="json", include=set(always))
    return always_there | rounded.model_dump(mode="json", exclude_defaults=True)


def _short(value: float) -> float:
    return float(f"{value:.4g}") if abs(value) > 1e-30 else 0.0


def _spelled(value_s: float) -> str:
    return units.spell(_short(value_s), units.OFFSET)
