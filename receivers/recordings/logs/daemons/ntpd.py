"""Reads the loopstats of ntpd and NTPsec.

A row holds the MJD, the second of that day, the offset in s, the frequency correction in ppm, two
jitters and the loop's time constant. The offset and the correction are positive for a slow clock.
"""

import numpy as np

from receivers.recordings.epochs.ordering import usual_step_s
from receivers.recordings.formats.stream import Stream
from receivers.recordings.gps_time import DAY_S
from receivers.recordings.journal import Journal
from receivers.recordings.logs.daemons import flags, servo
from receivers.recordings.logs.daemons.rows import is_mostly, read_rows, row_pattern
from receivers.recordings.logs.hints import Hints
from receivers.recordings.logs.phase import Readings
from sim import units
from sim.arrays import Floats

_DECIMAL = r"-?\d{1,10}\.\d{1,12}"
_ROW = row_pattern(
    r"(?P<day>[4-7]\d{4})", r"(?P<second>\d{1,5}\.\d{3})", r"(?P<offset>-?\d{1,10}\.\d{6,9})",
    f"(?P<ppm>{_DECIMAL})", _DECIMAL, _DECIMAL, r"(?P<constant>1?\d)(?=[ \t]*$)",
)  # fmt: skip
_COLUMNS = {3: "offset", 4: "frequency"}
# An offset is slewed out with a time constant of this many times 2^constant seconds.
_LINUX_SLEW, _DAEMON_SLEW = 4, 16
_ROUNDING = 1e-9  # ntpd logs three decimals of a ppm
_FEWEST_PULSE_STEPS = 3


def is_loopstats(lines: list[str], hints: Hints) -> bool:
    """Whether these lines open a loopstats file."""
    return is_mostly(_ROW, lines) and flags.may_be_read_whole(hints, _COLUMNS)


def read_loopstats(stream: Stream, hints: Hints, journal: Journal) -> Readings:
    """The slew of each offset is not logged, so it is worked out from the loop's design."""
    journal.understood.format = "ntpd's loopstats"
    flags.refuse_source(hints, journal)
    rows, damaged = read_rows(_ROW, stream, journal)
    journal.understood.rows_read = len(rows) + damaged
    servo.require_rows(len(rows), journal)
    day, second_s, slow_s, ppm, constant = rows.to_numpy().T
    tag_s, offset_s, frequency = (day - day[0]) * DAY_S + second_s, -slow_s, -1e-6 * ppm
    spacing_s, poll_s = servo.forward_spacing_s(tag_s), 2.0**constant
    drive, frequency_steps = offset_s[1:] * spacing_s / poll_s[1:] ** 2, np.diff(frequency)
    if interval_s := _pulse_interval_s(drive, frequency_steps, spacing_s):
        # BSD slews a share of each second's new offset. Linux slews it all, so its are only noise.
        slewed_s = (offset_s[:-1] + offset_s[1:]) / 2 * spacing_s / interval_s
        lag_s = interval_s
        journal.notes.append(
            f"The frequency changes only every {units.say(interval_s, units.TIME)}, so the kernel "
            "is taken to follow a pulse itself, and to slew each offset over that time."
        )
    else:
        slew_s = poll_s * _slew_factor(drive, frequency_steps)
        slewed_s = offset_s[:-1] * (1 - (1 - 1 / slew_s[:-1]) ** spacing_s)  # a share each second
        lag_s = float(np.median(slew_s))
    gained_s = np.diff(offset_s) + slewed_s + frequency[:-1] * spacing_s
    log = servo.ServoLog(tag_s, offset_s, frequency, gained_s, ("s", "ppm"), _ROUNDING, 4 * lag_s)
    return servo.servo_readings(log, flags.asked_field(hints, _COLUMNS), hints, journal)


def _pulse_interval_s(drive: Floats, frequency_steps: Floats, spacing_s: Floats) -> float | None:
    """How often the kernel measures the oscillator against a pulse, if it does.

    The frequency then stands still between steps that are too large for any loop to have made.
    """
    rows = np.flatnonzero(frequency_steps)
    if not _FEWEST_PULSE_STEPS <= len(rows) <= 0.6 * len(frequency_steps):
        return None
    largest = 2 * np.abs(drive[rows]) / (4 * _LINUX_SLEW) ** 2 + 1.5 * _ROUNDING
    if np.mean(np.abs(frequency_steps[rows]) > largest) <= 0.5:
        return None
    return usual_step_s(np.cumsum(spacing_s)[rows])


def _slew_factor(drive: Floats, frequency_steps: Floats) -> int:
    """Whose loop ran: an update adds offset × spacing / (4 × slew time)² to the frequency."""
    gain = float(drive @ frequency_steps) / (float(drive @ drive) or 1.0)
    is_gentle = 0 < gain < 1 / (16 * _LINUX_SLEW * _DAEMON_SLEW)
    return _DAEMON_SLEW if is_gentle else _LINUX_SLEW
