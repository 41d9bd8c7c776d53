"""Solves the clock at every epoch of a file."""

from dataclasses import dataclass

import numpy as np

from receivers.recordings.journal import EventKind, Journal
from receivers.recordings.solving.carrier import code_less_carrier_s
from receivers.recordings.solving.measurements import Measurements
from receivers.recordings.solving.method import as_used, in_words
from receivers.recordings.solving.observables import Band, Observables, columns_of
from receivers.recordings.solving.second_band import dual_clocks_s
from receivers.recordings.tracks import Tracks
from receivers.tracking.combining import Combiner
from receivers.tracking.solver import Solver
from sim import units
from sim.arrays import Flags, Floats
from sim.sky.satellites import NUMBERS, TITLES, System, are_galileo, name_of

_BIAS_EPOCHS = 30
_UNPAIRED_LIMITS = 5  # the ionosphere's error is still in such a clock
_CN0_RANGE_DBHZ = (1.0, 70.0)


@dataclass(frozen=True, eq=False)
class Solution:
    """The clock at each epoch, and what each satellite made of it."""

    clock_s: Floats
    satellites: tuple[str, ...]
    residuals_s: Floats  # NaN where a satellite is not used
    tracks: Tracks


def solve(
    measurements: Measurements,
    observables: Observables,
    site_m: Floats,
    time_s: Floats,
    clean: Flags,
    solver: Solver,
    bands: dict[System, Band],
    journal: Journal,
) -> Solution:
    """The same combining as in a simulation, over the whole file."""
    clocks = measurements.clocks(site_m)
    for system, band in bands.items():
        dual_s, lost = dual_clocks_s(clocks, observables, clean, system, band)
        _name_unpaired_faults(clocks.l1_s[:, columns_of(system)], dual_s, system, solver, journal)
        clocks.l1_s[:, columns_of(system)] = dual_s
        if lost:
            journal.notes.append(
                f"Most {TITLES[system]} satellites lack {band.name} at {lost:,} epochs. There, "
                "each keeps its last correction for the ionosphere."
            )
    used = np.isfinite(clocks.l1_s)
    seen = np.flatnonzero(used.any(axis=0))
    clocks_s, elevation_deg = clocks.l1_s[:, seen], clocks.elevation_deg[:, seen]
    del clocks
    # Taking out a rough clock first leaves the sums their digits.
    rough_s = _row_medians(clocks_s)
    offsets_s = clocks_s - rough_s[:, None]
    bias_s = _system_bias_s(offsets_s, are_galileo(seen), clean)
    weights = np.where(used[:, seen], solver.weigh(elevation_deg), 0.0)
    combiner = Combiner(solver.exclude_beyond_s, float(np.median(np.diff(time_s))), bias_s, 1)
    combined = combiner.combine(
        seen.tolist(),
        np.nan_to_num(offsets_s.T)[..., None].copy(),
        weights.T.copy(),
        np.isfinite(rough_s)[:, None],
    )
    residuals_s = offsets_s - np.where(are_galileo(seen), *combined.means_s[::-1])
    offsets_s -= combined.mean_s
    residuals_s[combined.excluded == seen] = np.nan
    apart_s, reference = code_less_carrier_s(observables, time_s, used, clean, bands)
    cn0_dbhz = observables["cn0"][:, seen]
    cn0_dbhz[~((_CN0_RANGE_DBHZ[0] < cn0_dbhz) & (cn0_dbhz < _CN0_RANGE_DBHZ[1]))] = np.nan
    has_power = np.isfinite(cn0_dbhz[clean]).sum() > used[clean].sum() / 2
    return Solution(
        rough_s + combined.mean_s[:, 0],
        tuple(map(name_of, seen.tolist())),
        residuals_s,
        Tracks(
            solver=as_used(solver, bands, measurements, journal),
            method=in_words(solver, bands, measurements),
            offsets_s=offsets_s,
            elevation_deg=elevation_deg.astype(np.float32),
            system_bias_s=bias_s,
            code_less_carrier_s=None if apart_s is None else apart_s[:, seen],
            carrier_from=reference,
            cn0_dbhz=np.where(used[:, seen], cn0_dbhz, np.nan).astype(np.float32)
            if has_power
            else None,
        ),
    )


def _name_unpaired_faults(
    l1_s: Floats, dual_s: Floats, system: System, solver: Solver, journal: Journal
) -> None:
    """A satellite without the second band never reaches the solver, which so cannot name it."""
    off_s = np.where(np.isnan(dual_s), l1_s - _row_medians(l1_s)[:, None], np.nan)
    far = np.abs(off_s) > _UNPAIRED_LIMITS * solver.exclude_beyond_s
    for epoch, column in np.argwhere(far & np.diff(far, axis=0, prepend=False)).tolist():
        name, distance = name_of(NUMBERS[system][column]), units.say(abs(off_s[epoch, column]))
        text = f"{name} is excluded. It has no second frequency, and its first is {distance} off."
        journal.event(epoch, EventKind.EXCLUSION, text)


def _row_medians(values: Floats) -> Floats:
    """The lower median of each row's finite values, or NaN."""
    if not values.shape[1]:
        return np.full(len(values), np.nan)
    middle = np.maximum(np.isfinite(values).sum(axis=1, keepdims=True) - 1, 0) // 2
    return np.take_along_axis(np.sort(values, axis=1), middle, axis=1)[:, 0]


def _system_bias_s(offsets_s: Floats, galileo: Flags, clean: Flags) -> float:
    """Galileo's clock less GPS's, over the clean segment or else when both are first seen."""
    apart_s = _row_medians(offsets_s[:, galileo]) - _row_medians(offsets_s[:, ~galileo])
    both = np.isfinite(apart_s)
    chosen_s = apart_s[both & clean] if (both & clean).any() else apart_s[both][:_BIAS_EPOCHS]
    return float(np.median(chosen_s)) if len(chosen_s) else 0.0
