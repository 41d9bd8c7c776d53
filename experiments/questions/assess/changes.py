"""Searches for the free settings with the longest safe time, and for what money buys."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from experiments.analysis.false_alarms import ThresholdFitter
from experiments.questions.assess.safety import LONGEST_S, Safety
from receivers.monitors.coasts import CoastBank
from receivers.oscillators.model import Oscillator
from receivers.tracking.loops import Pi
from scenarios.reading.loader import variant
from scenarios.schema import Scenario
from sim import units

_OSCILLATORS = {
    "tcxo": "a TCXO",
    "ocxo": "an OCXO",
    "csac": "a chip-scale atomic clock",
    "rubidium": "a rubidium",
    "caesium": "a caesium",
}
_BANKS = ("coast_bank", "short_coasts")
_ROUNDS = 3
_LONGEST_HORIZON_EPOCHS, _LONGEST_HORIZON_S = 2**16, 86400.0  # a threshold is fitted on one day
_ROUND_TIMES_S = (
    1,
    2,
    5,
    10,
    20,
    30,
    60,
    120,
    300,
    600,
    1200,
    1800,
    3600,
    7200,
    14400,
    28800,
    57600,
)
_WORTH_IT = 1.05  # a smaller gain is within what the search can tell apart


class Design(NamedTuple):
    """The free settings. None keeps what the site has."""

    loop_s: float | None = None
    horizon_s: float | None = None
    short_horizon_s: float | None = None  # zero for no second bank
    rollback_s: float | None = None


class Change(NamedTuple):
    """One row of `changes.csv`, and the keys that make it."""

    change: str
    cost: str  # "free", "second source" or "oscillator"
    safe_for_s: float
    keys: dict[str, Any]


class Advisor:
    """Every design is held to one false-alarm rate."""

    def __init__(self, site: Safety, safe_for_s: float, rate_per_s: float, fitter: ThresholdFitter):
        self._site, self._safe_for_s, self._rate_per_s, self._fitter = (
            site,
            safe_for_s,
            rate_per_s,
            fitter,
        )

    def changes(self) -> list[Change]:
        """Those that gain time: the free ones first, and each group with the largest gain first."""
        scenario = self._site.scenario
        best = self._optimised(scenario)
        parts = {
            best,
            Design(loop_s=best.loop_s),
            Design(horizon_s=best.horizon_s, short_horizon_s=best.short_horizon_s),
            Design(rollback_s=best.rollback_s),
        } - {Design()}
        free = [
            self._proved(_in_words(each), "free", self._keys(each))
            for each in sorted(parts, key=str)
        ]
        free = _gaining(free, self._safe_for_s)
        so_far, kept = (free[0].safe_for_s, free[0].keys) if free else (self._safe_for_s, {})
        sources, oscillators = [], []
        if so_far < LONGEST_S:
            sources = [
                self._proved(words, "second source", kept | keys) for words, keys in self._sources()
            ]
            oscillators = [self._with_oscillator(name) for name in self._better_oscillators(so_far)]
        return [*free, *_gaining(sources, so_far), *_gaining(oscillators, so_far)]

    def _sources(self) -> Iterator[tuple[str, dict[str, Any]]]:
        receiver = self._site.scenario.receiver
        keys = {"receiver.monitors.cross_check": {}, "receiver.holdover.fallback": "time_source"}
        for grade in ("ptp", "ntp"):
            source = {"receiver.time_source": grade}
            if (
                variant(self._site.scenario, source).receiver.time_source.asymmetry_s
                < self._site.scenario.budget_s
            ):
                is_there = receiver.polls_time_source and receiver.time_source.independent
                what = "your time source" if is_there else f"an independent {grade.upper()} source"
                rate = self._rate_keys(f"{self._rate_per_s!r}/s")
                yield (
                    f"a cross-check with {what}, and fallback on it",
                    ({} if is_there else source) | keys | rate,
                )
                if is_there:
                    return

    def _better_oscillators(self, span_s: float) -> list[str]:
        def coast_s(oscillator: Oscillator) -> float:
            age_s = max(4 * span_s, 600.0)
            return (
                oscillator.levels.coast_sigma_s(age_s)
                + oscillator.largest_drift_per_s * age_s**2 / 2
            )

        own = self._site.scenario.receiver.oscillator
        return [
            n
            for n in _OSCILLATORS
            if n != own.type and coast_s(Oscillator.described(n)) < coast_s(own)
        ]

    def _with_oscillator(self, name: str) -> Change:
        """In the same room, and with the free settings that suit it."""
        swing_k = self._site.scenario.receiver.oscillator.temperature_swing_k
        keys: dict[str, Any] = {"receiver.oscillator": {"type": name}}
        keys["receiver.oscillator.temperature_swing"] = f"{swing_k} K"
        design = self._optimised(variant(self._site.scenario, keys))
        return self._proved(
            f"{_OSCILLATORS[name]}, with settings to suit",
            "oscillator",
            keys | self._keys(design),
        )

    def _rate_keys(self, spelled: str) -> dict[str, Any]:
        """A rate that was only counted is rough, so it does not repay the minutes of splitting."""
        receiver, keys = self._site.scenario.receiver, {"receiver.false_alarm_rate": spelled}
        own_rates = (each.false_alarm_rate_per_s for each in receiver.monitors.values())
        is_stated = receiver.false_alarm_rate_per_s or any(own_rates)
        if receiver.threshold_fit == "auto" and receiver.measures(self._rate_per_s):
            return keys if is_stated else keys | {"receiver.threshold_fit": "extrapolated"}
        return keys

    def _proved(self, words: str, cost: str, keys: dict[str, Any]) -> Change:
        """With thresholds fitted by simulation, as a run of those keys would have them."""
        scenario = self._fitter.fitted(variant(self._site.scenario, keys, "assess"))
        safe_for_s = Safety(scenario, self._site.risk, self._site.latency_s).safe_for_s()
        return Change(words, cost, safe_for_s, keys)

    def _keys(self, design: Design) -> dict[str, Any]:
        keys: dict[str, Any] = {}
        if design.loop_s is not None:
            keys["receiver.loop"] = {"type": "pi", "time_constant": _spelled(design.loop_s)}
        if design.rollback_s is not None:
            keys["receiver.holdover.rollback"] = _spelled(design.rollback_s)
        if design.horizon_s is not None:
            keys |= self._rate_keys(f"1/{1 / self._rate_per_s / 86400:.6g} d")
            for name, horizon_s in zip(_BANKS, design[1:3], strict=True):
                bank = {"type": "coast_bank", "horizon": _spelled(horizon_s or 0), "coasts": 4}
                if horizon_s or name in self._site.scenario.receiver.monitors:
                    keys[f"receiver.monitors.{name}"] = bank if horizon_s else None
        return keys

    def _optimised(self, scenario: Scenario) -> Design:
        """Coordinate descent on the bound at the safe time so far, which then moves out."""
        step_s, best = scenario.step_s, Design()
        times_s = sorted({step_s * max(1, round(each_s / step_s)) for each_s in _ROUND_TIMES_S})
        horizons_s = [
            4 * step_s * max(1, round(s / 4 / step_s))
            for s in times_s
            if 8 * step_s <= s <= min(_LONGEST_HORIZON_S, _LONGEST_HORIZON_EPOCHS * step_s)
        ]
        shorter = (4, 10, 30)
        for _ in range(_ROUNDS):
            at_s, before = max(self._rough(scenario, best).rough_safe_for_s(), 10 * step_s), best

            def least(designs: list[Design], at_s: float = at_s) -> Design:
                bounds_s = np.array(
                    [self._rough(scenario, each).rough_bound_s(at_s) for each in designs]
                )
                return designs[
                    0 if bounds_s[0] < _WORTH_IT**0.5 * bounds_s.min() else int(bounds_s.argmin())
                ]

            near_s = [s for s in horizons_s if s >= min(at_s, horizons_s[-1]) / 4]
            best = least([best, *(best._replace(horizon_s=s, short_horizon_s=0) for s in near_s)])
            best = least([best, *(best._replace(loop_s=s) for s in times_s if s <= 3600)])
            if best.horizon_s:
                fitting_s = [
                    best.horizon_s / n for n in shorter if best.horizon_s / n % (4 * step_s) == 0
                ]
                best = least([best, *(best._replace(short_horizon_s=s) for s in (0, *fitting_s))])
            best = least([best, best._replace(rollback_s=0.0), best._replace(rollback_s=at_s)])
            if best == before:
                break
        return best

    def _rough(self, scenario: Scenario, design: Design) -> Safety:
        """The design with guessed thresholds: each coast is about one test for each period."""
        receiver, changed = scenario.receiver, dict[str, Any]()
        if design.loop_s is not None:
            changed["loop"] = Pi(time_constant_s=design.loop_s)
        if design.rollback_s is not None:
            changed["holdover"] = receiver.holdover.model_copy(
                update={"rollback_s": design.rollback_s}
            )
        if design.horizon_s is not None:
            changed["monitors"] = monitors = {
                n: m for n, m in receiver.monitors.items() if n not in _BANKS
            }
            share_per_s = self._rate_per_s / (len(monitors) + len(_BANKS))
            for name, horizon_s in zip(_BANKS, design[1:3], strict=True):
                if horizon_s:
                    chance = min(share_per_s * max(horizon_s / 100, scenario.step_s), 0.1)
                    sigmas = round(-float(special.ndtri(chance / 2)), 1)
                    monitors[name] = CoastBank.model_construct(
                        horizon_s=horizon_s, threshold=sigmas
                    )
        tried = scenario.model_copy(update={"receiver": receiver.model_copy(update=changed)})
        return Safety(tried, self._site.risk, self._site.latency_s)


def _gaining(changes: list[Change], over_s: float) -> list[Change]:
    """The largest gain first. Of free changes that tie, only the simplest is kept."""
    gaining = [
        each
        for each in changes
        if each.safe_for_s > min(_WORTH_IT * over_s, math.nextafter(LONGEST_S, 0))
        and each.safe_for_s > over_s
    ]
    ranked = sorted(gaining, key=lambda each: (-each.safe_for_s, len(each.keys)))
    untied = {(each.safe_for_s, each.cost == "free" or each.change): each for each in ranked[::-1]}
    return [each for each in ranked if each in untied.values()]


def _spelled(time_s: float) -> str:
    return units.spell(time_s, units.TIME)


def _in_words(design: Design) -> str:
    def say(time_s: float) -> str:
        return units.say(time_s, units.TIME)

    parts = []
    if design.horizon_s is not None:
        horizons = " and ".join(say(each_s) for each_s in design[1:3] if each_s)
        parts.append(
            f"coast banks of {horizons}"
            if design.short_horizon_s
            else f"a coast bank of {horizons}"
        )
    parts += [] if design.loop_s is None else [f"a loop of {say(design.loop_s)}"]
    parts += [] if design.rollback_s is None else [f"a rollback of {say(design.rollback_s)}"]
    return ", with ".join(parts)
