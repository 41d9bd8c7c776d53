"""Reads chrony's tracking.log and refclocks.log, as chrony.conf(5) describes them."""

import numpy as np

from receivers.recordings.epochs.ordering import usual_step_s
from receivers.recordings.formats.stream import Stream
from receivers.recordings.journal import EventKind, Journal
from receivers.recordings.logs.daemons import flags, servo
from receivers.recordings.logs.daemons.rows import NUMBER, is_mostly, read_rows, row_pattern
from receivers.recordings.logs.hints import Hints
from receivers.recordings.logs.phase import Readings
from receivers.recordings.logs.sources import choose_source
from receivers.recordings.logs.unit_words import SECONDS, shown
from receivers.recordings.understood import RawColumn

_MOMENT = r"(?P<moment>\d{4}-\d\d-\d\d[ \t]+\d\d:\d\d:\d\d(?:\.\d{1,9})?)"
_TRACKING = row_pattern(
    _MOMENT, r"\S+", r"(?P<stratum>\d\d?)", f"(?P<ppm>{NUMBER})", NUMBER, f"(?P<offset>{NUMBER})",
    "[-N+?]",
)  # fmt: skip
_REFCLOCKS = row_pattern(
    _MOMENT, r"(?P<name>\S{1,20}[ \t]+(?:-|(?=\d)))\d*", "[-N+?]", "[-01]", f"(?:{NUMBER}|-)",
    f"(?P<offset>{NUMBER})", NUMBER,
)  # fmt: skip
# As a plain table counts them, in which a date and its time are one column.
_TRACKING_COLUMNS, _REFCLOCKS_COLUMNS = {4: "frequency", 6: "offset"}, {7: "offset"}
_LONGEST_LEAD_IN_STEPS = 20
_FILTER_UPDATES = 8  # its regression keeps more samples, but drops them when the rate changes


def is_tracking(lines: list[str], hints: Hints) -> bool:
    """Whether these lines open a tracking.log."""
    return is_mostly(_TRACKING, lines) and flags.may_be_read_whole(hints, _TRACKING_COLUMNS)


def is_refclocks(lines: list[str], hints: Hints) -> bool:
    """Whether these lines open a refclocks.log."""
    return is_mostly(_REFCLOCKS, lines) and flags.may_be_read_whole(hints, _REFCLOCKS_COLUMNS)


def read_tracking(stream: Stream, hints: Hints, journal: Journal) -> Readings:
    """Offset and frequency are positive for a fast clock. Each offset is corrected in full."""
    journal.understood.format = "chrony's tracking.log"
    flags.refuse_source(hints, journal)
    rows, damaged = read_rows(_TRACKING, stream, journal)
    # A row of stratum 0 holds no measurement: chronyd has just started, or has lost its sources.
    measured = rows["stratum"].to_numpy() > 0
    tag_s, offset_s, ppm = rows[measured][["moment", "offset", "ppm"]].to_numpy().T
    journal.understood.rows_read = len(tag_s) + damaged
    servo.require_rows(len(tag_s), journal)
    step_s = usual_step_s(tag_s)
    gained_s = offset_s[1:] + 1e-6 * ppm[:-1] * servo.forward_spacing_s(tag_s)
    lead_in_steps = round((tag_s[0] - rows["moment"].iloc[0]) / step_s)
    lead_in_steps = lead_in_steps if 0 < lead_in_steps <= _LONGEST_LEAD_IN_STEPS else 0
    log = servo.ServoLog(
        tag_s,
        offset_s,
        1e-6 * ppm,
        gained_s,
        ("s", "ppm"),
        rounding=1e-9,
        filter_s=_FILTER_UPDATES * step_s,
        lead_in_steps=lead_in_steps,
    )
    for at in np.unique(np.cumsum(measured)[~measured]).tolist():
        if 0 < at < len(tag_s):
            text = "chronyd had restarted, or lost its sources."
            journal.event(log.epoch_of(at), EventKind.RESTART, text)
    return servo.servo_readings(log, flags.asked_field(hints, _TRACKING_COLUMNS), hints, journal)


def read_refclocks(stream: Stream, hints: Hints, journal: Journal) -> Readings:
    """The cooked offset, which is positive for a slow clock. This log has no frequency."""
    understood, unit = journal.understood, hints.unit_word or "s"
    understood.format = "chrony's refclocks.log"
    if hints.implied_kind not in (None, "phase") or unit not in SECONDS:
        raise journal.error("it holds only offsets in seconds. Leave out --kind and --unit.")
    rows, damaged = read_rows(_REFCLOCKS, stream, journal)
    servo.require_rows(len(rows), journal)
    is_raw = ~rows["name"].str.endswith("-")  # the others are chrony's filtered samples
    rows = rows[is_raw] if is_raw.any() else rows
    names = rows["name"].str.split().str[0]
    noise_s = rows["offset"].groupby(names).diff().abs().groupby(names).median()
    # The quietest is the pulse, which chrony follows, rather than the message that numbers it.
    best_first = [str(name) for name in noise_s.sort_values().index]
    name = choose_source(best_first, flags.asked_source(hints), journal)
    tag_s, offset = rows[names == name][["moment", "offset"]].to_numpy().T
    servo.require_rows(len(tag_s), journal)
    understood.column, understood.kind = f"cooked offset of {name}", "phase"
    understood.unit, understood.rows_read = shown(unit), len(tag_s) + damaged
    understood.raw = [RawColumn(f"cooked offset ({shown(unit)})", tag_s - tag_s[0], offset)]
    understood.is_from_daemon = understood.is_steered = True
    understood.warnings.append(
        "This log holds only what chrony's servo left. The servo hides the oscillator, and any "
        "slow pull, at every τ past its polling interval. Give tracking.log to see those."
    )
    return Readings(flags.at_given_interval(tag_s, hints), -offset * SECONDS[unit])
