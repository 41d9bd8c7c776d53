"""Rebuilds the free-running clock from what a servo measured and what it corrected.

A servo's offsets are only what it has not yet removed. The oscillator, and any pull on the
reference, are in its corrections.
"""

import math
from dataclasses import dataclass

import numpy as np

from receivers.recordings.epochs.bends import rough_allan_deviation
from receivers.recordings.epochs.ordering import nominal_step, usual_step_s
from receivers.recordings.journal import Journal
from receivers.recordings.logs.daemons.flags import at_given_interval
from receivers.recordings.logs.hints import Hints
from receivers.recordings.logs.phase import Readings
from receivers.recordings.logs.unit_words import FRACTIONS, SECONDS, shown
from receivers.recordings.understood import RawColumn
from sim import units
from sim.arrays import Floats

_MOST_ROWS_JUDGED = 100_000
_STEERED_ELSEWHERE = 2e-9  # no free crystal stays this close to its nominal frequency


@dataclass(frozen=True, eq=False)
class ServoLog:
    """One clock's rows. Each sign is that of the local clock against its reference."""

    tag_s: Floats
    offset_s: Floats
    frequency: Floats
    gained_s: Floats  # by the free-running clock, from each row to the next
    units: tuple[str, str]  # of the file's offsets and frequencies
    rounding: float  # of the file's frequencies
    filter_s: float = 0.0  # how long the daemon's own filter smooths what it logs
    lead_in_steps: int = 0  # from the daemon's start, whence times count, to the first row

    def epoch_of(self, row: int) -> int:
        """A lead-in is one epoch more, with no reading."""
        return row + (self.lead_in_steps > 0)


def forward_spacing_s(tag_s: Floats) -> Floats:
    """From each row to the next. Where time goes back, the usual step is taken to have passed."""
    spacing_s = np.diff(tag_s)
    if (goes_back := spacing_s < 0).any():
        spacing_s[goes_back] = usual_step_s(tag_s)
    return spacing_s


def servo_readings(log: ServoLog, field: str | None, hints: Hints, journal: Journal) -> Readings:
    """The free-running phase, or else the one column that was asked for."""
    understood, tag_s = journal.understood, at_given_interval(log.tag_s, hints)
    understood.is_from_daemon, (offset_unit, frequency_unit) = True, log.units
    lead_in_s = log.lead_in_steps and log.lead_in_steps * usual_step_s(tag_s)
    since_s = np.cumsum(np.append(lead_in_s, forward_spacing_s(tag_s)))
    understood.raw = [
        RawColumn(f"offset ({shown(offset_unit)})", since_s, log.offset_s / SECONDS[offset_unit]),
        RawColumn(
            f"frequency ({frequency_unit})", since_s, log.frequency / FRACTIONS[frequency_unit]
        ),
    ]
    if field:
        values = _one_column(log, field, hints, journal)
    else:
        values = _free_running_s(log, since_s, hints, journal)
    if lead_in_s:
        tag_s, values = np.append(tag_s[0] - lead_in_s, tag_s), np.append(np.nan, values)
    return Readings(tag_s, values, is_frequency=field == "frequency")


def require_rows(count: int, journal: Journal) -> None:
    """Refuse a log too short for any step."""
    if count < 3:
        raise journal.error(
            f"this is {journal.understood.format}, with {count} of the 3 or more readings that a "
            f"clock needs.{journal.first_fault()} Log for longer, while the daemon is locked."
        )


def _free_running_s(log: ServoLog, time_s: Floats, hints: Hints, journal: Journal) -> Floats:
    understood, (offset_unit, frequency_unit) = journal.understood, log.units
    if hints.unit and hints.unit_word != offset_unit:
        raise journal.error(
            f"it gives offsets in {offset_unit}. Leave out --unit, or add --column offset."
        )
    understood.column = f"offset and frequency{understood.column}"
    understood.kind = "free-running phase"
    understood.unit = f"{shown(offset_unit)} and {frequency_unit}"
    understood.shortest_tau_s = log.filter_s
    first_s = log.offset_s[0] if abs(log.offset_s[0]) < 1 else 0.0  # or it would cost digits
    phase_s: Floats = first_s + np.append(0, np.cumsum(log.gained_s))
    if _is_steered_elsewhere(log, phase_s):
        understood.is_steered = True
        understood.warnings.append(
            "The daemon's frequency corrections are almost zero. Something else steers this clock, "
            "such as a DPLL, SyncE or another daemon, so the log shows neither its oscillator nor "
            "a slow pull."
        )
    elif not _runs_free(log):
        journal.notes += _hidden_taus(log, time_s, phase_s)
    return phase_s


def _one_column(log: ServoLog, field: str, hints: Hints, journal: Journal) -> Floats:
    understood, is_frequency = journal.understood, field == "frequency"
    values, sizes = (log.frequency, FRACTIONS) if is_frequency else (log.offset_s, SECONDS)
    own = log.units[is_frequency]
    unit = hints.unit_word or own
    if unit not in sizes:
        raise journal.error(f"its {field} cannot be in {hints.unit}. Leave out --unit.")
    understood.column, understood.unit = f"{field}{understood.column}", shown(unit)
    understood.kind = "frequency" if is_frequency else "phase"
    if not is_frequency and not _runs_free(log):
        understood.is_steered = True
        understood.warnings.append(
            "These offsets are what the servo left, so they show neither the oscillator nor a "
            "slow pull. Leave out --column to rebuild the free-running clock."
        )
    return values * (sizes[unit] / sizes[own])


def _runs_free(log: ServoLog) -> bool:
    return np.allclose(log.gained_s, np.diff(log.offset_s), rtol=1e-6, atol=1e-12)


def _is_steered_elsewhere(log: ServoLog, phase_s: Floats) -> bool:
    if np.mean(np.abs(log.frequency) < _STEERED_ELSEWHERE) <= 0.5:
        return False
    rates = np.diff(phase_s) / np.maximum(np.diff(log.tag_s), 1e-9)
    # A step spoils the mean, and noisy offsets the median.
    return bool(min(abs(np.median(rates)), abs(np.mean(rates))) < _STEERED_ELSEWHERE)


def _hidden_taus(log: ServoLog, time_s: Floats, phase_s: Floats) -> list[str]:
    """Where the offsets stop showing the oscillator, and where the rebuilt phase starts to."""
    rows = np.flatnonzero(np.diff(time_s, prepend=-1) > 0)[:_MOST_ROWS_JUDGED]
    windows = 2 ** np.arange(max(len(rows) // 4, 1).bit_length())
    if len(windows) < 3:
        return []
    step_s, breaks = nominal_step(np.diff(time_s[rows])), np.zeros(len(rows), np.bool_)
    rebuilt, left = (
        np.array(
            [rough_allan_deviation(time_s[rows], x[rows], breaks, m) for m in windows.tolist()]
        )
        for x in (phase_s, log.offset_s)
    )
    floor = np.hypot(rebuilt[0] / windows, log.rounding / np.sqrt(12 * windows))
    shown_s = max(step_s * min(windows[rebuilt > 1.5 * floor], default=math.inf), log.filter_s)
    hidden_s = step_s * min(windows[left < rebuilt / 2], default=math.inf)
    cause = "the daemon's own filter" if shown_s == log.filter_s else "the measurement's noise"
    where = f"at τ of {_say(hidden_s)} and more" if math.isfinite(hidden_s) else "at long τ"
    return [
        f"The servo hides the oscillator from the offsets {where}. So the free-running phase is "
        "rebuilt from the offsets and the frequency corrections together.",
        f"In that rebuilt phase, {cause} hides the oscillator "
        + (f"at τ under {_say(shown_s)}." if math.isfinite(shown_s) else "at every τ of this log."),
    ]


def _say(tau_s: float) -> str:
    return units.say(tau_s, units.TIME)
