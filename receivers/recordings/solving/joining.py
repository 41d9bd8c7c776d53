"""Joins what several files hold of the broadcast, so that the order of the files is no matter."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from receivers.recordings.gps_time import WEEK_S
from receivers.recordings.solving.atmosphere import Klobuchar
from receivers.recordings.solving.ephemeris import Ephemeris, Navigation
from sim.arrays import Floats

_ERA_S = 1024 * WEEK_S  # GPS broadcasts ten bits of the week


def joined(parts: Iterable[Navigation], tag_s: Floats) -> Navigation:
    """Dated by the measurements' tags. The file nearest to them comes first, and so wins."""
    tag_s = tag_s[np.isfinite(tag_s)]
    if not len(tag_s):
        return Navigation()
    middle_s, weeks_s = float(np.quantile(tag_s, 0.5, method="lower")), np.unique(tag_s // WEEK_S)
    weeks_s = (weeks_s + 0.5) * WEEK_S
    dated = [
        Navigation(
            [*part.ephemerides, *(e for u in part.undated for e in _dated(u, weeks_s, middle_s))],
            part.klobuchar,
        )
        for part in parts
    ]

    def distance_s(part: Navigation) -> float:
        times_s = [each.clock_time_s for each in part.ephemerides] or [np.inf]
        return abs(float(np.median(times_s)) - middle_s)

    distances_s = [distance_s(part) for part in dated]
    has_tie = len(set(distances_s)) < len(dated)
    keys = [
        (far_s, repr(p) if has_tie else "") for far_s, p in zip(distances_s, dated, strict=True)
    ]
    ordered = [dated[at] for at in sorted(range(len(dated)), key=keys.__getitem__)]
    return Navigation(
        [each for part in ordered for each in part.ephemerides],
        [each for part in ordered for each in _in_force_first(part.klobuchar, middle_s)],
    )


def _in_force_first(sets: list[Klobuchar], time_s: float) -> list[Klobuchar]:
    """The last that was sent by then, or else the next. Undated sets keep their order."""
    return sorted(sets, key=lambda each: (each.sent_s > time_s, abs(each.sent_s - time_s)))


def _dated(undated: Ephemeris, weeks_s: Floats, middle_s: float) -> list[Ephemeris]:
    """In every era that has measurements near it, or else in the one nearest to them."""
    eras = (weeks_s - undated.clock_time_s) / _ERA_S
    near = set(eras.round()[np.abs(eras - eras.round()) * _ERA_S < WEEK_S].tolist())
    return [
        replace(undated, clock_time_s=undated.clock_time_s + era * _ERA_S)
        for era in sorted(near) or [round((middle_s - undated.clock_time_s) / _ERA_S)]
    ]
