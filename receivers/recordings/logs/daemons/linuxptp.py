"""Reads the logs of linuxptp's ptp4l, ts2phc and phc2sys.

A line gives the clock's offset from its reference in ns, the servo's state, and `freq` in ppb. The
clock is then slowed by `freq`. In state s1 it is also stepped back by the offset.
"""

import re
from collections import defaultdict
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import median_filter

from receivers.recordings.epochs.ordering import nominal_step, thinned
from receivers.recordings.formats.stream import Stream
from receivers.recordings.journal import EventKind, Journal
from receivers.recordings.logs.daemons import flags, servo
from receivers.recordings.logs.daemons.linuxptp_lines import (
    PROGRAMS,
    READING,
    STAMP,
    Writer,
    find_lines,
)
from receivers.recordings.logs.daemons.linuxptp_scan import SUMMARY_STATE
from receivers.recordings.logs.hints import Hints
from receivers.recordings.logs.phase import Readings
from receivers.recordings.logs.sources import choose_source
from receivers.recordings.logs.text import note_damaged_lines, opening_lines
from sim import units
from sim.arrays import Floats

_Rows = NDArray[np.void]
_UNLOCKED, _STEPPED = 0, 1
_OWN_LINE = re.compile(rf"(?:{'|'.join(PROGRAMS)})(?:\[\d+\])?(?:: )?{STAMP}")
_SYSLOG_LINE = re.compile(r"(?:\w{3} +\d\d? |\d{4}-\d\d-\d\dT)\d\d:\d\d:\d\d\S* \S+ \S+: [^\d+-]")
_FEWEST_ROWS_TO_PREFER = 30
_NEIGHBOURS = 21
_SUMMARY_FILTER_ROWS = 16  # a summary has no signed offset, so the servo's lag stays in


def is_linuxptp(lines: list[str], hints: Hints) -> bool:
    """Also true of any system log, in which their lines may come later."""
    lines = [line for line in lines if not line.startswith("#")]
    is_syslog = sum(bool(_SYSLOG_LINE.match(line)) for line in lines[:50]) > len(lines[:50]) / 2
    text = "\n".join(lines)
    is_one = is_syslog or bool(READING.search(text) or _OWN_LINE.search(text))
    return is_one and flags.may_be_read_whole(hints, _column_numbers(lines))


def read_linuxptp(stream: Stream, hints: Hints, journal: Journal) -> Readings:
    """One clock of the log: by default, the nearest to the reference."""
    field = flags.asked_field(hints, _column_numbers(opening_lines(stream)))
    found, understood = find_lines(stream, journal), journal.understood
    if not found.rows:
        writers = ", ".join(name for name, _ in found.others.most_common(6)) or "some program"
        raise journal.error(
            f"it holds messages of {writers}, but no line with a servo's offset. Run ptp4l or "
            "phc2sys with -m, or ts2phc with -m -l 7, until it has a source."
        )
    clocks = _clocks(found.rows)
    name = choose_source(list(clocks), flags.asked_source(hints), journal)
    rows, (program, _, clock) = _without_copies(clocks[name]), name.partition(" ")
    understood.format, understood.column = f"a log of {program}", f" of {clock}" if clock else ""
    understood.rows_read = len(rows) + found.damaged
    note_damaged_lines(found.damaged, journal)
    servo.require_rows(len(rows), journal)
    del found, clocks
    return servo.servo_readings(_servo_log(rows, hints, journal), field, hints, journal)


def _column_numbers(lines: list[str]) -> dict[int, str]:
    """Where a plain table would have the offset and the frequency, counting from 1."""
    cells = next((re.split(r"\s+(?!\[)", line) for line in lines if READING.search(line)), [])
    names = {"offset": "offset", "freq": "frequency"}
    return {at + 2: names[cell] for at, cell in enumerate(cells) if cell in names}


def _clocks(by_writer: dict[Writer, _Rows]) -> dict[str, _Rows]:
    """By name, best first. Processes that follow each other are one daemon that was restarted."""
    groups: dict[str, dict[str, _Rows]] = defaultdict(dict)
    hosts = {writer.host for writer in by_writer}
    for (program, clock, host, process), rows in by_writer.items():
        name = " ".join(filter(None, (program, clock, host if len(hosts) > 1 else "")))
        groups[name][process] = rows
    clocks = {}
    for name, processes in groups.items():
        parts = sorted(processes.values(), key=lambda rows: rows["at"][0])
        if all(early["at"][-1] < late["at"][0] for early, late in pairwise(parts)):
            clocks[name] = np.concatenate(parts) if len(parts) > 1 else parts[0]
        else:
            clocks |= {f"{name} {process}".strip(): rows for process, rows in processes.items()}

    def rank(name: str) -> tuple[bool, int, int]:
        count = len(clocks[name])
        return count < _FEWEST_ROWS_TO_PREFER, PROGRAMS.index(name.split()[0]), -count

    return {name: clocks[name] for name in sorted(clocks, key=rank)}


def _without_copies(rows: _Rows) -> _Rows:
    """A journal holds each line twice if the daemon both prints and logs it."""
    is_copy = np.zeros(len(rows), np.bool_)
    for back in (1, 2, 3):
        is_copy[back:] |= (rows["stamp_s"][back:] == rows["stamp_s"][:-back]) & (
            rows["offset_ns"][back:] == rows["offset_ns"][:-back]
        )
    return rows[~is_copy] if is_copy.any() else rows


def _servo_log(rows: _Rows, hints: Hints, journal: Journal) -> servo.ServoLog:
    interval_s, steps = _steps(rows["stamp_s"], hints, journal)
    state, offset_ns, ppb = rows["state"].copy(), rows["offset_ns"].copy(), _applied_ppb(rows)
    is_summary = state[1:] == SUMMARY_STATE
    # In whole numbers, since a clock that was never set is off by more digits than a float has.
    moved_ns = offset_ns[1:] - np.where(state[:-1] == _STEPPED, 0, offset_ns[:-1])
    held_ppb = np.where(is_summary, ppb[1:], ppb[:-1])  # a summary's is the mean since the last
    gained_ns = moved_ns + held_ppb * np.abs(steps) * interval_s
    if len(gaps := np.flatnonzero(steps != 1)):
        usual_ns = median_filter(gained_ns / np.abs(steps), _NEIGHBOURS, mode="mirror")[gaps]
        # Either the servo had no sample and held its correction, or the lines were lost.
        lost_ns = moved_ns[gaps] + held_ppb[gaps] * interval_s + usual_ns * (steps[gaps] - 1)
        misses_ns = np.abs([gained_ns[gaps], lost_ns] - usual_ns * steps[gaps])
        gained_ns[gaps] = np.where(misses_ns[0] <= misses_ns[1], gained_ns[gaps], lost_ns)
        gained_ns[gaps] = np.where(steps[gaps] < 0, usual_ns, gained_ns[gaps])  # after a reboot
    _note_states(rows, journal)
    locked = state[1:] > _STEPPED
    if locked.any():
        swing_ns = np.median(np.abs(thinned(np.diff(ppb)[locked]))) * interval_s
        if swing_ns > 30 * (1 + np.median(np.abs(thinned(1.0 * offset_ns[1:][locked])))):
            journal.understood.warnings.append(
                "The frequency corrections do not fit the offsets. If two daemons wrote these "
                "lines, give each a message_tag, or keep the lines of one."
            )
    return servo.ServoLog(
        np.append(0, np.cumsum(steps)) * interval_s,
        offset_ns * 1e-9,
        rows["ppb"] * 1e-9,
        gained_ns * 1e-9,
        ("ns", "ppb"),
        rounding=1e-9,
        filter_s=_SUMMARY_FILTER_ROWS * interval_s if is_summary.mean() > 0.5 else 0.0,
    )


def _steps(stamp_s: Floats, hints: Hints, journal: Journal) -> tuple[float, Floats]:
    """The interval, and how many lie between each two rows; -1 where the machine restarted.

    A line is stamped when it is printed, by the system's clock. The samples are more regular.
    """
    spacing_s = np.diff(stamp_s)
    if not np.any(spacing_s > 0):
        if not hints.interval_s:
            journal.understood.warnings.append(
                "The lines state no times, so they are taken as 1 s apart. "
                "If they are not, give --interval."
            )
        return hints.interval_s or 1.0, np.ones(len(spacing_s))
    logged_s = nominal_step(spacing_s)
    logged_s = float(np.mean(spacing_s[np.abs(spacing_s / logged_s - 1) < 0.5]))
    binary_s = 2.0 ** round(np.log2(logged_s))
    interval_s = binary_s if abs(logged_s / binary_s - 1) < 0.03 else float(f"{logged_s:.2g}")
    steps = np.maximum(np.round(np.nan_to_num(spacing_s / logged_s, nan=1.0)), 1)
    # A line that was printed late is followed by one that seems early, and nothing is missing.
    late = np.flatnonzero((steps[:-1] == 2) & (spacing_s[:-1] + spacing_s[1:] < 2.5 * logged_s))
    steps[late] = 1
    if np.mean(spacing_s < logged_s / 2) > 0.01:
        journal.understood.warnings.append(
            f"Many lines come faster than the usual {units.say(interval_s, units.TIME)}, which "
            "makes the rebuilt clock wrong there. Keep a part of the log that has one rate."
        )
    return hints.interval_s or interval_s, np.where(spacing_s < 0, -1, steps)


def _applied_ppb(rows: _Rows) -> Floats:
    """With free_running set, ptp4l stays unlocked and prints an estimate that it does not apply."""
    ppb, unlocked = rows["ppb"].astype(np.float64), rows["state"] == _UNLOCKED
    both = unlocked[1:] & unlocked[:-1]
    is_estimate = both.sum() > 2 and np.mean(np.diff(ppb)[both] != 0) > 0.3
    return np.where(unlocked & is_estimate, 0.0, ppb)


def _note_states(rows: _Rows, journal: Journal) -> None:
    for at in np.flatnonzero(rows["state"] == _STEPPED).tolist():
        size = units.say(-1e-9 * rows["offset_ns"][at])
        text = f"The daemon steps its clock by {size}. The step is taken out of the phase."
        journal.event(at, EventKind.CLOCK_STEP, text)
    unlocked = rows["state"] == _UNLOCKED
    for at in np.flatnonzero(unlocked[1:] & ~unlocked[:-1]).tolist():
        journal.event(at + 1, EventKind.RESTART, "The servo starts afresh.")
