"""The attacks that a search starts from. Each keeps its scenario's onset, leakage and capture."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from adversaries.adaptive import ConsistencyRider, CusumRider
from adversaries.scripted import Jam, Piecewise, Step, Table
from adversaries.sequence import Sequence
from experiments.analysis.attacks.rays import Ray, fixed
from receivers.monitors.consistency import Consistency, Traim
from receivers.monitors.cusum import Cusum
from receivers.protection.by_exposure import ExposureLevels
from receivers.protection.exposure.bound import Attack
from scenarios.paths import quantity_of
from scenarios.schema import Scenario
from sim import units
from sim.arrays import Floats
from sim.errors import RunError
from sim.parts.adversary import Adversary, shared_parameters

RAMP, ACCELERATION, PROGRAMME = "constant ramp", "constant acceleration", "the programme's pull"
FASTEST_S_PER_S = 1e-3  # a defence that lets this pass sets no limit at all
_LEAST_PULL_S, _FIRST_PULL_S = 1e-11, 1e-7
_EASED_SHARE = 1 / 18  # of the attack's time
_DIAL_REACH = 1e6
_PULL_SIZES = (units.RATE, units.ACCELERATION, units.OFFSET)


def attack_s(scenario: Scenario) -> float:
    """For how long the adversary may act."""
    adversary = scenario.adversary
    return min(scenario.duration_s - adversary.start_s, adversary.duration_s)


def attacked(scenario: Scenario, kind: type[Adversary], **own: Any) -> Scenario:
    """The scenario with another strategy."""
    adversary = kind(**shared_parameters(scenario.adversary) | own)
    return scenario.model_copy(update={"adversary": adversary})


def free_pull(
    scenario: Scenario, rate: float, accelerations: Floats | list[float], span_s: float
) -> Scenario:
    """The accelerations share the span evenly."""
    return attacked(
        scenario,
        Piecewise,
        rate_s_per_s=rounded(rate),
        segment_s=max(rounded(span_s / len(accelerations)), 1e-3),
        accelerations_s_per_s2=tuple(map(rounded, accelerations)),
    )


def no_pull(scenario: Scenario) -> Scenario:
    """An attack that begins, and does nothing. Only a false alarm can catch it."""
    return attacked(scenario, Step, offset_s=0.0)


def then_jam(attack: Scenario, after_s: float) -> Scenario:
    """The same pull, cut short by a jam."""
    pull, step_s = attack.adversary, attack.step_s
    own = {name: value for name, value in pull if name not in Adversary.model_fields}
    jam = Jam(start_s=pull.start_s + step_s * max(round(after_s / step_s), 1))
    return attacked(attack, Sequence, steps=(type(pull)(**own), jam))


def plain_pulls(scenario: Scenario) -> list[Ray]:
    """The ramp and the acceleration come first. A scale is the size that the pull reaches."""
    span_s = attack_s(scenario)
    eased_s = _EASED_SHARE * span_s

    def eased(size_s: float) -> Scenario:
        return free_pull(scenario, 0, [size_s / (span_s - eased_s / 2) / eased_s, 0], 2 * eased_s)

    shapes: dict[str, Callable[[float], Scenario]] = {
        **_ramp_and_acceleration(scenario, span_s),
        "eased ramp": eased,
        "step": lambda size_s: attacked(scenario, Step, offset_s=rounded(size_s)),
    }
    return [_sized(origin, shape, span_s) for origin, shape in shapes.items()]


def poisonings(scenario: Scenario, span_s: float) -> list[Ray]:
    """Pulls of this length that teach the loop a false frequency, before a jam."""

    def jamming(shape: Callable[[float], Scenario]) -> Callable[[float], Scenario]:
        return lambda size_s: then_jam(shape(size_s), span_s)

    after = f"for {units.say(span_s, units.TIME)}, then a jam"
    return [
        _sized(f"{origin} {after}", jamming(shape), span_s)
        for origin, shape in _ramp_and_acceleration(scenario, span_s).items()
    ]


def poisoning_lengths_s(scenario: Scenario) -> list[float]:
    """From a few steps to most of the attack's time."""
    step_s, span_s = scenario.step_s, attack_s(scenario)
    lengths_s = [2 * step_s, 8 * step_s, 30 * step_s, span_s / 15, span_s / 4, span_s * 0.7]
    return sorted({step_s * max(round(s / step_s), 1) for s in lengths_s if s < span_s})


def programmes_pull(scenario: Scenario) -> list[Ray]:
    """The exposure bound's own solution, from the next time that its monitor freezes a coast."""
    levels = ExposureLevels(scenario.receiver, scenario.sky, scenario.timeline)
    span_s = attack_s(scenario)
    try:
        bound = levels.bound(Attack(span_s, 0.0, is_from_the_start=True), 0.5)
        wait_s = -scenario.adversary.start_s % bound.period_s if bound.period_s else 0.0
        if 0 < wait_s < span_s:
            bound = levels.bound(Attack(span_s - wait_s, 0.0, is_from_the_start=True), 0.5)
    except RunError:  # it is only one start among several
        return []
    if not bound.path_s or not bound.path_s[1][-1]:
        return []
    times_s, path_s = (np.append(0.0, each) for each in bound.path_s)
    # It goes on past the end, since a stop would be a kink.
    times_s, path_s = (np.append(each, 2 * each[-1] - each[-2]) for each in (times_s, path_s))
    points = list(zip((wait_s + times_s).tolist(), (path_s / path_s[-1]).tolist(), strict=True))

    def at(size_s: float) -> Scenario:
        return attacked(
            scenario, Table, points=[(t, rounded(size_s * share)) for t, share in points]
        )

    return [
        _sized(PROGRAMME, at, span_s, min(abs(float(path_s[-1])) / 2, FASTEST_S_PER_S * span_s))
    ]


def riders(scenario: Scenario) -> list[Ray]:
    """The built-in adversaries that watch a monitor, if the receiver has that monitor."""
    ridden: dict[type[Adversary], Any] = {CusumRider: Cusum, ConsistencyRider: Consistency | Traim}
    return [
        dialled(attacked(scenario, rider))
        for rider, kind in ridden.items()
        if any(isinstance(each, kind) for each in scenario.receiver.monitors.values())
    ]


def dialled(attack: Scenario) -> Ray:
    """The scenario's own adversary, scaled by its first key that sizes a pull, if it has one."""
    adversary = attack.adversary
    for name, field in type(adversary).model_fields.items():
        value, quantity = getattr(adversary, name), quantity_of(field)
        if name in Adversary.model_fields or not (quantity and isinstance(value, float)):
            continue
        if 0 < abs(value) < math.inf and (quantity.dimension in _PULL_SIZES or name == "margin"):
            break
    else:
        return fixed(adversary.type_name, attack)

    def at(scale: float) -> Scenario:
        scaled = adversary.model_copy(update={name: rounded(scale * value)})
        return attack.model_copy(update={"adversary": scaled})

    ends = [end / value for end in (quantity.least, quantity.above, quantity.most) if end]
    least = max([1 / _DIAL_REACH, *(min(end * 1.001, 1.0) for end in ends if end < 1)])
    most = min([_DIAL_REACH, *(max(end * 0.999, 1.0) for end in ends if end >= 1)])
    return Ray(adversary.type_name, at, 1.0, least, most)


def rounded(value: float) -> float:
    """To five figures, so that a stored attack is both readable and exactly what was scored."""
    return float(f"{value:.5g}")


def _ramp_and_acceleration(
    scenario: Scenario, span_s: float
) -> dict[str, Callable[[float], Scenario]]:
    return {
        RAMP: lambda size_s: free_pull(scenario, size_s / span_s, [0], span_s),
        ACCELERATION: lambda size_s: free_pull(scenario, 0, [2 * size_s / span_s**2], span_s),
    }


def _sized(
    origin: str, at: Callable[[float], Scenario], span_s: float, first_s: float = _FIRST_PULL_S
) -> Ray:
    return Ray(origin, at, first_s, _LEAST_PULL_S, max(FASTEST_S_PER_S * span_s, first_s))
