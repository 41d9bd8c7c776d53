"""Each satellite's code less its carrier, in which the range and both clocks cancel."""

import numpy as np
from scipy.constants import speed_of_light

from receivers.recordings.solving.observables import L1_WAVELENGTH_M, Band, Observables, columns_of
from sim.arrays import Flags, Floats
from sim.sky.satellites import System

_LONGEST_STEP_INTERVALS = 1.5  # across a gap, a receiver may have lost count without saying so
_LEAST_COVER = 0.5
# A typical step past this is not noise. The observable has the wrong sign or the wrong unit.
_LARGEST_TYPICAL_STEP_M, _LARGEST_TYPICAL_RATE_M_PER_S = 20.0, 2.0


def code_less_carrier_s(
    observables: Observables,
    time_s: Floats,
    used: Flags,
    clean: Flags,
    bands: dict[System, Band],
) -> tuple[Floats | None, str]:
    """Epochs × satellite numbers, and the observable that it came from: carrier or Doppler.

    Each unbroken arc has a constant of its own, and NaN stands between two arcs.
    """
    code_m, spacing_s = np.where(used, observables["code"], np.nan), np.diff(time_s)[:, None]
    interval_s = float(np.median(spacing_s))
    moved_m = np.diff(code_m, axis=0)
    moved_m[spacing_s[:, 0] > _LONGEST_STEP_INTERVALS * interval_s] = np.nan
    for name in ("carrier", "Doppler"):
        if name == "carrier":
            steps_m = moved_m - _carrier_steps_m(observables, bands)
        else:
            doppler_hz = observables["doppler"]
            steps_m = moved_m + L1_WAVELENGTH_M * spacing_s * (doppler_hz[1:] + doppler_hz[:-1]) / 2
        # Some receivers step the code by a millisecond and not the carrier, or the reverse.
        steps_m -= np.round(steps_m / (1e-3 * speed_of_light)) * (1e-3 * speed_of_light)
        sizes_m = np.abs(steps_m[clean[1:]][np.isfinite(moved_m[clean[1:]])])
        most_m = _LARGEST_TYPICAL_STEP_M + _LARGEST_TYPICAL_RATE_M_PER_S * interval_s
        if sizes_m.size and np.mean(sizes_m < most_m) >= _LEAST_COVER:
            return _arcs(steps_m / speed_of_light), name
    return None, ""


def _carrier_steps_m(observables: Observables, bands: dict[System, Band]) -> Floats:
    """As the code would make them: two carriers give the ionosphere, which it feels reversed."""
    steps_m = np.diff(observables["carrier"], axis=0) * L1_WAVELENGTH_M
    for system, band in bands.items():
        own_m = steps_m[:, columns_of(system)]
        cycles = np.diff(observables[f"carrier_{band.name}"][:, columns_of(system)], axis=0)
        apart_m = own_m - cycles * speed_of_light / band.hertz
        own_m += np.where(np.abs(apart_m) < 1.0, 2 * apart_m / (band.delay_ratio - 1), 0.0)
    return steps_m


def _arcs(steps_s: Floats) -> Floats:
    known = np.isfinite(steps_s)
    summed_s = np.zeros((len(steps_s) + 1, steps_s.shape[1]))
    np.cumsum(np.where(known, steps_s, 0.0), axis=0, out=summed_s[1:])
    summed_s[1:][~known] = np.nan
    summed_s[0, ~known[0]] = np.nan
    return summed_s
