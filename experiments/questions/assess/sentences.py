"""The verdict of `assess`, in words for a manager."""

import math

from experiments.presentation import words
from experiments.questions.assess.assessment import Assessment
from experiments.questions.assess.assumptions import monitors_caution
from experiments.questions.assess.safety import LONGEST_S
from receivers.tracking.loops import Kalman
from sim import units

_NO_TIME = "no time is proved safe"
_DECIDING = 0.8  # a default that moves a time by more than this factor is named in the verdict


def safe_time(time_s: float) -> str:
    """It never promises more than was proved."""
    if time_s >= LONGEST_S:
        return "30 d or more"
    return _rounded_down(time_s) if time_s else "no time"


def _rounded_down(time_s: float) -> str:
    size_s = next(size for size in (3600, 60, 1, 0) if time_s >= 20 * size)
    return words.time(math.floor(time_s / size_s) * size_s if size_s else time_s)


def broken_time(broken_in_s: float, tried_up_to_s: float) -> str:
    """When the best attack broke the budget, or how long it failed to."""
    return (
        words.time(broken_in_s)
        if broken_in_s < math.inf
        else f"not in {_rounded_down(tried_up_to_s)}"
    )


def verdict(found: Assessment) -> list[str]:
    """The safe time comes first, after what any recording was understood to be."""
    return [
        *found.site.opening,
        f"{_proved(found)} {_best_attack(found)}",
        *monitors_caution(found.safety.scenario),
        f"{_conditions(found)} {_jams(found)}",
        _advice(found),
        _basis(found),
        *found.site.notes,
    ]


def _proved(found: Assessment) -> str:
    budget = units.say(found.safety.scenario.budget_s)
    if found.safe_for_s:
        return (
            f"A perfect spoofer cannot break {budget} in under {_rounded_down(found.safe_for_s)} "
            f"(proved, at a risk of {found.safety.risk:g} for each attack)."
        )
    why = "None of the receiver's monitors limits a pull in a way that can be proved"
    if math.isfinite(found.exposure["bound_ns"].min()):
        why = "The bound is over the budget from the first step"
    return f"No time is proved safe for {budget} against a perfect spoofer. {why}."


def _best_attack(found: Assessment) -> str:
    spoofer = found.threats.iloc[0]
    if spoofer["broken_in_s"] < math.inf:
        return f"The best attack that we found breaks it in {words.time(spoofer['broken_in_s'])}."
    tried = _rounded_down(spoofer["tried_up_to_s"])
    return f"No attack that we tried, of up to {tried}, breaks the budget. A better attack may."


def _conditions(found: Assessment) -> str:
    latency = words.time(found.safety.latency_s)
    text = f"The safe time assumes that someone acts within {latency} of an alarm."
    if isinstance(found.safety.scenario.receiver.loop, Kalman):
        text += " It takes the Kalman loop at its settled gains, which an outage would open."
    if (seeing := safe_time(found.all_seeing_safe_for_s)) != safe_time(found.safe_for_s):
        outcome = f"the safe time is {seeing}" if found.all_seeing_safe_for_s else _NO_TIME
        text += f" If the spoofer can see inside the receiver, {outcome}."
    return text


def _jams(found: Assessment) -> str:
    jam, poisoned = safe_time(found.safe_in_a_jam_s), safe_time(found.safe_from_poison_and_jam_s)
    if not found.safe_in_a_jam_s:
        return f"In a jam, {_NO_TIME}."
    if poisoned == jam:
        return f"In a jam, the clock is safe for {jam}."
    outcome = f"the safe time is {poisoned} from the spoofer's start"
    return (
        f"A jam raises no alarm, and the clock is safe in one for {jam}. If a spoofer misleads the "
        f"clock before the jam, {outcome if found.safe_from_poison_and_jam_s else _NO_TIME}."
    )


def _advice(found: Assessment) -> str:
    free, best = found.best_free, max(found.changes, key=lambda c: c.safe_for_s, default=None)
    longest_s = best.safe_for_s if best else found.safe_for_s
    if found.safe_for_s >= LONGEST_S:
        return "No change is needed against a spoofer."
    text = "No free change helps."
    if free:
        text = "Free changes would make the site safe from a spoofer for "
        text += f"{safe_time(free.safe_for_s)}: {free.change}. They are in recommended.yaml."
    if best and best is not free:
        text += f" The best purchase gives a safe time of {safe_time(best.safe_for_s)}: "
        text += f"{best.change}."
    if longest_s < LONGEST_S:
        for_how_long = "for 30 days" if longest_s else "for any time"
        text += f" Nothing that we tried keeps a spoofer inside this budget {for_how_long}."
    return text


def _basis(found: Assessment) -> str:
    measured, jam_s = found.site.measured, found.safe_in_a_jam_s
    text = "Nothing was measured at the site: these are figures of a model."
    if measured:
        text = f"The site's recordings gave the {' and the '.join(measured)}. The rest is assumed."
    deciding = [
        each.assumed
        for each in found.assumptions
        if each.safe_for_s < _DECIDING * found.safe_for_s
        or each.safe_in_a_jam_s < _DECIDING * jam_s
    ]
    if deciding:
        text += f" These defaults may make the safe times too long: {words.listed(deciding)}."
    return text
