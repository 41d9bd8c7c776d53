"""Counters' and laboratories' files give back the phase that was written, or ask."""

from datetime import datetime, timedelta

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from receivers.recordings.journal import EventKind, Journal
from receivers.recordings.logs.wraps import unwrapped_s
from sim.errors import InputError
from tests.receivers.recordings import lab_makers
from tests.receivers.recordings.makers import log

ROWS = np.arange(200)
PHASE_S = (1e-7 + 2e-9 * ROWS + 1e-10 * np.random.default_rng(5).normal(size=200)).round(12)
NS = PHASE_S * 1e9


def lines(*rows):
    return "\n".join(rows) + "\n"


def dated(form, step_s, **options):
    moments = [datetime(2024, 2, 27, 23, 50) + timedelta(seconds=step_s * int(n)) for n in ROWS]
    return log([f"{each:{form}}" for each in moments], NS, **options)


def assert_phase(recording, step_s=1.0, phase_s=PHASE_S):
    assert_allclose(recording.clock_s - recording.clock_s[0], phase_s - phase_s[0], atol=2e-14)
    assert (recording.interval_s, recording.breaks.any()) == (step_s, False)
    assert_allclose(recording.time_s, step_s * ROWS, atol=0.002 * step_s)


DAYS, OF_DAY = np.divmod(85_000 + 10 * ROWS, 86_400)
WEEKS, OF_WEEK = np.divmod(604_000 + 10 * ROWS, 604_800)
PACKED = [f"{s // 3600:02}{s // 60 % 60:02}{s % 60:02}" for s in OF_DAY]
TIMES = {
    "MJD, daily": (log([f"{60000.5 + n:.5f}" for n in ROWS], NS, delimiter=" "), 86_400),
    "MJD, whole days": (log(58_000 + ROWS, NS), 86_400),
    "MJD, five days": (log(58_004 + 5 * ROWS, NS), 432_000),
    "MJD, six hours": (log([f"{60000 + n / 4:.6f}" for n in ROWS], NS), 21_600),
    "MJD, hourly": (log([f"{60000 + n / 24:.5f}" for n in ROWS], NS), 3600),
    "MJD by its label": (log(45_000 + 30 * ROWS, NS, header="MJD,x"), 30 * 86_400),
    "a spreadsheet's dates": (log(45_356 + ROWS, NS, header="date,x"), 86_400),
    "Julian date": (log(2_460_000.5 + ROWS, NS), 86_400),
    "MJD and seconds": (log(60_375 + DAYS, OF_DAY, NS, header="MJD SOD x", delimiter=" "), 10),
    "MJD and seconds, bare": (log(60_375 + DAYS, OF_DAY, NS), 10),
    "MJD and hhmmss": (log(60_375 + DAYS, PACKED, NS, delimiter=" "), 10),
    "seconds of the day": (log(OF_DAY, NS), 10),
    "week and seconds": (log(2300 + WEEKS, OF_WEEK, NS, header="week,tow,x"), 10),
    "week and seconds, bare": (log(2300 + WEEKS, OF_WEEK, NS), 10),
    "milliseconds and week": (log(1000 * OF_WEEK, 2300 + WEEKS, NS, header="iTOW,week,x"), 10),
    "Unix seconds": (log([f"{1709632800 + n / 1000:.3f}" for n in ROWS], NS), 0.001),
    "Unix milliseconds": (log(1_709_632_800_000 + ROWS, NS), 0.001),
    "Unix microseconds": (log(1_709_632_800_000_000 + 10**5 * ROWS, NS), 0.1),
    "Unix nanoseconds": (log(1_709_632_800 * 10**9 + 10**9 * ROWS, NS, header="time,x"), 1),
    "dates": (dated("%F", 86_400), 86_400),
    "dates, day first": (dated("%d.%m.%Y", 86_400), 86_400),
    "dates with names": (dated("%d %b %Y", 7 * 86_400, delimiter=" "), 7 * 86_400),
    "dates as numbers": (dated("%Y%m%d", 86_400), 86_400),
    "date and time as a number": (dated("%Y%m%d%H%M%S", 10), 10),
    "date, then time": (dated("%F,%T", 7200, header="date,time,x"), 7200),
    "date and time, spaced": (dated("%F %T", 10, header="date time x", delimiter=" "), 10),
    "date in six columns": (dated("%Y %m %d %H %M %S", 10, delimiter=" "), 10),
}


@pytest.mark.parametrize("form", TIMES)
def test_times_in_any_form(read, form):
    content, step_s = TIMES[form]
    assert_phase(read(content, unit="ns"), step_s)


@pytest.mark.parametrize("form", ["%F", "%Y-%m", "%d/%m/%Y", "%m/%d/%Y"])
def test_rows_a_month_apart_are_not_taken_for_days(read, form):
    months = pd.date_range("2005-01-01", periods=200, freq="MS")
    recording = read(log(months.strftime(form), NS), unit="ns")
    assert_allclose(recording.time_s, (months - months[0]).total_seconds())
    assert recording.interval_s == pytest.approx(30.44 * 86_400, rel=0.02)


def test_a_doubtful_unit_of_time_is_a_warning_and_a_flag_settles_it(read):
    content = log(58_000 + ROWS, NS)
    assert "taken as days" in read(content, unit="ns").understood.warnings[0]
    assert_phase(settled := read(content, unit="ns", interval_s=1))
    assert settled.understood.warnings == []
    assert_phase(read(dated("%F %T", 0.1), unit="ns", interval_s=0.1), 0.1)


def interleaved(*channels):
    return lines("# timestamp (seconds)", *(x for row in zip(*channels, strict=True) for x in row))


ON_A = lab_makers.stamps(PHASE_S, mark=" chA")
PERIODS = [f"{1 + x:.12f}" for x in np.diff(PHASE_S)]
READINGS = {
    "time stamps": (lines(*lab_makers.stamps(PHASE_S)), {}),
    "time stamps called phase": (lines(*lab_makers.stamps(PHASE_S)), {"kind": "phase"}),
    "time stamps of Unix time": (lines(*lab_makers.stamps(PHASE_S, "1709632800")), {}),
    "time stamps that pass a whole second": (lines(*lab_makers.stamps(PHASE_S, "6.9999997")), {}),
    "time stamps that pass a half": (lines(*lab_makers.stamps(PHASE_S, "6.4999997")), {}),
    "time stamps that start again": (
        lines(*(x[x.index(".") - 2 :] for x in lab_makers.stamps(PHASE_S, "130"))),
        {},
    ),
    "time stamps in ps": (
        log([x.replace(".", "") for x in lab_makers.stamps(PHASE_S, "5")], header="timestamp (ps)"),
        {},
    ),
    "a TICC": (interleaved(ON_A), {}),
    "a TICC's debug rows": (
        lines(*(f"000848 {7324 + n}0178 0.0000999 {x}" for n, x in enumerate(ON_A))),
        {},
    ),
    "A against B": (
        interleaved(
            lab_makers.stamps(PHASE_S + 1e-6 * ROWS, "0.4999", mark=" chA"),
            lab_makers.stamps(1e-6 * ROWS, "0.5", mark=" chB"),
        ),
        {},
    ),
    "B alone": (
        interleaved(
            lab_makers.stamps(0 * ROWS, mark=" chA"), lab_makers.stamps(PHASE_S, mark=" chB")
        ),
        {"column": "chB"},
    ),
    "two columns of stamps": (
        log(lab_makers.stamps(1e-6 * ROWS), lab_makers.stamps(PHASE_S + 1e-6 * ROWS)),
        {},
    ),
    "a TICC's intervals": (lines(*(f"{x:.12f} TI(A->B)" for x in PHASE_S)), {}),
    "a TICC's periods": (lines("# period (seconds)", *(f"{x} chA" for x in PERIODS)), {}),
    "periods by their label": (log(PERIODS, header="Period (s)"), {}),
    "periods by a flag": (log(PERIODS), {"kind": "period"}),
    "periods of 10 MHz": (log(100 * (1 + np.diff(PHASE_S)), header="period [ns]"), {}),
    "cycles": (log(PHASE_S * 1e7, header="phase (cycles)"), {"nominal_hz": 1e7}),
    "radians that wrap": (
        log(ROWS, np.angle(np.exp(2j * np.pi * 1e7 * PHASE_S)), header="t,phase_rad"),
        {"nominal_hz": 1e7},
    ),
    "degrees that wrap": (log(PHASE_S * 5e6 % 1 * 360, header="Phase (°)"), {"nominal_hz": 5e6}),
    "a wrap at 1 s": (log((PHASE_S - 3e-7) % 1, header="phase (s)"), {}),
    "a wrap at 1 s, unlabelled": (log((PHASE_S - 3e-7) % 1), {"kind": "phase"}),
    "a wrap at 50 ns": (log(NS % 50, header="phase (ns)"), {}),
    "one wrap": (log((NS + 700) % 1000, header="phase (ns)"), {}),
    "a wrap at an odd period": (log(NS % (1e3 / 10.23) + 7, header="phase (ns)"), {}),
    "kind in a comment": (log(PHASE_S, header="# phase data, unit: s"), {}),
    "unit in a comment": (log(NS, header="# Units = ns\n# more words"), {}),
    "a rate in ns/s": (log(np.diff(NS), header="drift (ns/s)"), {}),
    "millihertz": (log(np.diff(PHASE_S) * 1e10, header="offset (mHz)"), {"nominal_hz": 1e7}),
    "a flag over a label": (log(NS, header="phase (s)"), {"unit": "ns"}),
    "a flag over an unknown unit": (log(NS, header="phase (ticks)"), {"unit": "ns"}),
    "a rising reading": (log(NS, ROWS % 3, header="offset_ns,state"), {}),
    "a rising column that was asked for": (log(NS, ROWS % 3), {"column": 1, "unit": "ns"}),
    "a label's first word": (log(ROWS, ROWS % 3, NS, header="t,a (ns),b (ns)"), {"column": "b"}),
}


@pytest.mark.parametrize("form", READINGS)
def test_readings_in_any_form(read, form):
    content, options = READINGS[form]
    assert_phase(read(content, **options))


def test_a_missing_edge_is_a_gap_in_either_channel(read):
    on_b = lab_makers.stamps(0 * ROWS, mark=" chB")
    rows = interleaved(ON_A, on_b).splitlines()
    recording = read(lines(*rows[:21], *rows[22:62], *rows[63:]))
    read_at = np.isfinite(recording.clock_s)
    assert set(ROWS) - set(recording.time_s[read_at]) == {10, 30}
    assert_allclose(recording.clock_s[read_at], np.delete(PHASE_S, [10, 30]), atol=2e-14)


QUESTIONS = {
    "Give --nominal with the carrier": (log(ROWS, PHASE_S, header="t,phase (rad)"), {}),
    "'furlongs', which is no unit": (log(ROWS, PHASE_S, header="t,phase (furlongs)"), {}),
    "'counts', which is no unit": (log(ROWS, PHASE_S, header="t,phase_counts"), {}),
    "'0.1 ns', which is no unit": (log(ROWS, NS, header="t,phase (0.1 ns)"), {}),
    "'m', which is no unit": (log(ROWS, PHASE_S, header="t,bias [m]"), {"kind": "phase"}),
    "'ticks', which is no unit": (log(PHASE_S, header="# phase data, unit: ticks"), {}),
    "'ns/day', which is no unit": (log(ROWS, NS, header="t,drift (ns/day)"), {}),
    "'ppm', which is no unit of phase": (log(PHASE_S, header="x (ppm)"), {"kind": "phase"}),
    "times in column 1 are in 'ticks'": (log(ROWS, NS, header="time (ticks),phase (ns)"), {}),
    "none of its labels": (log(ROWS, PHASE_S, NS, header="time,volts,dac"), {"kind": "phase"}),
    "--kind period": (log(PERIODS), {}),
    r"only NMEA sentences \(GPRMC\)": ("$GPRMC,100000.00,A,4807.038,N,0.0*6A\n" * 50, {}),
    "a web page": ("<!DOCTYPE html>\n1\n2\n3\n4\n", {}),
    "binary data": (bytes(range(1, 256)) * 9, {}),
}


@pytest.mark.parametrize("message", QUESTIONS)
def test_what_is_unknown_is_a_question(read, message):
    content, options = QUESTIONS[message]
    with pytest.raises(InputError, match=message):
        read(content, **options)


@pytest.mark.parametrize("rows", [[0], [0, 1], [70], [70, 71], [198]], ids=str)
def test_an_outlier_is_left_out_and_breaks_nothing(read, rows):
    recording = read(log(NS + 50 * np.isin(ROWS, rows), header="phase (ns)"))
    assert np.flatnonzero(np.isnan(recording.clock_s)).tolist() == rows
    assert not recording.breaks.any() and recording.clean.sum() >= 66


@pytest.mark.parametrize("level_ns", [0, 3, -3])
def test_a_round_step_is_a_jump_and_no_wrap(read, level_ns):
    noise_ns = np.random.default_rng(6).normal(size=200)
    recording = read(log(level_ns + noise_ns + 1000 * (ROWS >= 150), header="phase (ns)"))
    assert [(e.time_s, e.kind) for e in recording.events] == [(150, EventKind.PHASE_JUMP)]


def test_a_lone_jump_of_a_second_is_in_the_headline(read):
    recording = read(log(PHASE_S + (ROWS >= 150), header="phase (s)"))
    assert "A jump of one second is taken for a wrap." in recording.understood.warnings[0]


@settings(max_examples=150, derandomize=True, deadline=None)
@given(st.integers(0, 2**32), st.integers(-12, -6), st.integers(0, 2), st.integers(0, 2))
def test_no_noise_is_taken_for_a_wrap(seed, power, sums, decimals):
    noise = np.random.default_rng(seed).normal(size=int(10 + seed % 300))
    for _ in range(sums):
        noise = np.cumsum(noise)
    phase_s = noise.round(decimals) * 10.0**power
    assert unwrapped_s(phase_s, None, Journal("log")) is phase_s


@pytest.mark.parametrize(
    ("values", "told"),
    [(NS * 1e6, "off frequency"), (NS * 1e-9, "as quiet as this"), (0 * NS, "is the same")],
    ids=range(3),
)
def test_an_absurd_result_is_a_warning(read, values, told):
    assert told in read(log(values, header="phase (ns)")).understood.warnings[0]


@pytest.mark.parametrize("version", ["01", "2E"])
def test_cggtts_gives_the_mean_refsys_free_of_the_ionosphere(read, version):
    assert_phase(read(lab_makers.cggtts(PHASE_S, version)), 960, PHASE_S.round(10))


def test_cggtts_leaves_out_a_track_that_fails_its_checksum(read):
    text = lab_makers.cggtts(PHASE_S)
    assert read(text, column="L1C").clock_s[0] == pytest.approx(PHASE_S[0] + 7e-9, abs=1e-10)
    rows = text.splitlines()
    rows[8] = rows[8].replace("+1513042", "+1513942")
    understood = read(lines(*rows)).understood
    assert (understood.rows_kept, understood.rows_read) == (599, 600)


def test_a_rinex_clock_file_asks_which_clock(read):
    text = lab_makers.rinex_clock({"G05": -PHASE_S, "BRUX00BEL": PHASE_S})
    assert_phase(read(text, column="brux"), 30)
    assert_phase(read(lab_makers.rinex_clock({"G05": PHASE_S}, "2.00")), 30)
    with pytest.raises(InputError, match=r"2 clocks\. Give --column with one of: BRUX00BEL, G05"):
        read(text)
