"""After the alarm, the clock coasts at the speed that the spoofer taught it."""

import functools

import numpy as np

from experiments.lab.attempt import OSCILLATORS, Attempt
from experiments.lab.lesson import Control, Lesson, State, slider
from experiments.lab.plot import line
from receivers.protection.tpl import tpl_s

_NAMES = {"tcxo": "TCXO", "ocxo": "OCXO", "rubidium": "rubidium"}
_LOOKS = {"tcxo": "grey thin", "ocxo": "green dashed", "rubidium": "purple dotted"}


@functools.lru_cache(len(OSCILLATORS))  # each state also draws the other oscillators
def _attempt(oscillator: str, rollback_s: float, rate_ns_per_s: float) -> Attempt:
    ramp = {"type": "ramp", "start": "10 min", "rate": f"{rate_ns_per_s} ns/s", "leakage": 0.2}
    receiver = {"oscillator": oscillator, "holdover": {"rollback": f"{rollback_s} s"}}
    return Attempt({"duration": "30 min", "receiver": receiver, "adversary": ramp})


def _compute(rate_ns_per_s: float, rollback_s: float, oscillator: str) -> State:
    attempts = {name: _attempt(name, rollback_s, rate_ns_per_s) for name in OSCILLATORS}
    attempt = attempts.pop(oscillator)
    errors = [attempt.error_line(f"your {_NAMES[oscillator]}")]
    errors += [each.error_line(_NAMES[name], _LOOKS[name]) for name, each in attempts.items()]
    ages_s = np.linspace(0, attempt.span_s[1] - attempt.alarm_s, 25)
    levels_ns = [1e9 * tpl_s(age_s, attempt.scenario.receiver.oscillator) for age_s in ages_s]
    level = line("protection level", "blue", attempt.alarm_s + ages_s, levels_ns)
    verdict = [attempt.budget_sentence(), attempt.alarm_sentence(), attempt.error_sentence()]
    return attempt.state(verdict, [attempt.error_panel(*errors, level)], level_ns=levels_ns[-1])


LESSON = Lesson(
    title="After the alarm",
    text="""
    After an alarm, the receiver ignores the satellites. Its clock **coasts**: it runs on the
    oscillator alone, at the last speed that it learned. Engineers call this **holdover**. The
    **protection level** is an estimate of how far a coasting clock should drift.

    A better oscillator drifts less. A **TCXO** is a cheap quartz crystal with a correction for
    temperature. An **OCXO** is a crystal in a small oven. A **rubidium** oscillator is an atomic
    clock.

    A receiver can also **roll back** at the alarm. It then coasts from the time and speed that it
    had learned a while earlier.
    """,
    question="A spoofer has been caught, but a clock with an OCXO drifts on. What will mend that?",
    guesses=("Rolling back will.", "A rubidium oscillator will.", "Either of them will."),
    right_guess=0,
    task="""
    This spoofer leaks, so it is caught. Choose the rubidium first. Then go back to the OCXO, and
    lengthen the rollback.
    """,
    controls=[
        slider("rate_ns_per_s", "Speed of the ramp (ns/s)", (2, 5, 10), 10),
        slider("rollback_s", "Rollback (s)", (0, 30, 60, 120, 300, 600), 0),
        Control("choice", "oscillator", "Oscillator", OSCILLATORS, "ocxo"),
    ],
    answer="""
    Rolling back mends it. Before the alarm, the receiver learned the spoofer's ramp as its own
    speed. With no rollback, a rubidium keeps that wrong speed just as faithfully as an OCXO does.
    Both break the budget, and both go far past their protection level.

    A rollback to before the attack forgets the wrong speed. The OCXO and the rubidium then hold the
    budget to the end of this run. The TCXO usually does not, because it drifts too much by itself.

    The receiver does not know when the attack began. A slower ramp is caught later, so it needs a
    longer rollback. Rollback does nothing against a spoofer who is not caught.
    """,
    compute=_compute,
)
