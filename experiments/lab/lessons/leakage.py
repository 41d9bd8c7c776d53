"""An imperfect spoofer is caught at a certain error, however slowly it gets there."""

import math
from typing import Any

import numpy as np

from experiments.lab.attempt import Attempt
from experiments.lab.fan import Fan
from experiments.lab.lesson import Lesson, State, slider
from experiments.lab.plot import Panel, Rule, line
from experiments.presentation import words
from receivers.monitors.consistency import Consistency
from scenarios.reading.loader import load

_START_S = 10
_LONGEST_S = 6 * 3600  # long enough for the slowest ramp with the least leakage
_FAN_POINTS = 80


def _document(leakage_percent: float, rate_ns_per_s: float, attack_s: float) -> dict[str, Any]:
    ramp = {"type": "ramp", "start": f"{_START_S} s", "rate": f"{rate_ns_per_s} ns/s"}
    return {
        "duration": f"{_START_S + attack_s} s",
        "adversary": ramp | {"leakage": leakage_percent / 100},
    }


def _compute(leakage_percent: float, rate_ns_per_s: float) -> State:
    # The first run finds the alarm. The second has the same noise, and stops just after it.
    alarm_s = Attempt(_document(leakage_percent, rate_ns_per_s, _LONGEST_S)).alarm_s
    attack_s = _LONGEST_S if math.isnan(alarm_s) else math.ceil(1.04 * alarm_s)
    document = _document(leakage_percent, rate_ns_per_s, attack_s)
    fan = Fan(load(document).timeline, _FAN_POINTS)
    attempt = Attempt(document, [fan])
    verdict, is_warning = attempt.account(), attempt.is_broken
    if attempt.story.alarm_by:
        is_warning = attempt.broken_s <= attempt.alarm_s
        error = words.error(abs(attempt.story["error_at_alarm_ns"]))
        verdict = [
            f"The clock was wrong by {error} at the alarm.",
            attempt.alarm_sentence(),
            attempt.budget_sentence() if is_warning else "The budget held until the alarm.",
        ]
    panels = [_fan_panel(attempt, fan), _spread_panel(attempt), attempt.error_panel()]
    return attempt.state(verdict, panels, is_warning)


def _fan_panel(attempt: Attempt, fan: Fan) -> Panel:
    residuals_ns, times_s = fan.residuals_ns(), fan.times_s - attempt.start_s
    return Panel(
        "Each satellite, minus their average",
        "One line for each satellite. The furthest gets "
        f"{words.error(np.nanmax(np.abs(residuals_ns)))} from their average.",
        attempt.span_s,
        [line("one satellite", "green thin", times_s, each) for each in residuals_ns],
        moments_s=attempt.alarm_rules(),
    )


def _spread_panel(attempt: Attempt) -> Panel:
    monitor = attempt.scenario.receiver.monitors["consistency"]
    spreads_ns = attempt.column("spread_ns")
    assert isinstance(monitor, Consistency)
    level_ns = monitor.threshold * monitor.sigma_s * 1e9
    return Panel(
        "The satellites' spread",
        f"The spread reaches {words.error(spreads_ns.max())}. {attempt.alarm_sentence()}",
        attempt.span_s,
        [line("spread", "blue", attempt.times_s, spreads_ns)],
        [Rule(f"alarm level, {int(level_ns)} ns", "limit", level_ns)],
        attempt.alarm_rules(),
    )


LESSON = Lesson(
    title="A spoofer that leaks",
    text="""
    An imperfect spoofer drags each satellite by a slightly different amount. This flaw is called
    **leakage**. With 3 % of leakage, each satellite's drag is about 3 % more or less than the
    average.

    The satellites then disagree. Their typical distance from the average is called the **spread**.
    The **consistency monitor** raises the alarm when the spread passes 110 ns.
    """,
    question="Can a leaky spoofer hide from this monitor by going slowly?",
    guesses=(
        "No. A slow ramp is caught at about the same error as a fast one.",
        "No. A slow ramp is caught at a much smaller error.",
        "Yes. A slow ramp is not caught.",
    ),
    right_guess=0,
    task="""
    Slow the ramp down, and watch the error at the alarm. Then change the leakage. Each run stops
    just after its alarm, so read the time axis.
    """,
    controls=[
        slider("leakage_percent", "Leakage (%)", (0, 1, 3, 10, 35), 3),
        slider("rate_ns_per_s", "Speed of the ramp (ns/s)", (1, 2, 5, 10), 10),
    ],
    answer="""
    Going slowly does not hide leakage. The spread grows with the distance that the clock was
    dragged, and not with the speed. A slower ramp is caught later, but at about the same error.

    The leakage decides how large that error is. With 3 % of leakage or less, the budget is already
    broken when the alarm sounds. With 10 %, this run is caught in time, but more than half of all
    runs are not. A spoofer with no leakage is not caught by this monitor at all.
    """,
    compute=_compute,
)
