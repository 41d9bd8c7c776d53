"""Why the blind spot exists: the CUSUM forgives a little of each step."""

from experiments.lab.lesson import Lesson, State, slider
from experiments.lab.mechanism import Mechanism

_FIRST_MINUTE_S = (-10.0, 60.0)
_RATES_NS_PER_S = (0, 2, 5, 8, 10, 11, 12, 13, 15, 20, 25, 30)


def _compute(rate_ns_per_s: float) -> State:
    mechanism = Mechanism(
        {
            "duration": "25 h",
            # A steady oscillator, so that the monitor need never learn a new frequency.
            "receiver": {
                "oscillator": "rubidium",
                "monitors": {"cusum": {"frequency_memory": "fixed"}},
                "holdover": {"rollback": "1 h"},
                "loop": "kalman",
            },
            "adversary": {"type": "ramp", "start": "1 h", "rate": f"{rate_ns_per_s} ns/s"},
        }
    )
    inside = mechanism.panels("Each second's step", _FIRST_MINUTE_S, max(_RATES_NS_PER_S) + 4)
    attempt = mechanism.attempt
    return attempt.state(attempt.account(), [*inside, attempt.error_panel()])


LESSON = Lesson(
    title="Find the blind spot",
    text="""
    A receiver has a ticker of its own, called an **oscillator**. Each second, the receiver measures
    how far the satellites' time has moved against that oscillator. This movement is the **step**.

    Even with no attack, noise and the oscillator's own drift make small steps. A monitor that
    counted all of them would raise false alarms. So the monitor forgives 11 ns of each step, and
    adds the rest to a running sum. A step of less than 11 ns drains the sum again.

    The alarm sounds when the sum passes 110 ns. This monitor is called the **CUSUM**, which is
    short for cumulative sum.
    """,
    question="What is the fastest ramp that stays unseen for a whole day?",
    guesses=("None, because any ramp fills the sum in the end.", "11 ns/s", "110 ns/s"),
    right_guess=1,
    task="""
    Slow the ramp down, one notch at a time. Watch the steps that stick out of the shaded band, and
    see their tops fill the sum. The first two plots show the first minute, and the third shows the
    whole day.
    """,
    controls=[slider("rate_ns_per_s", "Speed of the ramp (ns/s)", _RATES_NS_PER_S, 20)],
    answer="""
    A ramp of 11 ns/s stays unseen. At 20 ns/s, each step adds about 9 ns to the sum, so the alarm
    sounds within 15 seconds. At 12 ns/s, each step adds about 1 ns, and the alarm takes about two
    minutes. That is already too late for the budget.

    At 11 ns/s or less, the sum does not fill. Noise pushes some steps over 11 ns, but the smaller
    steps drain the sum again.

    This is the **blind spot**. The monitor forgives each small step and forgets it, but the clock
    keeps them all. A day has 86,400 seconds, so 11 ns/s adds up to 950 µs. That is 950 times the
    budget, with no alarm.

    When this receiver does catch a ramp, it undoes the drag. Lesson 5 shows that an alarm does not
    always end so well.
    """,
    compute=_compute,
)
