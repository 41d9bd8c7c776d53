"""A RINEX clock file's record types and references."""

import pytest
from numpy.testing import assert_allclose

from sim.errors import InputError
from tests.receivers.recordings import lab_makers, makers
from tests.receivers.recordings.makers import with_header

PHASE_S = makers.phase_s(40, interval_s=30, white=1e-12)
TEXT = lab_makers.rinex_clock({"G05": PHASE_S})
HEADER, ROWS = "".join(TEXT.splitlines(keepends=True)[:3]), TEXT.splitlines(keepends=True)[3:]
STEP = "DR G05  2024 02 29 23 39 45.000000  1  0.100000000000E-08\n"


def assert_phase(recording, *breaks):
    assert_allclose(recording.clock_s, PHASE_S, rtol=0, atol=1e-14)
    assert recording.breaks.nonzero()[0].tolist() == list(breaks)
    assert [event.kind for event in recording.events] == ["restart"] * len(breaks)


def test_a_solved_clock_is_not_mixed_with_a_monitors_readings(read):
    monitor = [row.replace("AS", "MS").replace("E-03", "E-04") for row in ROWS]
    recording = read(HEADER + "".join(map(str.__add__, monitor, ROWS)))
    assert_phase(recording)
    assert "MS" in recording.notes[0]
    assert_phase(read(TEXT.replace("AS G05", "MS G05")))


def test_calibrations_are_no_clock(read):
    assert_phase(read(TEXT + ROWS[0].replace("AS G05 ", "CR USNO")))
    with pytest.raises(InputError, match=r"no clock's bias.*only CR records"):
        read(TEXT.replace("AS G05 ", "CR USNO"))


@pytest.mark.parametrize("place", [0, 20, 40])
def test_a_discontinuity_breaks_the_phase_at_its_own_time(read, place):
    assert_phase(read(HEADER + "".join([*ROWS[:place], STEP, *ROWS[place:]])), 20)


def test_a_discontinuity_with_a_damaged_time_breaks_the_phase_where_it_stands(read):
    assert_phase(read(HEADER + "".join([*ROWS[:9], STEP.replace("39", "xx"), *ROWS[9:]])), 9)


def test_the_faults_of_a_clock_with_a_longer_name_are_not_taken_over(read):
    others = (STEP + ROWS[0].replace("E-03", "E-")).replace("G05 ", "G050")
    assert_phase(read(TEXT + others, column="G05"))


def reference(name, window=""):
    return (f"     1 {window}", "# OF CLK REF"), (f"{name} 40451S003", "ANALYSIS CLK REF")


@pytest.mark.parametrize(("later", "breaks"), [("TIBD", [20]), ("USNO", [])])
def test_another_reference_clock_is_a_break(read, later, breaks):
    records = (
        *reference("USNO", "2024 02 29  0  0  0.000000 2024 02 29 23 39 59.000000"),
        *reference(later, "2024 02 29 23 40  0.000000 2024 03 01 23 59 59.000000"),
    )
    assert_phase(read(with_header(TEXT, *records)), *breaks)


@pytest.mark.parametrize(
    ("later", "breaks"),
    [
        (reference("TIBD"), [20]),
        ((*reference("USNO"), ("   GAL", "TIME SYSTEM ID")), [20]),
        ((*reference("USNO"), ("   GPS", "TIME SYSTEM ID")), []),
    ],
)
def test_joined_files_run_on_only_against_the_same_reference(read, later, breaks):
    first = with_header(HEADER, *reference("USNO")) + "".join(ROWS[:20])
    assert_phase(read(first + with_header(HEADER, *later) + "".join(ROWS[20:])), *breaks)


def test_the_reference_clock_itself_is_a_warning(read):
    assert read(with_header(TEXT, *reference("USNO"))).understood.warnings == []
    (warning,) = read(with_header(TEXT, *reference("G05 "))).understood.warnings
    assert "G05 is a reference" in warning


def test_a_header_counts_when_the_file_before_lacks_its_last_line_end(read):
    first = with_header(HEADER, *reference("USNO")) + "".join(ROWS[:20]).rstrip()
    assert_phase(read(first + with_header(HEADER, *reference("TIBD")) + "".join(ROWS[20:])), 20)


def test_a_reference_whose_start_is_no_date_holds_throughout(read):
    assert_phase(read(with_header(TEXT, *reference("USNO", "2024 99999999999 1 0 0 0.0"))))


def at_new_year(read, year, system, times):
    """A clock that gains 1 µs/s, if the times are a second apart."""
    days = {"23": f"{year} 12 31", "00": f"{year + 1} 01 01"}
    rows = [
        f"AR USNO {days[time[:2]]} {time}.000000  1 {1e-6 * at:21.12E}\n"
        for at, time in enumerate(times)
    ]
    return read(with_header(HEADER, (f"   {system}", "TIME SYSTEM ID")) + "".join(rows))


BEFORE, AFTER = [f"23 59 {s}" for s in range(55, 60)], [f"00 00 {s:02}" for s in range(5)]


@pytest.mark.parametrize("system", ["UTC", "GLO"])
def test_a_file_in_utc_keeps_its_leap_second(read, system):
    recording = at_new_year(read, 2016, system, [*BEFORE, "23 59 60", *AFTER])
    assert (recording.time_s.tolist(), recording.events) == (list(range(11)), ())


@pytest.mark.parametrize(
    ("year", "system", "span_s"), [(2016, "UTC", 10), (2016, "GPS", 9), (2017, "UTC", 9)]
)
def test_a_leap_second_passes_even_with_no_record_in_it(read, year, system, span_s):
    assert at_new_year(read, year, system, BEFORE + AFTER).time_s[-1] == span_s


@pytest.mark.parametrize("label_column", [60, 65])  # version 3.04 has the wider header
def test_a_comment_does_not_end_the_header(read, label_column):
    records = [("EDITED UP TO END OF HEADER", "COMMENT"), *reference("G05 ")]
    text = with_header(TEXT, *((each.ljust(label_column), label) for each, label in records))
    (warning,) = read(text).understood.warnings
    assert "G05 is a reference" in warning
