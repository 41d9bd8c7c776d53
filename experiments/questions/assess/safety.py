"""For how long a site is proved to stay inside its budget."""

import math
from collections.abc import Callable
from itertools import pairwise

from experiments.analysis.levels import end_to_end
from receivers.protection.by_exposure import ExposureLevels
from receivers.protection.exposure.bound import Attack, ExposureBound
from scenarios.schema import Scenario
from scenarios.settings import CoverageStudy
from sim.timeline import Timeline, whole_steps

LONGEST_S = 30 * 86400.0
WAITING_S = 86400.0  # for how long an all-seeing spoofer may watch, to choose its moment
_CLOSENESS = 1.045
_SPLITS = (0.0, 0.25, 0.5, 0.75, 1.0)  # of an attack's time, between poisoning and jamming


class Safety:
    """The bounds of one receiver, whose thresholds are already fitted."""

    def __init__(self, scenario: Scenario, risk: float, latency_s: float) -> None:
        self.scenario, self.risk, self.latency_s = scenario, risk, latency_s
        run = Timeline(scenario.step_s, max(WAITING_S, 2 * scenario.step_s))
        self.levels = ExposureLevels(scenario.receiver, scenario.sky, run, latency_s)

    def by_exposure(
        self,
        exposure_s: float,
        *,
        is_blind: bool = True,
        coast_s: float | None = None,
        together: bool = True,
    ) -> ExposureBound:
        """The bound that assumes nothing but the exposure."""
        coast_s = self.latency_s if coast_s is None else coast_s
        attack = Attack(
            exposure_s, coast_s, is_blind, waiting_s=0.0 if is_blind or not together else WAITING_S
        )
        return self.levels.bound(attack, self.risk, together=together)

    def by_assumption_s(self, exposure_s: float, coast_s: float, leakage: float = 0.0) -> float:
        """The bound from a cross-check, or from that much leakage. It holds at any time of day."""
        scenario = self.scenario
        if not (leakage or scenario.receiver.polls_time_source):
            return math.inf
        protection = scenario.protection.model_copy(update={"leakage_floor": leakage})
        run_s = max(exposure_s, WAITING_S, 2 * scenario.step_s)
        # The proof is of the site's own oscillator, even if `coverage` is told to assume another.
        update = {"duration_s": run_s, "protection": protection, "coverage": CoverageStudy()}
        run = scenario.model_copy(update=update)
        return end_to_end(run, coast_s, self.risk, by_exposure=False).total_s

    def bound_s(self, exposure_s: float, *, is_blind: bool = True, leakage: float = 0.0) -> float:
        """The least of the two."""
        own_s = self.by_exposure(exposure_s, is_blind=is_blind).total_s
        return min(own_s, self.by_assumption_s(exposure_s, self.latency_s, leakage))

    def rough_bound_s(self, exposure_s: float) -> float:
        """Quick and a little wider, for comparing designs."""
        own_s = self.by_exposure(exposure_s, is_blind=False, together=False).total_s
        return min(own_s, self.by_assumption_s(exposure_s, self.latency_s))

    def rough_safe_for_s(self) -> float:
        """The same for the safe time."""
        return self._longest_s(self.rough_bound_s)

    def safe_for_s(self, *, is_blind: bool = True, leakage: float = 0.0) -> float:
        """Zero if not even one step is safe, and at most `LONGEST_S`."""
        return self._longest_s(
            lambda each_s: self.bound_s(each_s, is_blind=is_blind, leakage=leakage),
            1.04 * self.rough_safe_for_s(),  # the rough time is seldom far under the full one
            1.08,
        )

    def safe_in_a_jam_s(self) -> float:
        """From a clean lock."""
        return self._longest_s(lambda each_s: self.levels.in_a_jam_s(each_s, self.risk))

    def safe_from_poison_and_jam_s(self) -> float:
        """However the time is split between the two."""

        def bound_s(whole_s: float) -> float:
            own_s = max(
                self.by_exposure(
                    late * whole_s, is_blind=False, coast_s=(1 - early) * whole_s, together=False
                ).total_s
                for early, late in pairwise(_SPLITS)
            )
            return min(own_s, self.by_assumption_s(whole_s, whole_s))

        return self._longest_s(bound_s)

    def _longest_s(
        self, bound_s: Callable[[float], float], guess_s: float = 600.0, factor: float = 2.0
    ) -> float:
        """A time whose bound was found to hold, within 5 % of one whose bound does not."""
        step_s, budget_s = self.scenario.step_s, self.scenario.budget_s
        longest = whole_steps(LONGEST_S, step_s)
        safe, unsafe = 0, longest + 1
        steps = min(whole_steps(guess_s, step_s), longest)
        while unsafe > max(safe + 1, safe * _CLOSENESS) or safe < longest < unsafe:
            if bound_s(steps * step_s) <= budget_s:
                safe = steps
            else:
                unsafe = steps
            if safe and unsafe <= longest:
                steps = round(math.sqrt(safe * unsafe))
            else:
                steps, factor = round(safe * factor if safe else unsafe / factor), factor**2
            steps = min(max(steps, safe + 1), unsafe - 1)
        return min(safe * step_s, LONGEST_S)
