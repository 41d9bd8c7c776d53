"""A bound on the whole served error at a stated risk. docs/protection-level.md derives it."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from receivers.design import Receiver
from receivers.monitors.cusum import Cusum
from receivers.protection.conditions import carried_s, clock_models, obstacle
from receivers.protection.exposure.filters import fading, per_step, predicted, response
from receivers.protection.pull_limits import ranging_s, speed_limit, tightest_limit
from sim.arrays import Floats
from sim.clocks.steady_state import coast_error_s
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
    nominal, worst = clock_models(receiver, sky, timeline)
    # Half the risk goes to the noise terms, each at every epoch and on either side.
    z = -float(special.ndtri(risk / 2 / (_NOISE_TERMS * timeline.epochs * 2)))
    watched_s = timeline.duration_s + latency_s  # for so long a random drift can have walked

    limit = tightest_limit(receiver, sky, timeline, leakage_floor, z, risk / 2, watched_s)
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
        pull_s += z * ranging_s(worst) if limit.leakage_floor else 0.0
        source = receiver.time_source.model(nominal)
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
        speed_limit(monitor, worst, pull_s, z, timeline.duration_s)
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
