import contextlib
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sim import units
from sim.units import ACCELERATION, AGEING, EVENT_RATE, OFFSET, PLAIN, RATE, TIME

DIMENSIONS = [each for each in vars(units).values() if isinstance(each, units.Dimension)]


@pytest.mark.parametrize(
    ("text", "dimension", "value"),
    [
        *((text, TIME, 1e-6) for text in ("1 us", "1µs", "1 μs", "1000 NS", "1e-6 s", "1\u00a0us")),
        *((text, RATE, 1e-8) for text in ("10ns/s", "10 ns / s", "10 ppb", "36 us per hour")),
        *((text, ACCELERATION, 8e-11) for text in ("0.08 ns/s^2", "0,08 ns/s²", ".08 ns/s/s")),
        *((text, TIME, 5400) for text in ("1,5 Hours", "1 h 30 min", "1h29min60s")),
        ("22.1 ns", OFFSET, 22.1e-9),
        ("−3 ms", OFFSET, -3e-3),
        ("0", RATE, 0),
        ("8.64e-10/d", AGEING, 1e-14),
        ("1/100 d", EVENT_RATE, 1 / 8.64e6),
        ("1 in 100 days", EVENT_RATE, 1 / 8.64e6),
        ("5 %", PLAIN, 0.05),
        ("1_000_000", PLAIN, 1e6),
    ],
)
def test_ordinary_spellings_give_the_exact_value(text, dimension, value):
    assert units.parse(text, dimension) == value


@pytest.mark.parametrize(
    ("text", "dimension", "message"),
    [
        ("10", RATE, "has no unit. Add one, as in 10 ns/s"),
        ("10 ns", RATE, "is not a rate"),
        ("10 m", TIME, "is not a time"),
        ("1:30", TIME, "is not a time"),
        ("nan s", TIME, "not a finite number"),
        (".inf", PLAIN, "not a finite number"),
        ("1e999 s", TIME, "beyond any physical value"),
        ("1,000 s", TIME, "Write 1.000 or 1000"),
        ("1/0 d", EVENT_RATE, "is not a rate of events"),
        ("1" * 500, PLAIN, "…"),
    ],
)
def test_bad_quantities_are_explained(text, dimension, message):
    with pytest.raises(ValueError, match=message):
        units.parse(text, dimension)


@given(st.floats(1e-30, 1e12) | st.floats(-1e12, -1e-30), st.sampled_from(DIMENSIONS))
def test_any_value_survives_being_written(value, dimension):
    assert units.parse(units.spell(value, dimension), dimension) == value


@given(st.text("0123456789.,e+-_ /^%nsuµhd²", max_size=14) | st.text(), st.sampled_from(DIMENSIONS))
def test_any_text_is_a_finite_number_or_a_value_error(text, dimension):
    with contextlib.suppress(ValueError):
        assert math.isfinite(units.parse(text, dimension))


def test_values_are_said_plainly():
    assert [units.say(s) for s in (0, 22.1e-9, 999.7e-9, 1.0109e-3)] == [
        "0 ns",
        "22.1 ns",
        "1 µs",
        "1.01 ms",
    ]
    assert [units.say(s, TIME) for s in (0.1, 90, 700, 90000)] == [
        "100 ms",
        "90 s",
        "11 min 40 s",
        "1 d 1 h",
    ]
