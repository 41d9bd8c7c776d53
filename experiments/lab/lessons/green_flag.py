"""A receiver's claimed accuracy says nothing about a spoofer."""

from experiments.lab.attempt import Attempt
from experiments.lab.lesson import Lesson, State, slider
from experiments.lab.plot import line
from experiments.presentation import words


def _compute(rate_ns_per_s: float) -> State:
    ramp = {"type": "ramp", "start": "10 min", "rate": f"{rate_ns_per_s} ns/s"}
    attempt = Attempt({"duration": "70 min", "adversary": ramp})
    claims_ns = attempt.column("claimed_accuracy_ns")
    claim = f"The receiver claimed an accuracy of {words.error(claims_ns.max())} or better."
    claimed = line("claimed accuracy", "blue", attempt.times_s, claims_ns)
    return attempt.state(
        [claim, attempt.error_sentence(), attempt.budget_sentence(), attempt.alarm_sentence()],
        [attempt.error_panel(claimed, attempt.error_line())],
        claimed_ns=claims_ns.max(),
    )


LESSON = Lesson(
    title="The green flag",
    text="""
    A receiver reports how accurate it believes its clock is. This **claimed accuracy** is the size
    of error that it expects. It works that out from how noisy the signals usually are, and from how
    many satellites are in view.

    Now a spoofer shifts the time in all the signals by the same amount, and by a little more each
    second. Such a steady drag is called a **ramp**. A ramp of 1 ns/s adds one nanosecond of error
    each second.
    """,
    question="What happens to the claimed accuracy while the spoofer drags the clock?",
    guesses=(
        "It grows with the true error.",
        "It grows, but more slowly than the true error.",
        "It does not react at all.",
    ),
    right_guess=2,
    task="Speed up the ramp. Compare the claimed accuracy with the true error.",
    controls=[slider("rate_ns_per_s", "Speed of the ramp (ns/s)", (0, 0.1, 0.3, 1, 3, 10), 0)],
    answer="""
    The claim does not react at all. It stays under 10 ns, even when the clock is wrong by 36 µs.

    The claim describes noise, and this spoofer adds no noise. All the satellites tell the same lie,
    so they still agree with each other. The monitors raise no alarm either, and the next lesson
    shows why.
    """,
    compute=_compute,
)
