"""Reads a u-blox log: raw measurements, ephemerides, the clock and its claimed accuracy."""

import math
import struct
from array import array
from collections.abc import Sequence

import numpy as np

from receivers.recordings.formats.capture import Capture, limit_epochs
from receivers.recordings.formats.galileo_pages import PageCollector
from receivers.recordings.formats.stream import Stream
from receivers.recordings.formats.subframes import SubframeCollector
from receivers.recordings.formats.ubx_frames import frames
from receivers.recordings.formats.ubx_signals import SYSTEM_IDS, RawSignals
from receivers.recordings.gps_time import WEEK_S
from receivers.recordings.journal import EventKind, Journal
from receivers.recordings.solving.ephemeris import Navigation
from sim.sky.satellites import NUMBERS, System

_RXM_RAWX, _RXM_SFRBX, _NAV_CLOCK, _NAV_PVT = b"\x02\x15", b"\x02\x13", b"\x01\x22", b"\x01\x07"
_RAWX_HEADER = struct.Struct("<dH6x")  # time of week, week
_GPS_WORDS = struct.Struct("<xB6x10I")  # satellite, words
_GALILEO_WORDS = struct.Struct("<xBB5x8I")  # satellite, signal, words
_CLOCK = struct.Struct("<Ii4xI4x")  # time of week, bias, accuracy
_PVT = struct.Struct("<I8xI")  # time of week, accuracy
_OTHER_MESSAGE_SIGNALS = (3, 4, 8, 9, 10)  # E5a and E6 carry other messages than I/NAV
_CNAV_PREAMBLE = 0x8B  # in the top byte, where the L1 C/A message has none
_NO_TIME_NS = 1e9  # a receiver that claims no better than this has no fix
_SAME_EPOCH_S = 0.02  # raw measurements are tagged a few milliseconds off the solution
_LAST_WEEK = 10_000


def is_ubx(stream: Stream) -> bool:
    """Whether a whole UBX message appears near the start."""
    return any(frame.state == "whole" for frame in frames([stream.head]))


def read_ubx(stream: Stream, systems: Sequence[System], journal: Journal) -> Capture:
    """Every message of use that can be read. Those that cannot become events."""
    reader = _MessageReader(systems, journal)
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

    def __init__(self, systems: Sequence[System], journal: Journal) -> None:
        self.tag_s = array("d")
        self._systems, self._signals = systems, RawSignals()
        self._own_time_of_week_s = array("d")
        self._own_clock_s = array("d")
        self._accuracy_s = array("d")
        self._time_of_week_s = math.nan
        self._week = 0
        self._subframes, self._pages = SubframeCollector(), PageCollector()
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
        notes = self._journal.notes
        ephemerides = self._subframes.ephemerides(self._week, notes) + self._pages.ephemerides(
            notes
        )
        return Capture(
            tag_s=np.asarray(self.tag_s),
            observables=self._signals.observables(len(self.tag_s), self._systems),
            own_time_of_week_s=np.asarray(self._own_time_of_week_s),
            own_clock_s=np.asarray(self._own_clock_s),
            claimed_accuracy_s=np.asarray(self._accuracy_s),
            navigation=Navigation(ephemerides, self._subframes.klobuchar),
            header_position_m=None,
        )

    def _measurements(self, payload: bytes) -> None:
        time_of_week_s, week = _RAWX_HEADER.unpack_from(payload)
        # The week is zero after a cold start, until the receiver has found the time.
        if not (0 < week < _LAST_WEEK and abs(time_of_week_s) < 2 * WEEK_S):
            return
        self._enter_epoch(time_of_week_s)
        self._week = week
        self.tag_s[-1] = week * WEEK_S + time_of_week_s
        self._signals.add(len(self.tag_s) - 1, payload[_RAWX_HEADER.size :])

    def _subframe(self, payload: bytes) -> None:
        if payload[0] == SYSTEM_IDS["gps"]:
            prn, *words = _GPS_WORDS.unpack(payload)
            if words[0] >> 24 != _CNAV_PREAMBLE and prn in NUMBERS["gps"]:
                self._subframes.add(prn, words)
        elif payload[0] == SYSTEM_IDS["galileo"] and "galileo" in self._systems:
            prn, signal, *words = _GALILEO_WORDS.unpack_from(payload)
            if signal not in _OTHER_MESSAGE_SIGNALS and 1 <= prn <= len(NUMBERS["galileo"]):
                self._pages.add(NUMBERS["galileo"][prn - 1], words)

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
        limit_epochs(len(self.tag_s), self._journal)
