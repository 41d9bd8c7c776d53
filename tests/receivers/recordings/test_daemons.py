"""A daemon's log gives back the oscillator that its servo steered."""

import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose

from receivers.recordings.journal import EventKind
from sim.errors import InputError
from tests.receivers.recordings import daemon_makers as makers

FREE_S = makers.crystal_s(300)
ROUNDING_S = 1.01e-9


def assert_is_free_running(recording, free_s=FREE_S, step_s=1.0, within_s=ROUNDING_S):
    epochs = np.round(recording.time_s / step_s).astype(int)
    assert (recording.interval_s, recording.breaks.any()) == (step_s, False)
    assert_allclose(recording.clock_s - recording.clock_s[0], free_s[epochs], rtol=0, atol=within_s)


@pytest.mark.parametrize("form", makers.LINES)
def test_linuxptp_in_any_form(read, form):
    recording = read(makers.linuxptp(FREE_S, form))
    assert_is_free_running(recording)
    assert (recording.understood.rows_kept, recording.understood.warnings) == (300, [])


@pytest.mark.parametrize("step_s", [1 / 16, 0.1, 2.0])
def test_any_rate(read, step_s):
    free_s = makers.crystal_s(300, step_s)
    assert_is_free_running(read(makers.linuxptp(free_s, step_s=step_s)), free_s, step_s)


def test_a_step_of_decades_an_outage_and_a_restart_cost_no_digit(read):
    text = makers.linuxptp(FREE_S, start_ns=-17 * 10**17, silent=range(90, 130), restarts=[130])
    recording = read(text)
    assert_is_free_running(recording)
    kinds = [event.kind for event in recording.events]
    assert (kinds.count(EventKind.CLOCK_STEP), kinds.count(EventKind.RESTART)) == (2, 1)


def test_lines_that_the_log_lost_are_told_from_an_outage(read):
    lines = makers.linuxptp(FREE_S, start_ns=0).splitlines(keepends=True)
    pulled = makers.linuxptp(FREE_S + 3e-7 * (np.arange(300) == 99)).splitlines(keepends=True)
    assert_is_free_running(read("".join(lines[:100] + lines[105:])), within_s=5e-9)
    # The last correction before the gap answered a spike, and was not held.
    recording = read("".join(pulled[:100] + pulled[130:]))
    assert abs(recording.clock_s[-1] - FREE_S[-1]) < 1e-6


def test_a_reboot_breaks_the_phase_but_makes_no_jump(read):
    recording = read(makers.linuxptp(FREE_S) + makers.linuxptp(FREE_S, start_ns=10**9))
    assert np.flatnonzero(recording.breaks).tolist() == [300]
    assert_allclose(np.diff(recording.clock_s), 1e-5, atol=1e-8)


def test_several_programs_and_ports_in_one_journal(read):
    free_s = {
        name: makers.crystal_s(300, seed=at, offset=1e-6 * at) for at, name in enumerate("xyzw", 1)
    }
    forms = (
        "Mar 05 10:00:00 gm phc2sys[9]: [{stamp:.3f}] CLOCK_REALTIME phc {reading} delay 5",
        "Mar 05 10:00:00 gm ts2phc[7]: [{stamp:.3f}] ens1f0 master {reading}",
        "Mar 05 10:00:00 gm ts2phc[7]: [{stamp:.3f}] ens2f0 master {reading}",
        "Mar 05 10:00:00 gm ptp4l[8]: [{stamp:.3f}] master {reading} path delay 5",
    )
    logs = [
        makers.linuxptp(x, f).splitlines(True) for x, f in zip(free_s.values(), forms, strict=True)
    ]
    noise = ["Mar 05 10:00:00 gm ts2phc[7]: [1.000] nmea delay: 88 ns\n"] * 300
    text = "".join(itertools.chain(*zip(*logs, logs[1], noise, strict=True)))
    assert_is_free_running(default := read(text), free_s["y"])
    assert "'ts2phc ens2f0'" in default.notes[0] and default.understood.rows_read == 300
    for column, name in {"phc2sys": "x", "ens2f0": "z", "ptp4l": "w"}.items():
        assert_is_free_running(read(text, column=column), free_s[name])
    with pytest.raises(InputError, match=r"no clock called 'eth9'\. Give --column with one of"):
        read(text, column="eth9")


def test_processes_are_one_daemon_only_if_they_follow_each_other(read):
    first, other = (makers.linuxptp(x, "journal").splitlines(True) for x in (FREE_S, 2 * FREE_S))
    renumbered = [line.replace("[812]", "[900]") for line in first[150:]]
    assert_is_free_running(read("".join(first[:150] + renumbered)))
    beside = "".join(a + b.replace("[812]", "[900]") for a, b in zip(first, other, strict=True))
    assert_is_free_running(read(beside, column="900"), 2 * FREE_S)


def test_two_daemons_that_cannot_be_told_apart_are_a_warning(read):
    one = makers.linuxptp_lines(makers.pi_servo(FREE_S))
    two = makers.linuxptp_lines(makers.pi_servo(2 * FREE_S), boot_s=5000.884)
    recording = read("".join(itertools.chain(*zip(one, two, strict=True))))
    assert "two daemons" in recording.understood.warnings[0]


def test_a_free_running_daemons_estimate_is_no_correction(read):
    rows = [(at, round(x * 1e9), 0, 10_000 + at % 7) for at, x in enumerate(FREE_S)]
    assert_is_free_running(read("".join(makers.linuxptp_lines(rows))))
    bare = "".join(f"ts2phc[{at}.000]: eth0 master offset {ns:10d}\n" for at, ns, _, _ in rows)
    assert_is_free_running(read(bare))


def test_summaries_give_the_oscillator_past_the_servos_lag(read):
    free_s = makers.crystal_s(16 * 300, 1 / 16)
    ppb = np.array([row[3] for row in makers.pi_servo(free_s, 1 / 16)]).reshape(-1, 16).mean(axis=1)
    text = "".join(
        f"ptp4l[{at}.021]: rms    1 max    2 freq {mean:+6.0f} +/-   9 delay   986 +/-   1\n"
        for at, mean in enumerate(ppb)
    )
    recording = read(text)
    # Half a ppb of rounding, and the offset of up to 1 ns that is left at either end.
    assert_allclose(np.diff(recording.clock_s), np.diff(free_s[15::16]), rtol=0, atol=2.5e-9)
    assert recording.understood.shortest_tau_s == 16


def test_a_flag_for_one_column_wins_and_is_warned_of(read):
    text, rows = makers.linuxptp(FREE_S), list(makers.pi_servo(FREE_S))[2:]
    for column in (4, "offset"):
        recording = read("".join(text.splitlines(True)[2:]), column=column)
        assert_allclose(recording.clock_s, [row[1] * 1e-9 for row in rows])
        assert recording.understood.is_steered and "servo left" in recording.understood.warnings[0]
    assert read(text, interval_s=2).interval_s == 2


def test_zeros_are_readings_and_a_clock_steered_elsewhere_is_a_warning(read):
    rows = [(at, 10**9 * (at == 200) + (at % 9 == 0), 2, 0.0) for at in range(300)]
    recording = read("".join(makers.linuxptp_lines(rows, "ts2phc 4")))
    assert recording.understood.rows_kept == 299
    assert recording.understood.is_steered and "DPLL" in recording.understood.warnings[0]


def test_noisy_offsets_that_feed_another_daemon_are_no_oscillator(read):
    offsets_ns = np.random.default_rng(4).normal(scale=1000, size=3000).round().astype(int)
    rows = [(at, each, 0, 0.0) for at, each in enumerate(offsets_ns)]  # clock_servo ntpshm
    assert read("".join(makers.linuxptp_lines(rows))).understood.is_steered


def test_damaged_lines_are_counted(read):
    understood = read(makers.linuxptp(FREE_S).replace("s2 freq", "s? freq", 5)).understood
    assert understood.rows_read == 300 and understood.rows_kept <= 295


def test_a_cut_last_line_is_never_a_smaller_number(read):
    assert_is_free_running(recording := read(makers.linuxptp(FREE_S, "ts2phc 3")[:-3]))
    assert len(recording.time_s) == 299
    assert len(read(makers.linuxptp(FREE_S, "ts2phc 3")[:-1]).time_s) == 300


def test_chronys_tracking_log(read):
    free_s = makers.crystal_s(300, 16)
    recording = read(makers.chrony_tracking(free_s))
    assert recording.time_s[:3].tolist() == [0, 48, 64]  # the daemon started before it measured
    assert_allclose(recording.clock_s[1:], free_s, rtol=0, atol=ROUNDING_S)
    assert (recording.understood.rows_kept, recording.understood.shortest_tau_s) == (300, 128)


@pytest.mark.parametrize(
    ("flags", "first_s"), [({}, 48), ({"column": "offset"}, 48), ({"interval_s": 8}, 24)]
)
def test_chronys_raw_plot_and_events_have_the_recordings_times(read, flags, first_s):
    lines = makers.chrony_tracking(makers.crystal_s(30, 16)).splitlines(keepends=True)
    recording = read("".join([*lines[:14], lines[0], *lines[14:]]), **flags)
    for column in recording.understood.raw:
        assert column.time_s[0] == first_s
        assert_allclose(column.time_s, recording.time_s[1:])
    restarts_s = [event.time_s for event in recording.events if event.kind is EventKind.RESTART]
    assert restarts_s == [first_s + 10 * recording.interval_s]


def test_chronys_refclocks_log_gives_the_pulse_with_the_clocks_sign(read):
    fast_s = 1e-8 + 1e-9 * np.random.default_rng(3).normal(size=100)
    recording = read(makers.chrony_refclocks(fast_s))
    assert_allclose(recording.clock_s, fast_s, rtol=1e-6)
    assert recording.understood.is_steered and recording.understood.rows_read == 100
    assert "NMEA" in read(makers.chrony_refclocks(fast_s), column="nmea").understood.column


@pytest.mark.parametrize("slew", [4, 16], ids=["Linux's loop", "ntpd's own loop"])
def test_loopstats_across_midnight(read, slew):
    free_s = makers.crystal_s(16 * 400, walk=1e-9)
    recording = read(makers.loopstats(free_s, slew))
    # Each of 400 slews is known to its offset's rounding. The clock wanders by 45 µs.
    assert_is_free_running(recording, free_s[::16], 16, within_s=20 * ROUNDING_S)
    assert not any("pulse" in note for note in recording.notes)


def test_loopstats_of_a_kernel_that_follows_a_pulse(read):
    free_s = makers.crystal_s(256 * 30, walk=1e-9)
    recording = read(makers.loopstats_of_a_pulse(free_s))
    # The kernel slews the offset of each second, of which the log has one in 8.
    largest_s = np.abs(recording.understood.raw[0].values).max()
    assert_is_free_running(recording, free_s[::8], 8, within_s=largest_s * 8 / 256)
    assert "follow a pulse" in recording.notes[0] and not recording.understood.warnings
    assert recording.understood.shortest_tau_s == 1024


@pytest.mark.parametrize(
    ("text", "told"),
    [
        ("ptp4l[5.000]: port 1: LISTENING\n" * 9, "messages of ptp4l, but no line with a servo"),
        ("Mar  5 10:00:00 gm sshd[3]: Accepted key\n" * 9, "messages of sshd"),
        (makers.linuxptp(FREE_S[:2]), "a log of ptp4l, with 2 of the 3"),
        ("   Date (UTC) Time     IP Address   L St 123 567\n", "chrony's measurements.log"),
        ("60375 10.031 127.127.22.0 961a -0.000001 0.000000 0.000233 0.1\n" * 9, "peerstats"),
    ],
    ids=range(5),
)
def test_a_log_without_a_clock_is_told_what_it_holds(read, text, told):
    with pytest.raises(InputError, match=told):
        read(text)


@pytest.mark.parametrize(
    "text",
    [makers.chrony_tracking(makers.crystal_s(50, 16)), makers.loopstats(makers.crystal_s(800), 4)],
    ids=["tracking.log", "loopstats"],
)
def test_a_log_of_one_clock_has_none_to_choose_and_may_go_back_in_time(read, text):
    with pytest.raises(InputError, match=r"no column 'eth0'\. Leave out --column"):
        read(text, column="eth0")
    recording = read(text + text)
    assert recording.breaks.sum() == 1
    assert_allclose(np.diff(recording.clock_s[1:]), 16e-5, rtol=0.01)
    assert np.all(np.diff(recording.understood.raw[0].time_s) == 16)
