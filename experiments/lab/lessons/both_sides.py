"""The student chooses the defences, and the attack."""

from typing import Any

from experiments.lab.attempt import MONITORS, OSCILLATORS, Attempt
from experiments.lab.lesson import Control, Lesson, State, switch

_ATTACKS: dict[str, tuple[str, dict[str, Any]]] = {
    "creep": ("Ramp at 0.3 ns/s", {"type": "ramp", "rate": "0.3 ns/s"}),
    "slow": ("Ramp at 1 ns/s", {"type": "ramp", "rate": "1 ns/s"}),
    "steady": ("Ramp at 10 ns/s", {"type": "ramp", "rate": "10 ns/s"}),
    "fast": ("Ramp at 20 ns/s", {"type": "ramp", "rate": "20 ns/s"}),
    "leaky": (
        "Ramp at 10 ns/s, with 3 % of leakage",
        {"type": "ramp", "rate": "10 ns/s", "leakage": 0.03},
    ),
    "accelerating": (
        "Accelerate at 0.08 ns/s²",
        {"type": "accelerate", "acceleration": "0.08 ns/s^2"},
    ),
}
_RESPONSES = {
    "coast": ("Coast", {}),
    "roll_back": ("Roll back 10 min, then coast", {"rollback": "10 min"}),
    "follow": ("Follow the wired source", {"fallback": "time_source"}),
}


def _compute(oscillator: str, response: str, attack: str, **monitors: bool) -> State:
    receiver = {
        "oscillator": oscillator,
        "monitors": {name: {} for name, is_on in monitors.items() if is_on},
        "holdover": _RESPONSES[response][1],
    }
    adversary = _ATTACKS[attack][1] | {"start": "10 min"}
    attempt = Attempt({"duration": "70 min", "receiver": receiver, "adversary": adversary})
    return attempt.state([_winner(attempt), *attempt.account()], [attempt.error_panel()])


def _winner(attempt: Attempt) -> str:
    if not attempt.is_broken:
        return "The defender wins this round."
    if not attempt.story.alarm_by:
        return "The spoofer wins, unseen."
    return "The spoofer wins, because the alarm did not save the clock."


def _monitor(name: str, heading: str = "") -> Control:
    return switch(name, f"Add {MONITORS[name]}", heading)


LESSON = Lesson(
    title="Play both sides",
    text="""
    The spoofer attacks for one hour. The defender wins if the budget holds for that whole hour,
    before and after any alarm. The CUSUM and the consistency monitor are always on. The defender
    can add three more monitors.

    The **change monitor** watches how each satellite has moved against the others in the last few
    minutes. It sees the leakage of a quick ramp sooner than the consistency monitor does.

    The **coast bank** keeps several forecasts of the time, each made by coasting from an earlier
    moment. It raises the alarm when the satellites stray too far from a forecast. Small steps add
    up against an old forecast, so they are not forgotten.

    A **wired source** is a second clock, whose time arrives over a cable. The **cross-check**
    raises the alarm when the satellites disagree with that source. After an alarm, the receiver can
    also follow the wired source instead of coasting.
    """,
    question="Can a defender hold the budget against all six attacks without a wired source?",
    guesses=(
        "No, the wired source is needed.",
        "Yes, with more monitors and any oscillator.",
        "Yes, but it takes an atomic clock, the right monitor and a rollback.",
    ),
    right_guess=2,
    task="""
    As the spoofer, pass 500 µs without an alarm. Then, as the defender, find a single defence that
    wins against all six attacks.
    """,
    controls=[
        Control(
            "choice",
            "attack",
            "Attack",
            {name: label for name, (label, _) in _ATTACKS.items()},
            "steady",
            "The spoofer",
        ),
        _monitor("satellite_change", "The defender"),
        _monitor("coast_bank"),
        _monitor("cross_check"),
        Control("choice", "oscillator", "Oscillator", OSCILLATORS, "tcxo"),
        Control(
            "choice",
            "response",
            "After an alarm",
            {name: label for name, (label, _) in _RESPONSES.items()},
            "coast",
        ),
    ],
    answer="""
    A defender can win without a wire. A rubidium with the coast bank and a rollback wins against
    all six attacks. It also wins if it follows the wired source instead of rolling back. This
    defence trusts that the spoofer drags faster than the oscillator drifts. A much slower spoofer
    still beats it, given some days.

    The cross-check wins too, on any oscillator, if the receiver then follows the wired source. This
    defence trusts that the spoofer cannot move the source. It fails if the source takes its own
    time from the same false signals.

    The cross-check with a rollback also wins here, on an OCXO or a rubidium. That is partly luck.
    With other noise, the slowest ramp often beats it.

    All other defences here lose to at least one attack. An alarm alone is not enough, because a
    clock that just coasts keeps the spoofer's speed. The change monitor is no help against a
    spoofer that does not leak. To pass 500 µs unseen, accelerate against a defender who has added
    nothing.
    """,
    compute=_compute,
)
