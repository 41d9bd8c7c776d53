"""Takes the ionosphere out with a second frequency, where a file has one."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.constants import speed_of_light

from receivers.recordings.solving.measurements import Clocks, epoch_mean
from receivers.recordings.solving.observables import SECOND_BANDS, Band, Observables, columns_of
from sim.arrays import Flags, Floats
from sim.sky.satellites import System

_MOST_APART_M = 300.0  # several times what the worst ionosphere puts between two codes
_FULL_COVER, _LEAST_COVER = 0.9, 0.55  # of the L1 pseudoranges in the clean segment


def choose_bands(
    observables: Observables, clean: Flags, systems: Sequence[System]
) -> dict[System, Band]:
    """One for each system that has one, since a receiver delays each band by its own amount."""
    measured, bands = np.isfinite(observables["code"][clean]), {}
    for system in systems:
        own = measured[:, columns_of(system)]
        covers = {
            band: _share(observables[f"code_{band.name}"][clean, columns_of(system)], own)
            for band in SECOND_BANDS[system]
        }
        best = max(covers.values())
        if best >= _LEAST_COVER:
            bands[system] = next(b for b, cover in covers.items() if cover >= _FULL_COVER * best)
    return bands


def dual_clocks_s(
    clocks: Clocks, observables: Observables, clean: Flags, system: System, band: Band
) -> tuple[Floats, int]:
    """One system's clocks, and at how many epochs it fell back on L1.

    A satellite without the band is left out. But if most lose it, as when it is jammed, each keeps
    its last correction, so that the clock neither stops nor steps.
    """
    columns = columns_of(system)
    l1_s, code_m = clocks.l1_s[:, columns], observables["code"][:, columns]
    first_m, second_m = code_m, observables[f"code_{band.name}"][:, columns]
    if band.name == "L2P":  # the broadcast clock is of both P-codes
        p_code_m = observables["code_L1P"][:, columns]
        if _share(p_code_m[clean], np.isfinite((l1_s + second_m)[clean])) >= _FULL_COVER:
            first_m = p_code_m
    second_m = np.where(np.abs(second_m - first_m) < _MOST_APART_M, second_m, np.nan)
    first_m = np.where(np.abs(first_m - code_m) < _MOST_APART_M, first_m, np.nan)
    free_m = first_m + (first_m - second_m) / (band.delay_ratio - 1)
    correction_s = (free_m - code_m) / speed_of_light + clocks.undone_s[:, columns]
    lost = 2 * np.isfinite(correction_s).sum(axis=1) < np.isfinite(l1_s).sum(axis=1)
    if lost.any():
        common_s = pd.DataFrame(epoch_mean(correction_s)).where(~lost[:, None]).ffill().bfill()
        passes = np.cumsum(np.isnan(l1_s), axis=0)  # a correction ends with its pass
        held_s, of_pass = (
            pd.DataFrame(np.where(np.isnan(correction_s), np.nan, each)).ffill().to_numpy()
            for each in (correction_s, passes)
        )
        held_s = np.where(of_pass == passes, held_s, common_s.fillna(0.0).to_numpy())
        correction_s[lost] = held_s[lost]
    return l1_s + correction_s, int(lost.sum())


def _share(values: Floats, among: Flags) -> float:
    return float(np.isfinite(values[among]).sum() / max(among.sum(), 1))
