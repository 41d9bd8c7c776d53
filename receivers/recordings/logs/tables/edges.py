"""Reads the time stamps that a counter gives to a signal's edges, on one channel or two."""

from decimal import Decimal
from typing import NamedTuple

import numpy as np

from receivers.recordings.epochs.ordering import nominal_step, unwrap
from receivers.recordings.journal import Journal
from receivers.recordings.logs.tables.cells import exact_number
from sim.arrays import Floats

_FEWEST_DECIMALS = 7  # of a second; with fewer, a column only says when a row was logged
_SHORTEST_SPACING_S = 0.9e-3  # an oscillator's phase gains less than this in a second
_MOST_JITTER = 1e-3  # of the spacing


class Edges(NamedTuple):
    """Each stamp is the sum of the two, which keeps all its digits."""

    due_s: Floats  # a whole number of intervals
    late_s: Floats
    interval_s: float


def are_edges(cells: list[str], stamps_s: Floats, unit_s: float) -> bool:
    """Whether a column rises by one even, large step, and is written finely enough to time it."""
    steps_s = np.diff(stamps_s[np.isfinite(stamps_s)])
    if len(steps_s) < 2 or not (usual_s := float(np.median(steps_s))) >= _SHORTEST_SPACING_S:
        return False
    exponents = [each.as_tuple().exponent for each in map(exact_number, cells[:50]) if each]
    finest_s = unit_s * 10.0 ** min(
        (each for each in exponents if isinstance(each, int)), default=0
    )
    is_even = np.median(np.abs(steps_s - usual_s)) < _MOST_JITTER * usual_s
    is_round = abs(float(f"{usual_s:.2g}") / usual_s - 1) < _MOST_JITTER
    return bool(is_even and is_round and finest_s < 2 * 10.0**-_FEWEST_DECIMALS)


def read_edges(
    cells: list[str], unit_s: float, interval_s: float | None, journal: Journal
) -> Edges:
    """A missing edge leaves a gap. An edge that comes late has a positive phase."""
    unit = Decimal(repr(unit_s))
    stamps_s = [None if each is None else each * unit for each in map(exact_number, cells)]
    rough_s = np.array([np.nan if each is None else float(each) for each in stamps_s])
    read = np.isfinite(rough_s)
    if read.sum() < 3 or not np.median(steps_s := np.diff(rough_s[read])) > 0:
        raise journal.error(
            "its readings do not rise, as time stamps do. Check --kind and --column."
        )
    interval_s = interval_s or float(f"{nominal_step(steps_s):.3g}")
    interval = Decimal(repr(interval_s))
    # The first guess of each edge's number may be one out, where the phase passes half an interval.
    late_s = np.array(
        [np.nan if s is None else float(s.remainder_near(interval)) for s in stamps_s]
    )
    late_s[read] = np.unwrap(late_s[read], period=interval_s)
    due_s = np.round((rough_s - late_s) / interval_s) * interval_s
    if (highest_s := float(np.nanmax(due_s))) > 0:  # a counter may keep only the last digits
        due_s = unwrap(due_s, 10.0 ** np.ceil(np.log10(highest_s + interval_s / 2)), journal)
    return Edges(due_s, late_s, interval_s)


def against(first: Edges, second: Edges) -> Floats:
    """At each edge of the first, its stamp less that of the second's nearest edge, or NaN."""
    apart_s = np.full(len(first.due_s), np.nan)
    known = np.flatnonzero(np.isfinite(second.due_s))
    known = known[np.argsort(second.due_s[known], kind="stable")]
    # Fixed once, so that a signal which drifts by many intervals stays paired with the same edges.
    start_s = first.late_s[np.isfinite(first.late_s)][0] - second.late_s[known[0]]
    shift_s = np.round(start_s / second.interval_s) * second.interval_s
    wanted_s = first.due_s + shift_s
    at = np.searchsorted(second.due_s[known], np.nan_to_num(wanted_s) - second.interval_s / 2)
    partners = known[np.minimum(at, len(known) - 1)]
    paired = np.abs(second.due_s[partners] - wanted_s) < second.interval_s / 2
    apart_s[paired] = (first.late_s - second.late_s[partners] - shift_s)[paired]
    return apart_s
