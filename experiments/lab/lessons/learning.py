"""A monitor that learns the oscillator's speed learns the spoofer's too."""

import numpy as np

from experiments.lab.lesson import Lesson, State, slider
from experiments.lab.mechanism import Mechanism

_LEAST_SHOWN_S = 600.0
_REACH_NS = 20.0


def _compute(acceleration_ns_per_s2: float, memory_s: float) -> State:
    mechanism = Mechanism(
        {
            "duration": "61 min",
            "receiver": {"monitors": {"cusum": {"frequency_memory": f"{memory_s} s"}}},
            "adversary": {
                "type": "accelerate",
                "start": "1 min",
                "acceleration": f"{acceleration_ns_per_s2} ns/s^2",
            },
        }
    )
    attempt = mechanism.attempt
    span_s = (-attempt.start_s, float(np.fmax(_LEAST_SHOWN_S, 1.05 * attempt.alarm_s)))
    inside = mechanism.panels("Each step, minus the learned step", span_s, _REACH_NS)
    unseen_s = attempt.alarm_s if attempt.story.alarm_by else attempt.span_s[1]
    fastest_ns_per_s = acceleration_ns_per_s2 * unseen_s
    alarm, *harm = attempt.account()
    speed = f"By then the ramp ran at {fastest_ns_per_s:.0f} ns/s."
    panels = [*inside, attempt.error_panel()]
    return attempt.state([alarm, speed, *harm], panels, fastest_ns_per_s=fastest_ns_per_s)


LESSON = Lesson(
    title="The monitor learns the attack",
    text="""
    Lesson 2 had a very steady oscillator. A cheap one changes its speed all the time. So a real
    CUSUM keeps learning what a normal step is, by averaging the recent steps. The length of that
    average is its **memory**. The CUSUM then tests how far each step is from the learned one.

    This spoofer starts gently and keeps speeding up. An **acceleration** of 0.1 ns/s² makes the
    ramp 0.1 ns/s faster each second.
    """,
    question="Can the spoofer now drag faster than 11 ns/s, and still stay unseen?",
    guesses=(
        "No, 11 ns/s is still the limit.",
        "Yes, but not more than twice as fast.",
        "Yes, many times faster.",
    ),
    right_guess=2,
    task="Lower the acceleration until there is no alarm. Then change the memory.",
    controls=[
        slider(
            "acceleration_ns_per_s2",
            "The spoofer's acceleration (ns/s²)",
            (0, 0.02, 0.04, 0.08, 0.12, 0.2, 0.3, 0.5),
            0.2,
        ),
        slider("memory_s", "The monitor's memory (s)", (30, 100, 300, 1000), 100),
    ],
    answer="""
    The spoofer can go many times faster, because the monitor learns the attack as normal. With a
    memory of 100 s, an acceleration of 0.08 ns/s² stays unseen. After an hour that ramp runs at 288
    ns/s, and the clock is wrong by over 500 µs.

    The learned step lags behind the true one by the acceleration times the memory. The spoofer
    stays unseen while that lag is under the 11 ns that the CUSUM forgives.

    A longer memory forces the spoofer to accelerate more gently. It does not save the clock: each
    attack here breaks the budget, whichever memory you choose. A very long memory also raises false
    alarms, because it cannot follow the cheap oscillator.
    """,
    compute=_compute,
)
