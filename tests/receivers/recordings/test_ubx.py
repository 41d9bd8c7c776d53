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
