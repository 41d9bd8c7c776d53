"""What to change, for nothing or for money, and the safe time that is proved for each."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from experiments.analysis.false_alarms import ThresholdFitter
from experiments.questions.assess.designs import WORTH_IT, Design, best_design
from experiments.questions.assess.safety import LONGEST_S, Safety
from receivers.oscillators.model import Oscillator
from scenarios.reading.loader import variant
from scenarios.schema import Scenario

_OSCILLATORS = {
    "tcxo": "a TCXO",
    "ocxo": "an OCXO",
    "csac": "a chip-scale atomic clock",
    "rubidium": "a rubidium",
    "caesium": "a caesium",
}


class Change(NamedTuple):
    """One row of `changes.csv`, and the keys that make it."""

    change: str
    cost: str  # "free", "second source" or "oscillator"
    safe_for_s: float
    keys: dict[str, Any]


class Advisor:
    """Every design is held to one false-alarm rate."""

    def __init__(self, site: Safety, safe_for_s: float, rate_per_s: float, fitter: ThresholdFitter):
        self._site, self._safe_for_s = site, safe_for_s
        self._rate_per_s, self._fitter = rate_per_s, fitter

    def changes(self) -> list[Change]:
        """Those that gain time: the free ones first, and each group with the largest gain first."""
        designs = best_design(self._site, self._rate_per_s).with_each_part_alone()
        free = [self._proved(each.in_words(), "free", self._keys(each)) for each in designs]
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
        scenario, receiver = self._site.scenario, self._site.scenario.receiver
        keys = {"receiver.monitors.cross_check": {}, "receiver.holdover.fallback": "time_source"}
        keys |= self._rate_keys(f"{self._rate_per_s!r}/s")
        for grade in ("ptp", "ntp"):
            source = {"receiver.time_source": grade}
            if variant(scenario, source).receiver.time_source.asymmetry_s >= scenario.budget_s:
                continue
            if receiver.polls_time_source and receiver.time_source.independent:
                yield "a cross-check with your time source, and fallback on it", keys
                return
            what = f"an independent {grade.upper()} source"
            yield f"a cross-check with {what}, and fallback on it", source | keys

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
        design = best_design(self._safety(variant(self._site.scenario, keys)), self._rate_per_s)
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
        return Change(words, cost, self._safety(scenario).safe_for_s(), keys)

    def _safety(self, scenario: Scenario) -> Safety:
        return Safety(scenario, self._site.risk, self._site.latency_s)

    def _keys(self, design: Design) -> dict[str, Any]:
        keys = design.scenario_keys(self._site.scenario.receiver.monitors)
        rate = self._rate_keys(f"1/{1 / self._rate_per_s / 86400:.6g} d")
        return keys | rate if design.banks_s else keys


def _gaining(changes: list[Change], over_s: float) -> list[Change]:
    """The largest gain first. Of free changes that tie, only the simplest is kept."""
    kept: list[Change] = []
    for each in sorted(changes, key=lambda each: (-each.safe_for_s, len(each.keys))):
        is_enough = each.safe_for_s > WORTH_IT * over_s or each.safe_for_s >= LONGEST_S > over_s
        is_tied = each.cost == "free" and any(k.safe_for_s == each.safe_for_s for k in kept)
        if is_enough and not is_tied:
            kept.append(each)
    return kept
