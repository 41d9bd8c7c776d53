"""Finds where a receiver's date jumps, as under a spoofer or at a wrong week rollover."""

import numpy as np

from receivers.recordings.gps_time import DAY_S, WEEK_S, to_calendar
from receivers.recordings.journal import EventKind, Journal
from sim.arrays import Flags, Floats

_SHORTEST_JUMP_S = 6 * DAY_S  # a wrong week number, give or take a wrong time of day
_SHORTEST_JUMP_STEPS = 100


def close_date_jumps(tag_s: Floats, journal: Journal) -> tuple[Floats, Flags]:
    """The tags with each run laid after the one before, and which are of the first run.

    One epoch with a date of its own is damage, so its tag becomes NaN.
    """
    closed_s, tagged = tag_s.copy(), np.flatnonzero(np.isfinite(tag_s))
    is_first = np.ones(len(tag_s), np.bool_)
    if len(tagged) < 3:
        return closed_s, is_first
    usual_s = float(np.median(np.abs(np.diff(tag_s[tagged]))))
    shortest_s = max(_SHORTEST_JUMP_S, _SHORTEST_JUMP_STEPS * usual_s)
    far = np.abs(np.diff(tag_s[tagged])) >= shortest_s
    alone = np.append(True, far) & np.append(far, True)
    for epoch in tagged[alone].tolist():
        date = to_calendar(tag_s[epoch])[:10]
        text = f"One epoch is dated {date}, unlike the rest. It is left out."
        journal.event(epoch, EventKind.INVALID, text)
    closed_s[tagged[alone]], tagged = np.nan, tagged[~alone]
    steps_s = np.diff(tag_s[tagged])
    excess_s = np.where(np.abs(steps_s) >= shortest_s, steps_s - usual_s, 0.0)
    closed_s[tagged[1:]] -= np.cumsum(excess_s)
    for count, at in enumerate(np.flatnonzero(excess_s).tolist()):
        before, after = (to_calendar(tag_s[tagged[each]])[:19] for each in (at, at + 1))
        text = f"The date jumps by {steps_s[at] / WEEK_S:+,.1f} weeks, from {before} to {after}."
        journal.event(tagged[at + 1], EventKind.DATE_JUMP, text, breaks=True)
        if not count:
            journal.understood.warnings.append(text)
            is_first[tagged[at + 1] :] = False
    return closed_s, is_first
