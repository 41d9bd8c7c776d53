"""Turns any log's readings into phase against time, and says if the result is absurd."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from receivers.recordings.epochs.bends import rough_allan_deviation
from receivers.recordings.epochs.ordering import GAP_INTERVALS, Ordering, lay_out, thinned
from receivers.recordings.journal import EventKind, Journal
from receivers.recordings.logs import faults
from sim import units
from sim.arrays import Flags, Floats

_JUDGED_ROWS = 200_000
_NOISIEST = 1e-4  # an Allan deviation
_QUIETEST_AT_1_S = 1e-16  # the best optical clocks


class Readings(NamedTuple):
    """One for each row of a log, and NaN where the row has none."""

    tag_s: Floats
    values: Floats  # phase in seconds, or fractional frequency
    is_frequency: bool = False
    zero_may_mean_failure: bool = False


def to_phase(readings: Readings, journal: Journal) -> tuple[Ordering, Floats]:
    """The log's times, and the phase in seconds at each."""
    understood, readable = journal.understood, np.isfinite(readings.values)
    # Text under the last reading is a footer, not a gap.
    ordering = lay_out(
        np.where(np.cumsum(readable[::-1])[::-1] > 0, readings.tag_s, np.nan), journal
    )
    values = readings.values[ordering.kept]
    _require_readings(values, journal)
    if readings.is_frequency:
        values = _without(faults.frequency_dropouts(values), "dropout", values, journal)
        values = _without(faults.frequency_outliers(values), "outlier", values, journal)
    else:
        if readings.zero_may_mean_failure:
            dropouts = faults.phase_dropouts(ordering.time_s, values)
            values = _without(dropouts, "dropout", values, journal)
        values = faults.without_phase_faults(ordering, values, journal)
    _require_readings(values, journal)
    if understood.rows_kept is None:
        understood.rows_kept = int(np.isfinite(values).sum())
    if readings.is_frequency:
        ordering, values = _integrate(ordering, values, journal)
    understood.warnings += _absurdities(ordering, values, journal.breaks(len(values)))
    return ordering, values


def _require_readings(values: Floats, journal: Journal) -> None:
    if np.isfinite(values).sum() < 3:
        raise journal.error(f"it has under 3 readings.{journal.first_fault()} Check --column.")


def _without(false: Flags, fault: str, values: Floats, journal: Journal) -> Floats:
    if count := int(false.sum()):
        text = f"{count:,} readings are left out as {fault}s. This is the first."
        if count == 1:
            text = f"This reading is left out, as the only {fault}."
        journal.event(np.argmax(false), EventKind.INVALID, text)
    return np.where(false, np.nan, values)


def _integrate(ordering: Ordering, offsets: Floats, journal: Journal) -> tuple[Ordering, Floats]:
    """Each reading takes the phase from its own epoch to the next, so there is one epoch more."""
    # The gate sets a reading's length. The logger's time stamps only show what is missing.
    spacing = np.append(np.diff(ordering.time_s) / ordering.interval_s, 1)
    whole = np.where(spacing > GAP_INTERVALS, spacing.round(), 1)
    unknown = np.isnan(offsets) | (whole > 1)
    for at in np.flatnonzero(unknown).tolist():
        text = "Readings are missing, so the phase starts afresh."
        journal.event(at + 1, EventKind.RESTART, text, breaks=True)
    advance_s = np.where(unknown, np.nanmedian(offsets), offsets) * whole * ordering.interval_s
    phase_s = np.append(0, np.cumsum(advance_s))
    phase_s[np.append(True, unknown) & np.append(unknown, True)] = np.nan  # touches no reading
    if unknown.all():
        raise journal.error("no two readings are one interval apart. Check --interval.")
    return replace(ordering, time_s=np.append(0, np.cumsum(whole)) * ordering.interval_s), phase_s


def _absurdities(ordering: Ordering, phase_s: Floats, breaks: Flags) -> list[str]:
    read, mend = np.isfinite(phase_s), "Check --unit, --kind, --column and --interval."
    rate = float(np.median(thinned(np.diff(phase_s[read]) / np.diff(ordering.time_s[read]))))
    last = slice(-_JUDGED_ROWS, None)
    deviation = rough_allan_deviation(ordering.time_s[last], phase_s[last], breaks[last], 1)
    if abs(rate) > faults.LARGEST_OFFSET:
        return [f"No oscillator is {abs(rate) * 100:.3g} % off frequency, as this would be. {mend}"]
    if not np.ptp(phase_s[read]):
        return ["Every reading is the same, so the log shows no clock. Check --column."]
    if deviation > _NOISIEST or deviation * ordering.interval_s**0.5 < _QUIETEST_AT_1_S:
        extreme, tau = "noisy" if deviation > _NOISIEST else "quiet", ordering.interval_s
        found = f"an Allan deviation of {deviation:.2g} at {units.say(tau, units.TIME)}"
        return [f"No real clock is as {extreme} as this, with {found}. {mend}"]
    return []
