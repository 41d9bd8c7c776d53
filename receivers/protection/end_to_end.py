"""A bound on the whole served error at a stated risk. docs/protection-level.md derives it."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import optimize, special

from receivers.design import Receiver
from receivers.monitors.coasts import CrossCheck
from receivers.monitors.consistency import Consistency
from receivers.monitors.cusum import Cusum
from receivers.protection.conditions import (
    DEPENDENT,
    carried_s,
    clock_models,
    obstacle,
    skies_by_size,
)
from receivers.protection.exposure.filters import fading, per_step, predicted, response
from sim.arrays import Floats
from sim.clocks.steady_state import ClockModel, coast_error_s
from sim.sky.model import Sky
from sim.timeline import Timeline

_NOISE_TERMS = 4  # the detector's, the ranging's, the oscillator's steps, and the coast's


@dataclass(frozen=True)
class ProtectionLevel:
    """The bound, term by term. All are infinite where the assumptions give none."""

    basis: str
    """What limits the pull, or why nothing does."""
    pull_s: float = math.inf
    estimation_s: float = math.inf
    poisoned_frequency_s: float = math.inf
    rollback_s: float = math.inf
    coast_s: float = math.inf
    leakage_floor: float = 0.0
    """The least leakage that it assumes of a spoofer, which must then capture every satellite."""
    covers_outages: bool = False
    """If not, it assumes a solution at every epoch before the alarm."""

    @property
    def total_s(self) -> float:
        """The sum of the terms."""
        coasting_s = self.poisoned_frequency_s + self.rollback_s + self.coast_s
        return self.pull_s + self.estimation_s + coasting_s


class _Limit(NamedTuple):
    """The largest pull that one monitor lets pass, and on what assumption."""

    pull_s: float
    basis: str
    leakage_floor: float = 0.0


def protection_level(
    receiver: Receiver,
    sky: Sky,
    timeline: Timeline,
    *,
    leakage_floor: float,
    risk: float,
    latency_s: float,
) -> ProtectionLevel:
    """Bounds the error from the start of a run until `latency_s` after its first alarm."""
    if cause := obstacle(receiver, sky, timeline, latency_s):
        return ProtectionLevel(cause)
    skies = skies_by_size(sky, receiver.solver.systems, timeline)
    nominal, worst = clock_models(receiver, sky, timeline)
    # Half the risk goes to the noise terms, each at every epoch and on either side.
    z = -float(special.ndtri(risk / 2 / (_NOISE_TERMS * timeline.epochs * 2)))
    watched_s = timeline.duration_s + latency_s  # for so long a random drift can have walked

    source = receiver.time_source.model(nominal)
    limits = [
        _Limit(math.inf, _why_unlimited(receiver, leakage_floor, min(skies))),
        *_leak_limits(receiver, sky, skies, leakage_floor, z, risk / 2),
        *_source_limits(receiver, nominal, worst, z, watched_s),
    ]
    limit = min(limits, key=lambda each: each.pull_s)
    pull_s = limit.pull_s
    if math.isinf(pull_s):
        return ProtectionLevel(limit.basis)

    gains = receiver.loop.gains(nominal)
    own = per_step(gains, timeline.step_s)
    # How one measurement moves the estimates of phase, frequency and drift ever after.
    epochs = len(fading(own, predicted(0.0), timeline.epochs))
    phase, frequency, drift = (response(own, epochs) / timeline.step_s ** np.arange(3)).T

    def noise_s(age_s: float) -> float:
        return z * coast_error_s(worst, gains, age_s, drifted_s=timeline.duration_s)

    if receiver.falls_back:
        # Jamming can pick which ranging errors the loop meets, so they count as pull. The
        # cross-check's limit holds them already.
        pull_s += z * _ranging_s(worst) if limit.leakage_floor else 0.0
        pull_s = max(pull_s, source.bias_s + z * carried_s(source, watched_s))
        overshoot_s = max(_largest_output_s(phase, pull_s, []) - pull_s, 0.0)
        honest = f"an honest {receiver.time_source.type} source"
        return ProtectionLevel(
            f"{limit.basis} and fallback on {honest if limit.leakage_floor else 'it'}",
            pull_s,
            estimation_s=overshoot_s + noise_s(0.0),
            poisoned_frequency_s=0.0,
            rollback_s=0.0,
            coast_s=0.0,
            leakage_floor=limit.leakage_floor,
            covers_outages=True,
        )

    phase[0] -= 1  # the pull itself is the first term; this is the loop's lag behind it
    speeds = [
        _speed_limit(monitor, worst, pull_s, z, timeline.duration_s)
        for monitor in receiver.monitors.values()
        if isinstance(monitor, Cusum) and monitor.trigger
    ]

    def poisoned_s(age_s: float) -> float:
        return _largest_output_s(age_s * frequency + age_s**2 / 2 * drift, pull_s, speeds)

    age_s = latency_s + timeline.step_s  # the alarm's own measurement is never used
    rolled_s = age_s + receiver.holdover.longest_rollback_s(timeline.step_s)
    return ProtectionLevel(
        f"{limit.basis} and no outage",
        pull_s,
        estimation_s=_largest_output_s(phase, pull_s, speeds) + noise_s(0.0),
        poisoned_frequency_s=poisoned_s(age_s),
        rollback_s=(poisoned_s(rolled_s) - poisoned_s(age_s))
        + (noise_s(rolled_s) - noise_s(age_s)),
        coast_s=noise_s(age_s) - noise_s(0.0),
        leakage_floor=limit.leakage_floor,
    )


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
) -> Iterator[_Limit]:
    """One for each triggering consistency monitor."""
    if not floor or receiver.solver.weights != "equal" or min(skies) < 2:
        return
    for name, monitor in receiver.monitors.items():
        if monitor.trigger and type(monitor) is Consistency:
            pull_s = _leak_limit_s(monitor, _largest_error_s(sky, receiver), skies, z, risk) / floor
            if receiver.working_solver.excludes:  # the mean moves when one satellite is left out
                pull_s += monitor.threshold * monitor.sigma_s / math.sqrt(min(skies))
            yield _Limit(pull_s, f"{name}, given a leakage of at least {floor:g}", floor)


def _source_limits(
    receiver: Receiver, nominal: ClockModel, worst: ClockModel, z: float, drifted_s: float
) -> Iterator[_Limit]:
    """One for each triggering cross-check, if the spoofer cannot move its source."""
    source = receiver.time_source.model(nominal)
    for name, monitor in receiver.monitors.items():
        if monitor.trigger and isinstance(monitor, CrossCheck) and receiver.time_source.independent:
            gate_s = monitor.threshold * monitor.sigma_s(nominal, source)
            noise_s = z * math.hypot(carried_s(source, drifted_s), _ranging_s(worst))
            basis = f"{name}, given an honest {receiver.time_source.type} source"
            yield _Limit(2 * source.bias_s + gate_s + noise_s, basis)


def _ranging_s(model: ClockModel) -> float:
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


def _speed_limit(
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
    slack_s = cusum.threshold * cusum.sigma_s + 2 * z * _ranging_s(model)
    # Teaching the reference a step of r takes a pull of (r - b)²/2a + r/learning, at most 2P.
    a, b = learning * allowance_s, learning * slack_s
    room_s = 2 * pull_s - slack_s
    learned_s = b + math.sqrt(allowance_s**2 + 2 * a * max(room_s, 0.0)) - allowance_s
    return learned_s + allowance_s, slack_s


def _largest_output_s(weights: Floats, pull_s: float, speeds: list[tuple[float, float]]) -> float:
    """The most that a filter can give out, for a pull limited in size and perhaps in speed."""
    by_step = np.cumsum(weights)
    variation = np.abs(np.diff(by_step, prepend=0.0, append=0.0)).sum() / 2
    by_speed_s = [
        step_s * np.abs(by_step).sum() + slack_s * variation
        for step_s, slack_s in speeds
        if math.isfinite(step_s)
    ]
    return float(min([pull_s * np.abs(weights).sum(), *by_speed_s]))
