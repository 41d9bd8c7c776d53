"""The end-to-end level's third basis: nothing is assumed but how long the attack lasts."""

import math
from dataclasses import replace

from scipy import special

from receivers.design import Receiver
from receivers.protection.conditions import (
    TOO_FEW_SATELLITES,
    carried_s,
    clock_models,
    obstacle,
    skies_by_size,
)
from receivers.protection.end_to_end import ProtectionLevel
from receivers.protection.exposure.bound import Attack, ExposureBound, ExposureProof
from receivers.protection.exposure.filters import per_step
from receivers.protection.exposure.wander import wander_s
from receivers.tracking.loops import Kalman
from sim.sky.model import Sky
from sim.timeline import Timeline


class ExposureLevels:
    """Adds holdover to the proof: its rollback, or its fallback on the time source."""

    def __init__(self, receiver: Receiver, sky: Sky, run: Timeline, latency_s: float = 0.0) -> None:
        """`obstacle` says why there is no bound, if there is none."""
        self._receiver, self._run = receiver, run
        self.obstacle = obstacle(receiver, sky, run, latency_s)
        if min(skies_by_size(sky, receiver.solver.systems, run)) < receiver.min_satellites:
            self.obstacle = TOO_FEW_SATELLITES
        self._nominal, self._worst = clock_models(receiver, sky, run)
        self._proof = ExposureProof(receiver, self._nominal, self._worst, run.duration_s)

    def bound(self, attack: Attack, risk: float, *, together: bool = True) -> ExposureBound:
        """Here the attack's `coast_s` counts from the alarm, or from the start of its last jam."""
        receiver, step_s = self._receiver, self._run.step_s
        if self.obstacle:
            return ExposureBound()
        if not receiver.falls_back:
            # The alarm's own measurement is never used.
            coast_s = attack.coast_s + step_s + receiver.holdover.longest_rollback_s(step_s)
            return self._proof.bound(attack._replace(coast_s=coast_s), risk, together=together)
        bound = self._proof.bound(attack._replace(coast_s=step_s), risk / 2, together=together)
        source_s = self._of_the_source_s(
            attack.exposure_s + attack.waiting_s + attack.coast_s, risk / 2
        )
        return replace(bound, noise_s=bound.noise_s + max(source_s - bound.total_s, 0.0))

    def in_a_jam_s(self, length_s: float, risk: float) -> float:
        """The whole error, if the signals were honest until the jam."""
        if self._receiver.falls_back:
            return self._of_the_source_s(length_s, risk)
        step_s, oscillator = self._run.step_s, self._receiver.oscillator
        gains = per_step(self._receiver.loop.gains(self._nominal), step_s)
        return wander_s(
            self._worst, oscillator, gains, length_s + step_s, risk, self._run.duration_s
        )

    def _of_the_source_s(self, span_s: float, risk: float) -> float:
        source = self._receiver.time_source.model(self._nominal)
        z = -float(special.ndtri(risk / 2 / (1 + span_s / self._run.step_s)))
        return source.bias_s + z * carried_s(source, self._run.duration_s + span_s)


def exposure_level(
    receiver: Receiver, sky: Sky, run: Timeline, *, risk: float, latency_s: float
) -> ProtectionLevel:
    """For any adversary, all-seeing too, that may attack for the whole run."""
    attack = Attack(run.duration_s, latency_s, is_from_the_start=True)
    bound = ExposureLevels(receiver, sky, run, latency_s).bound(attack, risk)
    if math.isinf(bound.total_s):
        return ProtectionLevel("no monitor limits a coherent pull in a way that can be proved")
    basis = f"{' and '.join(bound.used)}, given only the run's length and no outage"
    basis += " and the Kalman loop's settled gains" * isinstance(receiver.loop, Kalman)
    basis += f" (left out: {', '.join(bound.left_out)})" * bool(bound.left_out)
    terms_s = bound.pull_s, bound.estimation_s, bound.poisoned_frequency_s
    return ProtectionLevel(basis, *terms_s, rollback_s=0.0, coast_s=bound.noise_s)
