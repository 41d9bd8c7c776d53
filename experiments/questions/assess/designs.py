"""The settings that cost nothing, and a search for those with the longest safe time."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from experiments.questions.assess.safety import Safety
from receivers.monitors.coasts import CoastBank
from receivers.tracking.loops import Pi
from sim import units

WORTH_IT = 1.05  # a smaller gain is within what the search can tell apart
_BANKS = ("coast_bank", "short_coasts")
_COASTS = 4  # of each bank, whose horizon must hold a whole number of steps for each
_ROUNDS = 3
_LONGEST_HORIZON_EPOCHS, _LONGEST_HORIZON_S = 2**16, 86400.0  # a threshold is fitted on one day
_LONGEST_LOOP_S = 3600
_SHORTER_BY = (4, 10, 30)  # the second bank, against the first
_ROUND_TIMES_S = (
    *(1, 2, 5, 10, 20, 30),
    *(60 * minutes for minutes in (1, 2, 5, 10, 20, 30)),
    *(3600 * hours for hours in (1, 2, 4, 8, 16)),
)


class Design(NamedTuple):
    """The free settings. None keeps what the site has."""

    loop_s: float | None = None
    horizon_s: float | None = None
    short_horizon_s: float | None = None  # zero for no second bank
    rollback_s: float | None = None

    @property
    def banks_s(self) -> dict[str, float]:
        """The horizon of each bank that it has, by the monitor's name."""
        horizons_s = zip(_BANKS, (self.horizon_s, self.short_horizon_s), strict=True)
        return {name: horizon_s for name, horizon_s in horizons_s if horizon_s}

    def with_each_part_alone(self) -> list["Design"]:
        """Itself, and its loop, its banks and its rollback, each without the others."""
        parts = {
            self,
            Design(loop_s=self.loop_s),
            Design(horizon_s=self.horizon_s, short_horizon_s=self.short_horizon_s),
            Design(rollback_s=self.rollback_s),
        }
        return sorted(parts - {Design()}, key=str)

    def scenario_keys(self, monitors: Iterable[str]) -> dict[str, Any]:
        """The changes that give it to a receiver with these monitors."""
        keys: dict[str, Any] = {}
        if self.loop_s is not None:
            keys["receiver.loop"] = {"type": "pi", "time_constant": _spelled(self.loop_s)}
        if self.rollback_s is not None:
            keys["receiver.holdover.rollback"] = _spelled(self.rollback_s)
        if self.banks_s:
            keys |= {f"receiver.monitors.{name}": None for name in monitors if name in _BANKS}
        for name, horizon_s in self.banks_s.items():
            bank = {"type": "coast_bank", "horizon": _spelled(horizon_s), "coasts": _COASTS}
            keys[f"receiver.monitors.{name}"] = bank
        return keys

    def in_words(self) -> str:
        """As in "a coast bank of 1 h, with a loop of 10 min"."""
        parts = []
        if self.banks_s:
            banks = "coast banks" if self.short_horizon_s else "a coast bank"
            parts.append(f"{banks} of {' and '.join(map(_said, self.banks_s.values()))}")
        if self.loop_s is not None:
            parts.append(f"a loop of {_said(self.loop_s)}")
        if self.rollback_s is not None:
            parts.append(f"a rollback of {_said(self.rollback_s)}")
        return ", with ".join(parts)


def best_design(site: Safety, rate_per_s: float) -> Design:
    """Coordinate descent on the bound at the safe time so far, which then moves out."""
    step_s, best = site.scenario.step_s, Design()
    for _ in range(_ROUNDS):
        at_s = max(_rough(site, best, rate_per_s).rough_safe_for_s(), 10 * step_s)
        best, before = _improved(site, best, rate_per_s, at_s), best
        if best == before:
            break
    return best


def _improved(site: Safety, best: Design, rate_per_s: float, at_s: float) -> Design:
    """Each setting in turn takes the value with the least bound at this exposure."""

    def least(present: Design, others: Iterable[Design]) -> Design:
        designs = [present, *others]
        bounds_s = np.array([_rough(site, d, rate_per_s).rough_bound_s(at_s) for d in designs])
        is_near_enough = bounds_s[0] < WORTH_IT**0.5 * bounds_s.min()
        return present if is_near_enough else designs[int(bounds_s.argmin())]

    step_s = site.scenario.step_s
    times_s = sorted({step_s * max(1, round(each_s / step_s)) for each_s in _ROUND_TIMES_S})
    horizons_s = [
        _COASTS * step_s * max(1, round(s / _COASTS / step_s))
        for s in times_s
        if 8 * step_s <= s <= min(_LONGEST_HORIZON_S, _LONGEST_HORIZON_EPOCHS * step_s)
    ]
    near_s = [s for s in horizons_s if s >= min(at_s, horizons_s[-1]) / 4]
    best = least(best, (best._replace(horizon_s=s, short_horizon_s=0) for s in near_s))
    best = least(best, (best._replace(loop_s=s) for s in times_s if s <= _LONGEST_LOOP_S))
    if best.horizon_s:
        shorter_s = (best.horizon_s / n for n in _SHORTER_BY)
        whole_s = [s for s in shorter_s if s % (_COASTS * step_s) == 0]
        best = least(best, (best._replace(short_horizon_s=s) for s in (0, *whole_s)))
    return least(best, (best._replace(rollback_s=s) for s in (0.0, at_s)))


def _rough(site: Safety, design: Design, rate_per_s: float) -> Safety:
    """The design with guessed thresholds: each coast is about one test for each period."""
    scenario, receiver, changed = site.scenario, site.scenario.receiver, dict[str, Any]()
    if design.loop_s is not None:
        changed["loop"] = Pi(time_constant_s=design.loop_s)
    if design.rollback_s is not None:
        changed["holdover"] = receiver.holdover.model_copy(update={"rollback_s": design.rollback_s})
    if design.banks_s:
        monitors = {name: each for name, each in receiver.monitors.items() if name not in _BANKS}
        share_per_s = rate_per_s / (len(monitors) + len(_BANKS))
        for name, horizon_s in design.banks_s.items():
            chance = min(share_per_s * max(horizon_s / 100, scenario.step_s), 0.1)
            sigmas = round(-float(special.ndtri(chance / 2)), 1)
            monitors[name] = CoastBank.model_construct(
                horizon_s=horizon_s, coasts=_COASTS, threshold=sigmas
            )
        changed["monitors"] = monitors
    tried = scenario.model_copy(update={"receiver": receiver.model_copy(update=changed)})
    return Safety(tried, site.risk, site.latency_s)


def _spelled(time_s: float) -> str:
    return units.spell(time_s, units.TIME)


def _said(time_s: float) -> str:
    return units.say(time_s, units.TIME)
