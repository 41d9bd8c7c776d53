import struct

import numpy as np
import pytest
from numpy.testing import assert_allclose

from receivers.recordings.formats import stream
from receivers.recordings.journal import EventKind
from receivers.recordings.recording import SourceKind
from sim.errors import InputError
from tests.receivers.recordings import makers
from tests.receivers.recordings.makers import observe, rinex_nav, rinex_obs, ubx, ubx_frame
from tests.receivers.recordings.timing_makers import L1_M

OBSERVED = observe(range(30))


@pytest.mark.parametrize("chunk_bytes", [101, 2**20])
def test_raw_data_and_ephemeris_need_no_other_file(read, monkeypatch, chunk_bytes):
    monkeypatch.setattr(stream, "_CHUNK_BYTES", chunk_bytes)
    recording = read(ubx(OBSERVED))
    assert (recording.source, recording.events) == (SourceKind.PSEUDORANGES, ())
    assert_allclose(recording.clock_s, OBSERVED.clock_s, rtol=0, atol=2e-11)
    assert_allclose(recording.claimed_accuracy_s, 16e-9)


def test_ephemeris_passes_between_rinex_and_ubx(read):
    for recording in (
        read(ubx(OBSERVED, ephemeris=False), rinex_nav(OBSERVED)),
        read(rinex_obs(OBSERVED), ubx(OBSERVED)),
    ):
        assert_allclose(recording.clock_s, OBSERVED.clock_s, rtol=0, atol=2e-11)


@pytest.mark.parametrize(("raw", "label"), [(True, "2024-09-11T14:00:01.000"), (False, "1.000 s")])
def test_without_ephemeris_the_receivers_own_clock_is_used(read, raw, label):
    recording = read(ubx(OBSERVED, raw=raw, ephemeris=False))
    assert (recording.source, recording.label(1)) == (SourceKind.RECEIVER_CLOCK, label)
    assert_allclose(recording.clock_s, OBSERVED.clock_s, rtol=0, atol=1e-9)
    assert recording.residuals_s.shape == (30, 0)


def test_the_own_clock_runs_through_a_rollover_and_a_step(read):
    time_s = np.arange(30.0)
    start_s = makers.WEEK * makers.WEEK_S - 10
    observed = observe(time_s, 1e-7 * time_s - 1e-3 * (time_s >= 20), start_s=start_s)
    recording = read(ubx(observed, ephemeris=False))
    assert_allclose(recording.gps_time_s, observed.tag_s, rtol=0)
    assert_allclose(recording.clock_s, 1e-7 * time_s, atol=1e-9)
    assert [(event.time_s, event.kind) for event in recording.events] == [
        (10, EventKind.ROLLOVER),
        (20, EventKind.CLOCK_STEP),
    ]


def test_the_claimed_accuracy_falls_back_on_the_navigation_solution(read):
    solution = struct.pack("<I8xI76x", 309_629_000, 51)
    recording = read(ubx(OBSERVED, own_clock=False) + ubx_frame(0x01, 0x07, solution))
    assert_allclose(recording.claimed_accuracy_s[-2:], [np.nan, 51e-9])


def test_damaged_and_cut_off_messages_are_reported(read):
    content = bytearray(ubx(OBSERVED, own_clock=False))
    content[content.index(b"\xb5\x62\x02\x15", len(content) // 2) + 30] ^= 0xFF
    recording = read(content[:-60])
    kinds = [event.kind for event in recording.events]
    assert kinds == [EventKind.INVALID, EventKind.GAP, EventKind.CUT_OFF]
    assert len(recording.time_s) == 28


@pytest.mark.parametrize(
    ("content", "mend"),
    [
        (ubx(OBSERVED, ephemeris=False, own_clock=False), "--nav"),
        (ubx(OBSERVED, raw=False, own_clock=False), "RXM-RAWX"),
        (ubx(OBSERVED) + b"\xb5\x62\x00\x00\x00\x01" * 5000, "no longer UBX"),
    ],
    ids=["no ephemeris", "no measurements", "noise"],
)
def test_a_log_with_no_clock_in_it_is_refused(read, content, mend):
    with pytest.raises(InputError, match=mend):
        read(content)


def assert_true_clock(recording, observed=OBSERVED):
    assert_allclose(recording.clock_s, observed.clock_s, rtol=0, atol=2e-11)


def test_a_log_of_subframes_alone_is_dated_by_the_observations(read):
    assert_true_clock(read(rinex_obs(OBSERVED), ubx(OBSERVED, raw=False)))


@pytest.mark.parametrize("weeks", [1, 600, -600, 1024, -1024])
def test_a_date_jump_is_an_event_and_spoils_neither_side(read, weeks):
    later = observe(range(30, 40), start_s=makers.START_S + weeks * makers.WEEK_S)
    recording = read(ubx(OBSERVED) + ubx(later))
    assert_allclose(recording.clock_s, makers.drifting_clock_s(np.arange(40)), rtol=0, atol=2e-11)
    assert_allclose(recording.time_s, range(40))
    ((time_s, kind, text),) = (vars(event).values() for event in recording.events)
    assert (time_s, kind, recording.understood.warnings) == (30, EventKind.DATE_JUMP, [text])
    assert f"{weeks:+,}.0 weeks" in text
    assert recording.segments == [slice(0, 30), slice(30, 40)]


def test_a_long_false_date_needs_no_ephemeris(read):
    later = observe(range(30, 99), start_s=makers.START_S + 600 * makers.WEEK_S)
    recording = read(ubx(OBSERVED) + ubx(later, ephemeris=False))
    assert recording.source is SourceKind.PSEUDORANGES
    assert np.isfinite(recording.clock_s).tolist() == [True] * 30 + [False] * 69


def test_the_own_clock_is_dated_on_each_side_of_a_date_jump(read):
    later = observe(range(30, 40), start_s=makers.START_S + 600 * makers.WEEK_S)
    recording = read(ubx(OBSERVED, ephemeris=False) + ubx(later, ephemeris=False))
    assert_allclose(recording.gps_time_s, [*OBSERVED.tag_s, *later.tag_s], rtol=0)
    assert [event.kind for event in recording.events] == [EventKind.DATE_JUMP]


@pytest.mark.parametrize("rate_hz", [25, 50, 100])
@pytest.mark.parametrize("ephemeris", [True, False])
def test_fast_epochs_stay_apart(read, rate_hz, ephemeris):
    recording = read(ubx(observe(np.arange(100) / rate_hz), ephemeris=ephemeris))
    assert (len(recording.time_s), recording.understood.rows_read) == (100, 100)
    assert recording.interval_s == 1 / rate_hz
    assert np.isfinite(recording.claimed_accuracy_s).all()


@pytest.mark.parametrize("ephemeris", [True, False])
@pytest.mark.parametrize(("jump_s", "left_s"), [(-1e-3, 0), (2.03e-3, 3e-5), (2.001, 2)])
def test_a_flagged_reset_takes_out_whole_milliseconds_and_no_more(read, ephemeris, jump_s, left_s):
    after = np.arange(30) >= 20
    observed = observe(range(30), OBSERVED.clock_s + jump_s * after)
    recording = read(ubx(observed, ephemeris=ephemeris, resets=[0, 20]))
    assert_allclose(recording.clock_s, OBSERVED.clock_s + left_s * after, rtol=0, atol=1e-9)
    step, reset = recording.events
    assert (step.kind, reset.kind, reset.time_s) == ("clock step", "clock reset", 20)
    assert ("stays in" in reset.text) == bool(left_s)


@pytest.mark.parametrize("ephemeris", ["RXM-SFRB", "RXM-EPH", "AID-EPH"])
@pytest.mark.parametrize("start_s", [makers.START_S, makers.WEEK * makers.WEEK_S - 100])
def test_the_older_messages_are_read(read, ephemeris, start_s):
    observed = observe(range(30), start_s=start_s)
    recording = read(makers.older_ubx(observed, ephemeris), position_m=makers.SITE_M)
    assert_true_clock(recording, observed)
    assert (recording.events, recording.tracks.carrier_from) == ((), "carrier")
    assert np.nanmean(recording.tracks.cn0_dbhz) == 44


@pytest.mark.parametrize(("ephemeris", "column"), [(True, "GPS L1"), (False, "NAV-CLOCK")])
def test_what_was_understood_counts_a_damaged_epoch(read, ephemeris, column):
    content = bytearray(ubx(OBSERVED, ephemeris=ephemeris))
    for identity in (b"\x02\x15", b"\x01\x22"):
        content[content.rindex(b"\xb5\x62" + identity) + 8] ^= 0xFF
    recording = read(content)
    understood = recording.understood
    assert (understood.format, understood.column) == ("u-blox UBX", column)
    assert (len(recording.time_s), understood.rows_read) == (29, 30)


def rawx(week, system):
    record = struct.pack("<d12xBBB7xBx", 2e7, system, 5, 0, 1)
    return ubx_frame(0x02, 0x15, struct.pack("<dHbB4x", 1, week, 18, 1) + record)


TOLD = {
    "hold these messages: 3 TIM-TP, 1 0x27-0x03.*turn on NAV-CLOCK": (
        3 * ubx_frame(0x0D, 0x01, bytes(16)) + ubx_frame(0x27, 0x03, bytes(9)),
    ),
    "hold measurements of GLONASS": (rawx(2331, 6),),
    "before the receiver found the time": (rawx(0, 0),),
    "30 NAV-CLOCK.*Leave out --nav": (ubx(OBSERVED, raw=False), rinex_nav(OBSERVED)),
}


@pytest.mark.parametrize("told", TOLD)
def test_a_refused_log_is_told_what_it_holds(read, told):
    with pytest.raises(InputError, match=told):
        read(*TOLD[told])


def test_a_damaged_length_near_the_end_hides_no_later_message(read):
    late = ubx(observe(range(28, 30)), ephemeris=False)
    recording = read(ubx(observe(range(28))) + b"\xb5\x62\x0a\x04\x00\x1f" + late)
    assert_true_clock(recording)
    assert [event.kind for event in recording.events] == [EventKind.INVALID]


def test_a_carrier_slips_where_its_lock_is_younger_than_the_last_epoch(read):
    """At 30 s, the second of two slips in a row need not shorten the time in lock."""
    observed, parts = observe(range(0, 900, 30)), []
    for epoch, (tag_s, ranges_m) in enumerate(
        zip(observed.tag_s, observed.pseudoranges_m, strict=True)
    ):
        lock_ms = {20: 5000, 21: 9000, 22: 39_000}.get(epoch, 64_500)
        slipped = 100 * (epoch >= 20) + 100 * (epoch >= 21)
        records = [
            struct.pack("<dd4xBB2xH4xBx", metres, metres / L1_M + slipped, 0, prn, lock_ms, 3)
            for prn, metres in zip(makers.PRNS, ranges_m, strict=True)
            if np.isfinite(metres)
        ]
        header = struct.pack("<dHbB4x", tag_s % makers.WEEK_S, makers.WEEK, 18, len(records))
        parts.append(ubx_frame(0x02, 0x15, header + b"".join(records)))
    tracks = read(b"".join(parts), rinex_nav(observed), position_m=makers.SITE_M).tracks
    known = np.isfinite(tracks.code_less_carrier_s).any(axis=1)
    assert np.flatnonzero(~known).tolist() == [20, 21, 22]
    assert np.nanmax(np.abs(tracks.code_less_carrier_s)) < 1e-12
