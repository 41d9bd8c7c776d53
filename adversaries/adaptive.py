"""Adversaries that know, or watch, their victim."""

import math
from typing import Annotated, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from sim import units
from sim.arrays import Floats
from sim.parts.adversary import AdaptiveAdversary, Adversary, Intel
from sim.parts.quantities import Number, Offset, Period, Quantity, Rate

Margin = Annotated[float, Quantity(units.PLAIN, above=0, most=2)]


class _CusumDesign(NamedTuple):
    """The victim's CUSUM; the paper's, if it has none."""

    name: str = ""
    k_ref: float = 0.5
    h: float = 5.0
    sigma_s: float = 22.1e-9
    memory_s: float = 100.0

    @classmethod
    def known_to(cls, intel: Intel) -> "_CusumDesign":
        name, monitor = _first_monitor(intel, "cusum")
        keys = "k_ref", "h", "sigma", "frequency_memory"
        return cls(name, *(monitor[key] for key in keys)) if name else cls()


def _first_monitor(intel: Intel, *types: str) -> tuple[str, dict[str, Any]]:
    monitors = intel.design["monitors"].items()
    return next(((name, each) for name, each in monitors if each["type"] in types), ("", {}))


class Steering(AdaptiveAdversary, abstract=True):
    """Keeps its pull continuous while each decision sets a new rate for each trial."""

    def prepare(self, intel: Intel) -> None:
        self._since_s, self._from_s = intel.elapsed_s, np.zeros(intel.trials)
        self._rate: Floats | float = 0.0

    def steer(self, intel: Intel, rate_s_per_s: Floats | float) -> None:
        """Go on from the present pull at a new rate."""
        self._from_s = self._from_s + self._rate * (intel.elapsed_s - self._since_s)
        self._since_s, self._rate = intel.elapsed_s, rate_s_per_s

    def pull_s(self, elapsed_s: Floats) -> ArrayLike:
        return self._from_s + self._rate * (elapsed_s - self._since_s)


class CusumRider(Steering):
    """Holds the CUSUM just under its alarm, and speeds up as its reference learns the pull."""

    knowledge = "statistics"

    margin: Margin = 0.4
    """The share of the threshold at which it holds the statistic."""
    headroom: Number = 0.5
    """The jump from noise, in sigmas, that it keeps room for. A low threshold slows it by that."""

    def prepare(self, intel: Intel) -> None:
        super().prepare(intel)
        self._cusum, self._learned = _CusumDesign.known_to(intel), np.zeros(intel.trials)

    def decide(self, intel: Intel) -> None:
        cusum, interval_s = self._cusum, max(self.decision_interval_s, intel.step_s)
        target = self.margin * cusum.h
        room = target - intel.statistics.get(cusum.name, np.full(intel.trials, target))
        # Half the room in one interval, since the statistic it sees lags the rate it sets.
        shift = cusum.k_ref - max(0.0, self.headroom - (cusum.h - target))
        excess = cusum.sigma_s * (shift / intel.step_s + room / (2 * interval_s))
        excess = np.maximum(excess, 0.0)
        self.steer(intel, self._learned + excess)
        self._learned = self._learned - excess * math.expm1(-interval_s / cusum.memory_s)


class ConsistencyRider(Steering):
    """Ramps while its leakage stays hidden, and stops just under the consistency alarm."""

    knowledge = "statistics"

    rate_s_per_s: Rate = 10e-9
    """How fast it ramps while there is room."""
    margin: Margin = 0.7
    """The share of the threshold at which it stops. Past that it backs off."""

    def decide(self, intel: Intel) -> None:
        name, monitor = _first_monitor(intel, "consistency", "traim")
        used = intel.statistics[name] / monitor["k"] if name else 0.0
        # Easing in over a tenth of the threshold keeps a CUSUM from seeing the stop.
        self.steer(intel, self.rate_s_per_s * np.clip((self.margin - used) / 0.1, -0.5, 1.0))


class Steer(Steering):
    """Watches the served time, and steers it to a chosen error."""

    knowledge = "served_time"

    target_s: Offset = 5e-6
    """The served error that it wants."""
    rate_s_per_s: Annotated[float, Quantity(units.RATE, above=0)] = 8e-9
    """Its highest rate."""
    time_constant_s: Period = 100.0
    """How gently it closes the last of the distance."""

    def decide(self, intel: Intel) -> None:
        wanted = (self.target_s - intel.served_error_s) / self.time_constant_s
        self.steer(intel, np.clip(wanted, -self.rate_s_per_s, self.rate_s_per_s))


class PoisonAndJam(Adversary):
    """Teaches the loop a false frequency unseen, then jams, so that the coast does the damage."""

    knowledge = "design"

    poison_s: Period = 600.0
    """How long it spoofs before it jams."""
    margin: Margin = 0.7
    """The share of the CUSUM's blind spot that it uses."""

    def prepare(self, intel: Intel) -> None:
        cusum = _CusumDesign.known_to(intel)
        self._rate = self.margin * cusum.k_ref * cusum.sigma_s / intel.step_s
        self._memory_s = cusum.memory_s

    def pull_s(self, elapsed_s: Floats) -> ArrayLike:
        spoofed_s = np.minimum(elapsed_s, self.poison_s)
        pull_s: Floats = self._rate * spoofed_s * (1 + spoofed_s / (2 * self._memory_s))
        return pull_s

    def jams(self, elapsed_s: Floats) -> ArrayLike:
        return elapsed_s >= self.poison_s
