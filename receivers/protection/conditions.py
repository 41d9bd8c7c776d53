"""What each basis of the end-to-end level needs of a run, and the noise that it must allow for."""

import math
from collections import Counter
from dataclasses import replace
from functools import lru_cache

import numpy as np

from receivers.design import Receiver
from receivers.tracking.solved_noise import solved_noise
from sim.clocks.steady_state import ClockModel, best_gains, coast_error_s
from sim.sky.constellation import REPEAT_DAYS, SIDEREAL_DAY_S
from sim.sky.model import Sky
from sim.sky.satellites import System
from sim.timeline import Timeline

DEPENDENT = "hangs on the same GNSS, and so protects nothing"
TOO_FEW_SATELLITES = "too few satellites are in view for part of the run"


def obstacle(receiver: Receiver, sky: Sky, timeline: Timeline, latency_s: float) -> str:
    """Why no basis gives a bound, or nothing."""
    fewest = min(skies_by_size(sky, receiver.solver.systems, timeline))
    if math.isfinite(sky.tail_dof) or sky.outlier_rate_per_s:
        return "the bound needs Gaussian ranging errors"
    if receiver.falls_back and not receiver.time_source.independent:
        return f"holdover falls back on a source that {DEPENDENT}"
    if fewest < max(receiver.min_satellites, 2) and not receiver.falls_back:
        return TOO_FEW_SATELLITES
    if receiver.holdover.recover_after_s <= latency_s:
        return "the receiver may leave holdover within the latency"
    return ""


def clock_models(receiver: Receiver, sky: Sky, timeline: Timeline) -> tuple[ClockModel, ClockModel]:
    """The noise that the receiver was tuned to, and that of the run's worst sky."""
    nominal = receiver.clock_model(sky, timeline.step_s)
    if receiver.has_the_papers_errors(sky):
        fewest = min(skies_by_size(sky, receiver.solver.systems, timeline))
        return nominal, replace(nominal, satellites=max(fewest, 1))
    white_s, slow_s = np.sqrt(solved_noise(sky, receiver.solver).worst_s2())
    return nominal, replace(nominal, white_s=white_s, slow_s=slow_s, satellites=1)


def carried_s(source: ClockModel, drifted_s: float) -> float:
    """The noise on the source's time just before a poll.

    The cross-check's own scale allows for an hour of random drift, which a long run outgrows.
    """
    gains = best_gains(source, source.step_s)
    return coast_error_s(source, gains, source.step_s, drifted_s=drifted_s)


@lru_cache(maxsize=32)
def skies_by_size(sky: Sky, systems: tuple[System, ...], timeline: Timeline) -> Counter[int]:
    """How many different sets of satellites the run sees, by their size."""
    period_s = SIDEREAL_DAY_S * max(REPEAT_DAYS[each] for each in systems)
    day = Timeline(timeline.step_s, min(timeline.duration_s, period_s))
    passes = [
        (s, rises, sets) for s in sky.site.slots(systems) for rises, sets in sky.passes(s, day)
    ]
    changes = {0, *(epoch for _, *ends in passes for epoch in ends if epoch < day.epochs)}
    seen = {frozenset(s for s, rises, sets in passes if rises <= at < sets) for at in changes}
    return Counter(map(len, seen))
