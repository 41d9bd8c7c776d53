"""Brings a column's readings to seconds or to fractional frequency, and asks where it cannot."""

import numpy as np

from receivers.recordings.journal import Journal
from receivers.recordings.logs.faults import LARGEST_OFFSET
from receivers.recordings.logs.unit_words import CYCLES, FRACTIONS, HERTZ, SECONDS, shown
from receivers.recordings.logs.wraps import USUAL_MHZ, unwrapped_s
from sim.arrays import Floats

_LOWEST_CARRIER_HZ = 1e3
_LARGEST_UNSTATED_OFFSET = 1e-4  # beyond it, a missing unit is likelier than such an oscillator


def as_phase_s(
    values: Floats, spacing_s: float, unit: str, nominal_hz: float | None, journal: Journal
) -> Floats:
    """Phase in seconds. With no unit, seconds are assumed only if an oscillator could do so."""
    if unit in CYCLES:
        if nominal_hz is None:
            raise journal.error(
                f"its phase is in {unit}, which is a time only once the carrier is known. "
                "Give --nominal with the carrier's frequency, as in --nominal 10MHz."
            )
        journal.understood.unit += f" of {_in_words(nominal_hz)}"
        return unwrapped_s(values * (CYCLES[unit] / nominal_hz), nominal_hz, journal)
    changes = np.abs(np.diff(values[np.isfinite(values)]))
    moves = changes[changes > 0]
    most_s = _LARGEST_UNSTATED_OFFSET * min(spacing_s, 100.0)
    too_fast = (
        len(moves) and np.median(np.minimum(moves, np.abs(1 - moves) + (moves == 1))) > most_s
    )
    if not unit and (too_fast or np.nanmedian(np.abs(values)) > 1.001):
        raise journal.error(
            "its phase is too large, or moves too fast, to be in seconds. "
            f"Give --unit with one of: {', '.join(SECONDS | CYCLES)}."
        )
    journal.understood.unit = journal.understood.unit or "s (assumed)"
    return unwrapped_s(values * SECONDS[unit or "s"], nominal_hz, journal)


def as_fractional(values: Floats, unit: str, nominal_hz: float | None, journal: Journal) -> Floats:
    """Fractional frequency offsets, from hertz, from an offset in hertz or from a fraction."""
    typical, understood = float(np.nanmedian(np.abs(values))), journal.understood
    if unit in HERTZ or (not unit and (nominal_hz or typical > _LOWEST_CARRIER_HZ)):
        values, typical = values * HERTZ[unit or "hz"], typical * HERTZ[unit or "hz"]
        nominal_hz = nominal_hz or usual_nominal_hz(typical)
        if nominal_hz is None:
            raise journal.error(f"{typical:.7g} Hz is near no usual frequency. Give --nominal.")
        is_offset = unit and typical < LARGEST_OFFSET * nominal_hz
        offsets = (values if is_offset else values - nominal_hz) / nominal_hz
        nominal = _in_words(nominal_hz)
        understood.unit = f"{shown(unit or 'hz')} {'from' if is_offset else 'near'} {nominal}"
    else:
        offsets = values * FRACTIONS[unit or "fractional"]
        understood.unit = understood.unit or "s/s (assumed)"
    if np.nanmedian(np.abs(offsets)) > (LARGEST_OFFSET if unit else _LARGEST_UNSTATED_OFFSET):
        raise journal.error(
            f"readings near {typical:.7g} would put the oscillator far off frequency. Give --unit "
            f"(Hz, {', '.join(FRACTIONS)}), and check --kind, --nominal and --column."
        )
    return offsets


def nominal_period_s(periods_s: Floats, nominal_hz: float | None, journal: Journal) -> float:
    """The period that the signal should have: the stated one, a usual one, or a round one."""
    typical_s = float(np.nanmedian(periods_s))
    if typical_s > 0:
        nominal_hz = nominal_hz or usual_nominal_hz(1 / typical_s)
        nominal_s = 1 / nominal_hz if nominal_hz else float(f"{typical_s:.2g}")
        if abs(typical_s / nominal_s - 1) < (
            LARGEST_OFFSET if nominal_hz else _LARGEST_UNSTATED_OFFSET
        ):
            return nominal_s
    raise journal.error(
        f"a period of {typical_s:.7g} s is that of no usual frequency, nor of one that was given. "
        "Give --nominal with the signal's frequency, and check --unit."
    )


def usual_nominal_hz(reading_hz: float) -> float | None:
    """The usual frequency that a reading is near, if any."""
    usual_hz = (round(mhz * 1e6) for mhz in USUAL_MHZ)
    return next(
        (hz for hz in usual_hz if abs(reading_hz / hz - 1) < _LARGEST_UNSTATED_OFFSET), None
    )


def _in_words(hertz: float) -> str:
    unit = next((each for each in ("ghz", "mhz", "khz") if hertz >= HERTZ[each]), "hz")
    return f"{hertz / HERTZ[unit]:.9g} {shown(unit)}"
