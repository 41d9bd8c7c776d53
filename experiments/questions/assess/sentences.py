"""The verdict of `assess`, in words for a manager."""

import math

from experiments.presentation import words
from experiments.questions.assess.assessment import Assessment
from experiments.questions.assess.assumptions import monitors_caution
from experiments.questions.assess.safety import LONGEST_S
from sim import units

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
    safety, spoofer = found.safety, found.threats.iloc[0]
    budget, latency = units.say(safety.scenario.budget_s), words.time(safety.latency_s)
    risk = f"proved, at a risk of {safety.risk:g} for each attack"
    tried = _rounded_down(spoofer["tried_up_to_s"])
    if not found.safe_for_s:
        is_unbounded = not math.isfinite(found.exposure["bound_ns"].min())
        why = (
            "None of its monitors limits a pull in a way that can be proved"
            if is_unbounded
            else "The bound is over the budget from the first step"
        )
        first = f"No time is proved safe for {budget} against a perfect spoofer. {why}."
    else:
        within = _rounded_down(found.safe_for_s)
        first = f"A perfect spoofer cannot break {budget} in under {within} ({risk})."
    if spoofer["broken_in_s"] < math.inf:
        first += (
            f" The best attack that we found breaks it in {words.time(spoofer['broken_in_s'])}."
        )
    else:
        first += f" No attack that we tried, of up to {tried}, breaks it. A better one may."
    jam, poisoned = map(safe_time, found.threats["safe_for_s"][1:3])
    conditions = f"These times assume that someone acts within {latency} of an alarm."
    if (seeing := safe_time(found.all_seeing_safe_for_s)) != safe_time(found.safe_for_s):
        conditions += f" If the spoofer can see inside the receiver, the safe time is {seeing}."
    if not found.threats["safe_for_s"][1]:
        conditions += " No jam is proved safe either."
    elif poisoned == jam:
        conditions += f" In a jam, the clock is safe for {jam}."
    else:
        conditions += f" A jam raises no alarm, and the clock is safe in one for {jam}."
        conditions += (
            f" If a spoofer first misleads it, it is safe for {poisoned} from the spoofer's start."
            if found.threats["safe_for_s"][2]
            else " If a spoofer first misleads it, no time is proved safe."
        )
    return [
        *found.site.opening,
        first,
        *monitors_caution(safety.scenario),
        conditions,
        _advice(found),
        _basis(found),
        *found.site.notes,
    ]


def _advice(found: Assessment) -> str:
    free, best = found.best_free, max(found.changes, key=lambda c: c.safe_for_s, default=None)
    longest_s = best.safe_for_s if best else found.safe_for_s
    if found.safe_for_s >= LONGEST_S:
        return "No change is needed against a spoofer."
    text = "No free change helps."
    if free:
        text = f"Free changes would make it safe from a spoofer for {safe_time(free.safe_for_s)}: "
        text += f"{free.change}. They are in recommended.yaml."
    if best and best is not free:
        text += f" The best purchase gives {safe_time(best.safe_for_s)}: {best.change}."
    if longest_s < LONGEST_S:
        for_how_long = "for 30 days" if longest_s else "for any time"
        text += f" Nothing that we tried keeps a spoofer inside this budget {for_how_long}."
    return text


def _basis(found: Assessment) -> str:
    measured, jam_s = found.site.measured, float(found.threats["safe_for_s"][1])
    text = "Nothing was measured at the site: these are figures of a model."
    if measured:
        text = f"Measured at the site: the {' and the '.join(measured)}. The rest is assumed."
    deciding = [
        each.assumed
        for each in found.assumptions
        if each.safe_for_s < _DECIDING * found.safe_for_s
        or each.safe_in_a_jam_s < _DECIDING * jam_s
    ]
    if deciding:
        text += f" These defaults may flatter it: {words.listed(deciding)}."
    return text
