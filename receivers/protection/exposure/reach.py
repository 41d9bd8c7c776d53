"""How far the measured clock, and a monitor's filter, can go while the monitors stay quiet."""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from receivers.protection.exposure.polytope import Polytope
from receivers.protection.exposure.programme import Form, combined, value_at
from receivers.protection.exposure.watchers import Bank, Sums, Watcher
from sim.arrays import Floats

WINDOW_PERIODS = 24  # a longer exposure is chained from windows; their edges cost about a sixth
_MANY_WINDOWS = 16  # with more, shortening them to fit gains too little
_PARTS = 4  # of a period, each with its own programme for an attack that ends in it


class Reach(NamedTuple):
    """Limits at any epoch of the exposure, from the line that the filter held at the anchor."""

    clock_s: float
    line_s: float  # of the filter's latest line, up to the end of its period
    frequency_s: float  # of that line, in a step
    path: tuple[Floats, Floats] | None  # epochs, and the clock of the programme's own solution
    others_s: Mapping[str, float] = {}  # the others' frequencies, as the last period opens


@lru_cache(maxsize=512)
def reach_of(anchor: Watcher, others: tuple[Watcher, ...], epochs: int) -> Reach:
    """The others only narrow it, and are used if one programme can hold the whole exposure."""
    if isinstance(anchor, Sums):
        return _of_sums(anchor, others, epochs)
    periods = -(-epochs // anchor.every)
    last = min(periods, WINDOW_PERIODS + anchor.coasts)
    if last == periods:
        # An earlier end is the same path begun some periods later, so two periods cover them all.
        opening = (periods - 1) * anchor.every
        ends = [(opening, epochs)]
        ends += [(opening - anchor.every, opening)] if opening and epochs % anchor.every else []
        reach = _widest([_of_bank(anchor, others, each) for each in ends])
        if epochs <= len(anchor.limits_s):  # the anchor's own coast is still tested
            return reach._replace(clock_s=min(reach.clock_s, float(anchor.limits_s[epochs - 1])))
        return reach
    windows = -(-(periods - last) // WINDOW_PERIODS)
    length = WINDOW_PERIODS if windows > _MANY_WINDOWS else -(-(periods - last) // windows)
    phase_s, frequency_s = _across_window(anchor, length)
    moved_s = windows * phase_s + windows * (windows - 1) / 2 * frequency_s * length * anchor.every
    moved_s += windows * frequency_s * last * anchor.every
    clock_s, line_s, own_s, *_ = _of_bank(
        anchor, (), ((last - 1) * anchor.every, last * anchor.every)
    )
    return Reach(moved_s + clock_s, moved_s + line_s, windows * frequency_s + own_s, None)


@lru_cache(maxsize=128)
def reach_from_onset(anchor: Bank, others: tuple[Watcher, ...], epochs: int) -> Reach:
    """The same for a pull that is zero until so many epochs before the end, whenever that is."""
    whole = -(-epochs // anchor.every) * anchor.every
    edges = whole + np.unique(np.linspace(0, anchor.every, _PARTS + 1).round().astype(int))
    return _widest(
        [_of_bank(anchor, others, (a, b), a - epochs) for a, b in pairwise(edges.tolist())]
    )


def _widest(parts: list[Reach]) -> Reach:
    return Reach(
        max(part.clock_s for part in parts),
        max(part.line_s for part in parts),
        max(part.frequency_s for part in parts),
        max(parts, key=lambda part: part.clock_s).path,
        {name: max(part.others_s[name] for part in parts) for name in parts[0].others_s},
    )


def _of_sums(anchor: Sums, others: Sequence[Watcher], epochs: int) -> Reach:
    polytope = Polytope([anchor, *others], epochs)
    line, solve = polytope.lines[anchor.name][-1], polytope.programme.maximum
    phase, frequency = solve(line.phase), solve(line.frequency)
    line_s, unit_s = phase.limit * polytope.unit_s, polytope.unit_s
    untaken_s = (1 - anchor.gains.phase) * (anchor.allowance_s + anchor.slack_s)
    return Reach(line_s + untaken_s, line_s, frequency.limit * unit_s, _path(polytope, phase.point))


@lru_cache(maxsize=1024)
def _of_bank(
    anchor: Bank, others: tuple[Watcher, ...], ends: tuple[int, int], onset: int = 0
) -> Reach:
    """For an attack that ends between these two epochs of one period.

    That period is in no cell, since an alarm may end it at any epoch.
    """
    opening, end = ends[0] // anchor.every * anchor.every, ends[1]
    if opening <= onset:
        none_s = {each.name: 0.0 for each in others}
        return Reach(float(anchor.limits_s[end - opening - 1]), 0.0, 0.0, None, none_s)
    polytope = Polytope([anchor, *others], opening, onset)
    programme, unit_s, lines = polytope.programme, polytope.unit_s, polytope.lines[anchor.name]
    live = lines[-anchor.coasts :]
    limits = [anchor.limits_s[end - line.epoch - 1] / unit_s for line in live]
    clock = programme.named(
        combined((1.0, live[-1].at(end)), (1.0, programme.variable(limits[-1])))
    )
    rows = [
        programme.require(combined((1.0, clock), (-1.0, line.at(end))), limit, -np.inf)
        for line, limit in zip(live[:-1], limits, strict=False)
    ]
    at_end = programme.maximum(clock)
    # The clock stays under any fixed mix of the live coasts' limits. That is convex in time, so
    # the two ends cover it. The mix is the one that the dual used at the far end.
    shares = np.clip(at_end.multipliers[rows], 0.0, None)
    shares /= max(1.0, shares.sum())
    mix = list(zip([*shares.tolist(), 1 - float(shares.sum())], live, strict=True))
    room = sum(share * limit for (share, _), limit in zip(mix, limits, strict=True))

    def most_s(form: Form) -> float:
        return programme.maximum(form).limit * unit_s

    mixed_s = [most_s(combined(*((share, line.at(at)) for share, line in mix))) for at in ends]
    phase_s, frequency_s = most_s(lines[-1].phase), most_s(lines[-1].frequency)
    epochs, clock_s = _path(polytope, at_end.point)
    return Reach(
        max(mixed_s) + room * unit_s,
        phase_s + frequency_s * (end - opening),
        frequency_s,
        (
            np.append(epochs, end) - onset,
            np.append(clock_s, value_at(at_end.point, clock) * unit_s),
        ),
        {each.name: most_s(polytope.lines[each.name][-1].frequency) for each in others},
    )


@lru_cache(maxsize=512)
def _across_window(bank: Bank, periods: int) -> tuple[float, float]:
    """How far the frozen phase and frequency can move. The periods that follow test them."""
    polytope = Polytope([bank], (periods + bank.coasts - 1) * bank.every)
    phase, frequency = (
        polytope.programme.maximum(f).limit for f in polytope.lines[bank.name][periods][1:]
    )
    return phase * polytope.unit_s, frequency * polytope.unit_s


def _path(polytope: Polytope, point: Floats) -> tuple[Floats, Floats]:
    clock = [value_at(point, mean) for _, mean in polytope.means]
    return np.array([epoch for epoch, _ in polytope.means]), polytope.unit_s * np.array(clock)
