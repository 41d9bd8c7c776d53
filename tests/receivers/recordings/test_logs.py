from datetime import datetime, timedelta

import numpy as np
import pytest
from numpy.testing import assert_allclose

from receivers.recordings.journal import EventKind
from sim.errors import InputError
from tests.receivers.recordings.makers import fractional_frequency, log, phase_s

PHASE_S, OFFSETS = phase_s(interval_s=10), fractional_frequency()
TIME_S = 10 * np.arange(200)
CSV = log(TIME_S, PHASE_S, header="time_s,phase_s")
MOMENTS = [datetime(2024, 2, 1, 23, 50) + timedelta(seconds=int(each)) for each in TIME_S]


def stamped(form, delimiter=","):
    return log([f"{each:{form}}" for each in MOMENTS], PHASE_S, delimiter=delimiter)


PHASE_LOGS = {
    "csv": (CSV, {}),
    "utf-16 with crlf": (CSV.replace("\n", "\r\n").encode("utf-16"), {}),
    "bom, title and comments": (f"\ufeffRun 7 of 2024,\n,\n# warm\n{CSV}\n# done\n", {}),
    "semicolons and decimal commas": (CSV.replace(",", ";").replace(".", ","), {}),
    "quoted decimal commas": (
        log(TIME_S, [f'"{each}"'.replace(".", ",") for each in PHASE_S]),
        {"kind": "phase"},
    ),
    "one column of decimal commas": (
        log(PHASE_S).replace(".", ","),
        {"kind": "phase", "interval_s": 10},
    ),
    "D exponents": (log(TIME_S, [f"{x:.15E}".replace("E", "D") for x in PHASE_S]), {"unit": "s"}),
    "units in labels": (
        log(TIME_S * 1000, PHASE_S * 1e6, header="Time (ms)  Time_error [µs]", delimiter=" "),
        {},
    ),
    "units in their own row": (log(TIME_S, PHASE_S * 1e9, header="t,x\ns,ns"), {}),
    "unit by flag": (log(TIME_S, PHASE_S * 1e9), {"unit": "ns"}),
    "row numbers": (log(range(200), TIME_S, PHASE_S, header="index,time,phase"), {}),
    "column by name": (log(TIME_S, OFFSETS, PHASE_S, header="t,a,b"), {"column": "b", "unit": "s"}),
    "Stable32 header": (log(PHASE_S, header="File: a.dat\nType: Phase\nTau: 1.0e+01"), {}),
    "Stable32 time tags": (log(60_000 + TIME_S / 86_400, PHASE_S, delimiter=" "), {"unit": "s"}),
    "ISO dates": (stamped("%Y-%m-%d %H:%M:%S", " "), {"kind": "phase"}),
    "day first": (stamped("%d/%m/%Y %H:%M:%S"), {"kind": "phase"}),
    "month first": (stamped("%m/%d/%Y %I:%M:%S %p"), {"kind": "phase"}),
    "month names": (stamped("%d-%b-%Y %H:%M:%S"), {"kind": "phase"}),
    "units in cells": (log(TIME_S, [f"{each * 1e9} ns" for each in PHASE_S], delimiter=" "), {}),
    "time of day": (stamped("%H:%M:%S"), {"kind": "phase"}),
    "no last line end": (CSV.rstrip(), {}),
}
FREQUENCY_LOGS = {
    "hertz": (log(1e7 * (1 + OFFSETS)), {}),
    "megahertz": (log(10 * (1 + OFFSETS), header="Frequency (MHz)"), {}),
    "grouped digits": (log([f"{1e7 * (1 + each):,.9f}" for each in OFFSETS]), {}),
    "odd nominal": (log(7.3e6 * (1 + OFFSETS)), {"nominal_hz": 7.3e6}),
    "offset in hertz": (log(1e7 * OFFSETS), {"unit": "Hz", "nominal_hz": 1e7}),
    "fractional": (log(OFFSETS), {"kind": "frequency"}),
    "ppb": (log(range(200), OFFSETS * 1e9), {"unit": "ppb"}),
}
REFUSED = {
    "--kind phase or --kind frequency": (log(OFFSETS, header="Frequency standard test"), {}),
    "column 1 could be phase": (log(TIME_S, header="time_s"), {}),
    "in seconds. Give --unit": (log(PHASE_S * 1e9), {"kind": "phase"}),
    "far off frequency. Give --unit": (log(OFFSETS * 1e9), {"kind": "frequency"}),
    "Give --nominal": (log(7.3e6 * (1 + OFFSETS)), {"kind": "frequency"}),
    "none holds rising times": (log(OFFSETS, OFFSETS), {"kind": "frequency"}),
    "one of: 2 phase_s": (CSV, {"column": 5}),
    "oldest epoch first": (log(TIME_S[::-1], PHASE_S, header="time,phase"), {}),
    "it is empty": ("", {}),
    "2 lines of text, starting with 'Dear": ("Dear Sam,\nhere is the log.\n", {}),
    "fewer than 3 epochs": ("1e-9\n", {"kind": "phase"}),
    "Did you mean 'phase'": (CSV, {"kind": "phse"}),
    "no unit of phase": (CSV, {"kind": "phase", "unit": "Hz"}),
    "--interval: 0": (CSV, {"interval_s": 0}),
}


def kinds(recording):
    return [event.kind for event in recording.events]


@pytest.mark.parametrize("form", PHASE_LOGS)
def test_phase_reads_the_same_in_any_form(read, form):
    content, options = PHASE_LOGS[form]
    recording = read(content, **options)
    assert_allclose(recording.clock_s, PHASE_S, rtol=1e-14)
    assert_allclose(recording.time_s, TIME_S, atol=1e-5)
    assert (recording.interval_s, recording.breaks.any()) == (10, False)


@pytest.mark.parametrize("form", FREQUENCY_LOGS)
def test_frequency_is_integrated_to_phase(read, form):
    content, options = FREQUENCY_LOGS[form]
    recording = read(content, **options)
    assert_allclose(np.diff(recording.clock_s), OFFSETS, rtol=0, atol=1e-15)
    assert recording.events == ()


def test_a_lone_column_is_one_second_apart_unless_the_file_says_otherwise(read):
    assert "--interval" in read(log(OFFSETS), kind="frequency").notes[0]
    stated = read(log(OFFSETS, header="# counter, 0.1s gate"), kind="frequency")
    assert (stated.interval_s, stated.notes) == (0.1, ())


@pytest.mark.parametrize("failure", ["ERROR", "9.91e37", "0", "nan"])
def test_a_failed_frequency_reading_breaks_the_phase(read, failure):
    readings = [*OFFSETS[:50], failure, *OFFSETS[51:]]
    recording = read(log(readings), kind="frequency")
    assert recording.segments == [slice(0, 51), slice(51, 201)]
    assert_allclose(np.diff(recording.clock_s[51:]), OFFSETS[51:])
    assert EventKind.INVALID in kinds(recording)


def test_a_gap_breaks_a_frequency_log_but_a_short_one_does_not_break_a_phase_log(read):
    rows = np.r_[0:50, 55:200]
    frequency = read(log(TIME_S[rows], OFFSETS[rows]), kind="frequency")
    phase = read(log(TIME_S[rows], PHASE_S[rows]), kind="phase")
    assert frequency.time_s[frequency.breaks].tolist() == [550]
    assert (kinds(phase), phase.breaks.any()) == ([EventKind.GAP], False)


def test_a_receivers_log_with_rollover_dropouts_and_a_jump(read):
    time_of_week_ms = (604_000_000 + TIME_S * 1000) % 604_800_000
    phase = PHASE_S + 0.02 * (TIME_S >= 1500)
    phase[[20, 21, 22]] = 4e-11
    recording = read(log(time_of_week_ms + 920, phase), kind="phase")
    assert_allclose(recording.time_s, TIME_S)
    assert kinds(recording) == [EventKind.INVALID, EventKind.ROLLOVER, EventKind.PHASE_JUMP]
    assert np.flatnonzero(np.isnan(recording.clock_s)).tolist() == [20, 21, 22]
    assert np.flatnonzero(recording.breaks).tolist() == [150]


@pytest.mark.parametrize(
    "phase",
    [1e-7 * np.arange(-50, 150), 1e-12 * np.arange(200) ** 2, 1e-8 * (OFFSETS > 1.01e-8)],
    ids=["crossing", "parabola", "coarse steps"],
)
def test_a_true_zero_is_no_dropout(read, phase):
    recording = read(log(phase), kind="phase")
    assert_allclose(recording.clock_s, phase)
    assert recording.events == ()


def test_a_bad_first_row_is_not_taken_for_a_title(read):
    recording = read(log(TIME_S, ["#N/A", *PHASE_S[1:]], header="time_s,phase_s"))
    assert (len(recording.time_s), kinds(recording)) == (200, [EventKind.INVALID])


def test_a_cut_off_last_line_is_left_out(read):
    recording = read(CSV[:-12])
    assert (len(recording.time_s), kinds(recording)) == (199, [EventKind.CUT_OFF])


@pytest.mark.parametrize("message", REFUSED)
def test_a_doubt_is_refused_with_the_flag_that_settles_it(read, message):
    content, options = REFUSED[message]
    with pytest.raises(InputError, match=message):
        read(content, **options)


@pytest.mark.parametrize(
    ("title", "interval_s", "unknown"),
    [
        ("Sampling interval: 10 Hz", 0.1, None),
        ("Interval: 100 milliseconds", 0.1, None),
        ("Tau = 500 µs", 5e-4, None),
        ("Tau: 100 (ms)", 0.1, None),
        ("Interval: 1 hour", 3600, None),
        ("Interval: 2d", 172_800, None),
        ("tau=10 device=counter", 10, None),
        ("Time interval 100 ns, tau 10", 10, None),
        ("Tau: 10 data points", 10, "data"),
        ("Interval: 5 m", 5, "m"),
    ],
)
def test_a_titles_interval_is_read_with_its_whole_unit(read, title, interval_s, unknown):
    recording = read(log(OFFSETS, header=f"# {title}"), kind="frequency")
    assert recording.interval_s == pytest.approx(interval_s)
    warned = [each for each in recording.understood.warnings if "--interval" in each]
    assert [each.split("'")[2] for each in warned] == ([unknown] if unknown else [])
