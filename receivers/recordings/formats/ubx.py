"""Reads a u-blox log: GPS L1 pseudoranges, ephemerides, the clock and its claimed accuracy."""

import math
import struct
from array import array

import numpy as np

from receivers.recordings.formats.capture import GPS_SATELLITES, Capture, limit_epochs
from receivers.recordings.formats.stream import Stream
from receivers.recordings.formats.subframes import Subframe, SubframeCollector
from receivers.recordings.formats.ubx_frames import frames
from receivers.recordings.gps_time import WEEK_S
from receivers.recordings.journal import EventKind, Journal

_RXM_RAWX, _RXM_SFRBX, _NAV_CLOCK, _NAV_PVT = b"\x02\x15", b"\x02\x13", b"\x01\x22", b"\x01\x07"
_RAWX_HEADER = struct.Struct("<dH6x")  # time of week, week
_RAWX_SIGNAL = struct.Struct("<d12xBBB7xBx")  # pseudorange, system, satellite, signal, tracking
_SFRBX = struct.Struct("<BB6x10I")  # system, satellite, words
_CLOCK = struct.Struct("<Ii4xI4x")  # time of week, bias, accuracy
_PVT = struct.Struct("<I8xI")  # time of week, accuracy
_GPS, _L1_CA, _PSEUDORANGE_VALID = 0, 0, 0x01
_CNAV_PREAMBLE = 0x8B  # in the top byte, where the L1 C/A message has none
_NO_TIME_NS = 1e9  # a receiver that claims no better than this has no fix
_SAME_EPOCH_S = 0.02  # raw measurements are tagged a few milliseconds off the solution
_LONGEST_PSEUDORANGE_M = 1e10
_LAST_WEEK = 10_000


def is_ubx(stream: Stream) -> bool:
    """Whether a whole UBX message appears near the start."""
    return any(frame.state == "whole" for frame in frames([stream.head]))


def read_ubx(stream: Stream, journal: Journal) -> Capture:
    """Every message of use that can be read. Those that cannot become events."""
    reader = _MessageReader(journal)
    for offset, state, identity, payload in frames(stream.chunks):
        if state == "hopeless":
            raise journal.error(f"it is no longer UBX by byte {offset}. Cut it off before that.")
        if state != "whole" or not reader.read(identity, payload):
            kind = EventKind.CUT_OFF if state == "cut off" else EventKind.INVALID
            text = f"The message at byte {offset} is incomplete or damaged. It is left out."
            journal.event(len(reader.tag_s), kind, text)
    return reader.capture()


class _MessageReader:
    """Gathers the messages that share a time of week into one epoch."""

    def __init__(self, journal: Journal) -> None:
        self.tag_s = array("d")
        self._pseudoranges_m = array("d")
        self._own_time_of_week_s = array("d")
        self._own_clock_s = array("d")
        self._accuracy_s = array("d")
        self._time_of_week_s = math.nan
        self._week = 0
        self._subframes = SubframeCollector()
        self._journal = journal
        self._handlers = {
            _RXM_RAWX: self._measurements,
            _RXM_SFRBX: self._subframe,
            _NAV_CLOCK: self._clock,
            _NAV_PVT: self._solution,
        }

    def read(self, identity: bytes, payload: bytes) -> bool:
        """Take a message. False if it is not of the length that its kind has."""
        try:
            if payload and identity in self._handlers:  # an empty one is a poll
                self._handlers[identity](payload)
        except struct.error:
            return False
        return True

    def capture(self) -> Capture:
        return Capture(
            tag_s=np.asarray(self.tag_s),
            pseudoranges_m=np.asarray(self._pseudoranges_m).reshape(-1, GPS_SATELLITES),
            own_time_of_week_s=np.asarray(self._own_time_of_week_s),
            own_clock_s=np.asarray(self._own_clock_s),
            claimed_accuracy_s=np.asarray(self._accuracy_s),
            ephemerides=self._subframes.ephemerides(self._week, self._journal.notes),
            header_position_m=None,
        )

    def _measurements(self, payload: bytes) -> None:
        time_of_week_s, week = _RAWX_HEADER.unpack_from(payload)
        signals = _RAWX_SIGNAL.iter_unpack(payload[_RAWX_HEADER.size :])
        # The week is zero after a cold start, until the receiver has found the time.
        if not (0 < week < _LAST_WEEK and abs(time_of_week_s) < 2 * WEEK_S):
            return
        self._enter_epoch(time_of_week_s)
        self._week = week
        self.tag_s[-1] = week * WEEK_S + time_of_week_s
        for range_m, system, prn, signal, tracking in signals:
            is_valid = tracking & _PSEUDORANGE_VALID and abs(range_m) < _LONGEST_PSEUDORANGE_M
            if is_valid and (system, signal) == (_GPS, _L1_CA) and 1 <= prn <= GPS_SATELLITES:
                self._pseudoranges_m[prn - 1 - GPS_SATELLITES] = range_m

    def _subframe(self, payload: bytes) -> None:
        if payload[0] == _GPS:
            _, prn, *words = _SFRBX.unpack(payload)
            if words[0] >> 24 != _CNAV_PREAMBLE:
                self._subframes.add(prn, Subframe(words))

    def _clock(self, payload: bytes) -> None:
        time_of_week_ms, bias_ns, accuracy_ns = _CLOCK.unpack(payload)
        if accuracy_ns < _NO_TIME_NS:
            self._enter_epoch(time_of_week_ms / 1e3)
            self._own_time_of_week_s[-1] = time_of_week_ms / 1e3
            self._own_clock_s[-1] = bias_ns / 1e9
            self._accuracy_s[-1] = accuracy_ns / 1e9

    def _solution(self, payload: bytes) -> None:
        time_of_week_ms, accuracy_ns = _PVT.unpack_from(payload)
        if accuracy_ns < _NO_TIME_NS:
            self._enter_epoch(time_of_week_ms / 1e3)
            # NAV-CLOCK's figure comes first: it is about GPS time, and this one is about UTC.
            if math.isnan(self._accuracy_s[-1]):
                self._accuracy_s[-1] = accuracy_ns / 1e9

    def _enter_epoch(self, time_of_week_s: float) -> None:
        if abs(math.remainder(time_of_week_s - self._time_of_week_s, WEEK_S)) < _SAME_EPOCH_S:
            return
        self._time_of_week_s = time_of_week_s
        for column in (self.tag_s, self._own_time_of_week_s, self._own_clock_s, self._accuracy_s):
            column.append(math.nan)
        self._pseudoranges_m.extend([math.nan] * GPS_SATELLITES)
        limit_epochs(len(self.tag_s), self._journal)
