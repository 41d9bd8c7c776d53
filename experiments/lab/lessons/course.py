"""The lessons in order, and the words that open them."""

from experiments.lab.lessons import (
    blind_spot,
    both_sides,
    green_flag,
    holdover,
    leakage,
    learning,
    safe_time,
)

TITLE = "How to steal time unseen"
OPENING = """
Power grids, phone networks and stock exchanges set their clocks by satellite. A **receiver**
listens to the satellites of GPS or a similar system, and keeps its clock in step with them.

Many of these users can bear an error of only one microsecond (1 µs). That is a millionth of a
second, or 1000 nanoseconds (ns). The error that a user can bear is called the **budget**.

A **spoofer** is an attacker who sends false satellite signals, to drag the clock away from the true
time. The receiver runs tests, called **monitors**, that should notice this and raise an alarm.

In each lesson you predict, try, and then reveal the answer. Lessons 1 to 3 take about ten minutes,
and show why some attacks raise no alarm. Lessons 4 to 7 show what a defender can do about that.
All results here come from a simulated receiver.
"""
LESSONS = tuple(
    each.LESSON
    for each in (green_flag, blind_spot, learning, leakage, holdover, both_sides, safe_time)
)
