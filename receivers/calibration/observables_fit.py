"""Fits the noise of the code against the carrier, and of C/N₀."""

import math

import numpy as np
import pandas as pd

from receivers.monitors.code_carrier import common_steps_s, slip_limit_s
from receivers.monitors.power import Power
from receivers.monitors.shared import median_of
from receivers.recordings.grid import Grid
from sim.arrays import Flags, Floats
from sim.sky.model import DIVERGENCE_TIME_S, Sky

_FEWEST_STEPS = 4


def with_observables(sky: Sky, grid: Grid, clean: Flags) -> Sky:
    """The sky with what the clean rows show of each. The rest keep their defaults."""
    tracks = grid.recording.tracks
    found: dict[str, float] = {}
    if tracks and tracks.code_less_carrier_s is not None:
        found |= _divergence(tracks.code_less_carrier_s[clean], sky, grid.step_s)
    if tracks and tracks.cn0_dbhz is not None:
        found |= _strength(tracks.cn0_dbhz[clean].astype(np.float64), grid.step_s)
    return sky.model_copy(update=found)


def _divergence(apart_s: Floats, sky: Sky, step_s: float) -> dict[str, float]:
    slip_s = slip_limit_s(sky, step_s)
    steps_s = common_steps_s(np.diff(apart_s, axis=0).T[..., None].copy(), slip_s)[:, 0]
    if len(steps_s := steps_s[np.isfinite(steps_s)]) < _FEWEST_STEPS:
        return {}
    # As the monitor does, pass over a lone jump. A Doppler's common noise can be past the limit.
    off_s = np.abs(steps_s - np.median(steps_s))
    steps_s = steps_s[off_s <= max(slip_s, 8 * float(np.median(off_s)))]
    walked_s = np.cumsum(steps_s - steps_s.mean())
    lag = max(1, min(round(DIVERGENCE_TIME_S / step_s), len(walked_s) // 4))
    square_s2 = np.mean((walked_s[lag:] - walked_s[:-lag]) ** 2)
    return {
        "divergence_s": math.sqrt(square_s2 * DIVERGENCE_TIME_S / (lag * step_s)),
        "divergence_rate_s_per_s": float(steps_s.mean() / step_s),
    }


def _strength(cn0_dbhz: Floats, step_s: float) -> dict[str, float]:
    usual_dbhz = pd.DataFrame(cn0_dbhz).ewm(alpha=-math.expm1(-step_s / Power().memory_s)).mean()
    changes_db = cn0_dbhz[1:] - usual_dbhz.to_numpy()[:-1]
    common_db = median_of(changes_db.T.copy(), 3)
    if np.isfinite(common_db).sum() < _FEWEST_STEPS:
        return {}
    # Quantiles, since a satellite behind a tree, or a burst of interference, is no part of it.
    noise_db = float(np.nanquantile(np.abs(changes_db - common_db[:, None]), 0.8)) / 1.28
    count = float(np.median(np.isfinite(changes_db).sum(axis=1)))
    common_db2 = (float(np.nanquantile(np.abs(common_db), 0.9)) / 1.645) ** 2
    wander_db2 = max(common_db2 - math.pi / 2 * noise_db**2 / max(count, 1), 0.0)
    return {"cn0_noise_db": noise_db, "cn0_wander_db": math.sqrt(wander_db2)}
