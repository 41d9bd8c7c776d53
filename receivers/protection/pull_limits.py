"""How large a pull, and how fast a one, each kind of monitor lets pass."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import optimize, special

from receivers.design import Receiver
from receivers.monitors.coasts import CrossCheck
from receivers.monitors.consistency import Consistency
from receivers.monitors.cusum import Cusum
from receivers.protection.conditions import DEPENDENT, carried_s, clock_models, skies_by_size
from sim.clocks.steady_state import ClockModel, coast_error_s
from sim.sky.model import Sky
from sim.timeline import Timeline


class Limit(NamedTuple):
    """The largest pull that one monitor lets pass, and on what assumption."""

    pull_s: float
    basis: str
    leakage_floor: float = 0.0


def tightest_limit(
    receiver: Receiver,
    sky: Sky,
    timeline: Timeline,
    leakage_floor: float,
    z: float,
    risk: float,
    watched_s: float,
) -> Limit:
    """Noise counts up to `z` sigmas, and a leak may hide with `risk`. Infinite if none holds."""
    skies = skies_by_size(sky, receiver.solver.systems, timeline)
    nominal, worst = clock_models(receiver, sky, timeline)
    limits = [
        Limit(math.inf, _why_unlimited(receiver, leakage_floor, min(skies))),
        *_leak_limits(receiver, sky, skies, leakage_floor, z, risk),
        *_source_limits(receiver, nominal, worst, z, watched_s),
    ]
    return min(limits, key=lambda each: each.pull_s)


def _why_unlimited(receiver: Receiver, leakage_floor: float, fewest_satellites: int) -> str:
    if receiver.polls_time_source and not receiver.time_source.independent:
        return f"the time source {DEPENDENT}"
    if leakage_floor and receiver.solver.weights != "equal":
        return "no cross_check, and a leakage floor needs equal weights"
    if leakage_floor and fewest_satellites < 2:
        return "no cross_check, and too few satellites are in view to show a leak"
    return "no leakage floor for a consistency monitor, and no cross_check"


def _leak_limits(
    receiver: Receiver, sky: Sky, skies: Counter[int], floor: float, z: float, risk: float
) -> Iterator[Limit]:
    """One for each triggering consistency monitor."""
    if not floor or receiver.solver.weights != "equal" or min(skies) < 2:
        return
    for name, monitor in receiver.monitors.items():
        if monitor.trigger and type(monitor) is Consistency:
            pull_s = _leak_limit_s(monitor, _largest_error_s(sky, receiver), skies, z, risk) / floor
            if receiver.working_solver.excludes:  # the mean moves when one satellite is left out
                pull_s += monitor.threshold * monitor.sigma_s / math.sqrt(min(skies))
            yield Limit(pull_s, f"{name}, given a leakage of at least {floor:g}", floor)


def _source_limits(
    receiver: Receiver, nominal: ClockModel, worst: ClockModel, z: float, drifted_s: float
) -> Iterator[Limit]:
    """One for each triggering cross-check, if the spoofer cannot move its source."""
    source = receiver.time_source.model(nominal)
    for name, monitor in receiver.monitors.items():
        if monitor.trigger and isinstance(monitor, CrossCheck) and receiver.time_source.independent:
            gate_s = monitor.threshold * monitor.sigma_s(nominal, source)
            noise_s = z * math.hypot(carried_s(source, drifted_s), ranging_s(worst))
            basis = f"{name}, given an honest {receiver.time_source.type} source"
            yield Limit(2 * source.bias_s + gate_s + noise_s, basis)


def ranging_s(model: ClockModel) -> float:
    """The satellites' noise on the solved clock."""
    return math.sqrt(model.white_variance_s2 + model.slow_variance_s2)


def _largest_error_s(sky: Sky, receiver: Receiver) -> float:
    """The RMS error of one satellite against the others, at the worst elevation."""
    variance_s2 = sky.variance_s2(np.array([sky.mask_deg, 90.0])).max()
    return math.sqrt(variance_s2 + (len(receiver.solver.systems) > 1) * sky.system_wander_s**2)


def _leak_limit_s(
    monitor: Consistency, error_s: float, skies: Counter[int], z: float, risk: float
) -> float:
    """The pull × leakage that stays under the alarm, in any of the skies, with only this risk."""
    freedom, counts = np.array(list(skies)) - 1, np.array(list(skies.values()))
    gate_s = monitor.threshold * monitor.sigma_s * np.sqrt(freedom)
    room_s = gate_s + z * error_s

    def excess(log_leak: float) -> float:
        return float(counts @ special.chdtr(freedom, (room_s / math.exp(log_leak)) ** 2)) - risk

    start = math.log(room_s.min())
    return math.exp(optimize.brentq(excess, start - 10, start + 60))


def speed_limit(
    cusum: Cusum, model: ClockModel, pull_s: float, z: float, duration_s: float
) -> tuple[float, float]:
    """A quiet CUSUM keeps any m steps of the pull within m × the first figure + the second."""
    if not cusum.two_sided or math.isinf(cusum.frequency_memory_s):
        return math.inf, math.inf
    gains = cusum.gains(model.step_s)
    learning = gains.frequency_per_s * model.step_s
    alone = replace(model, white_s=0.0, slow_s=0.0)
    wander_s = coast_error_s(alone, gains, model.step_s, drifted_s=duration_s)
    allowance_s = cusum.k_ref * cusum.sigma_s + z * wander_s
    slack_s = cusum.threshold * cusum.sigma_s + 2 * z * ranging_s(model)
    # Teaching the reference a step of r takes a pull of (r - b)²/2a + r/learning, at most 2P.
    a, b = learning * allowance_s, learning * slack_s
    room_s = 2 * pull_s - slack_s
    learned_s = b + math.sqrt(allowance_s**2 + 2 * a * max(room_s, 0.0)) - allowance_s
    return learned_s + allowance_s, slack_s
