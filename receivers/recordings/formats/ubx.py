"""Reads a u-blox log: raw measurements, ephemerides, the clock and its claimed accuracy."""

import math
import struct
from collections import Counter
from collections.abc import Sequence

import numpy as np

from receivers.recordings.formats.capture import Capture
from receivers.recordings.formats.galileo_pages import PageCollector
from receivers.recordings.formats.stream import Stream
from receivers.recordings.formats.subframes import SubframeCollector
from receivers.recordings.formats.ubx_epochs import Epochs
from receivers.recordings.formats.ubx_frames import frames
from receivers.recordings.formats.ubx_names import in_words
from receivers.recordings.formats.ubx_signals import SYSTEM_IDS, RawSignals, from_older_records
from receivers.recordings.gps_time import WEEK_S
from receivers.recordings.journal import EventKind, Journal
from receivers.recordings.solving.ephemeris import Navigation
from sim.sky.satellites import NUMBERS, System

_RXM_RAWX, _RXM_SFRBX, _NAV_CLOCK, _NAV_PVT = b"\x02\x15", b"\x02\x13", b"\x01\x22", b"\x01\x07"
_RXM_RAW, _RXM_SFRB, _RXM_EPH, _AID_EPH = b"\x02\x10", b"\x02\x11", b"\x02\x31", b"\x0b\x31"
_RAW, _OWN = "raw", "own"  # the two kinds of epoch that give a clock
_EPOCH_KINDS = {_RXM_RAWX: _RAW, _RXM_RAW: _RAW, _NAV_CLOCK: _OWN}
_RAWX_HEADER = struct.Struct("<dH2xB3x")  # time of week, week, status
_RAW_HEADER = struct.Struct("<ih2x")  # time of week, week
_GPS_WORDS = struct.Struct("<xB6x10I")  # satellite, words
_OLDER_GPS_WORDS = struct.Struct("<xB10I")  # satellite, words without parity
_POLLED_WORDS = struct.Struct("<II24I")  # satellite, hand-over word, words without parity
_GALILEO_WORDS = struct.Struct("<xBB5x8I")  # satellite, signal, words
_CLOCK = struct.Struct("<Ii4xI4x")  # time of week, bias, accuracy
_PVT = struct.Struct("<I8xI")  # time of week, accuracy
_CLOCK_RESET = 0x02
_NO_EPHEMERIS_BYTES = (1, 8)  # a poll, and the answer that there is none
_OTHER_MESSAGE_SIGNALS = (3, 4, 8, 9, 10)  # E5a and E6 carry other messages than I/NAV
_CNAV_PREAMBLE = 0x8B  # in the top byte, where the L1 C/A message has none
_NO_TIME_NS = 1e9  # a receiver that claims no better than this has no fix
_LAST_WEEK = 10_000


def is_ubx(stream: Stream) -> bool:
    """Whether a whole UBX message appears near the start."""
    return any(frame.state == "whole" for frame in frames([stream.head]))


def read_ubx(stream: Stream, systems: Sequence[System], journal: Journal) -> Capture:
    """Every message of use that can be read. Those that cannot become events."""
    journal.understood.format = "u-blox UBX"
    reader = _MessageReader(systems, journal)
    for offset, state, identity, payload in frames(stream.chunks):
        if state == "hopeless":
            raise journal.error(
                f"it is no longer UBX by byte {offset}. Cut the file off before that byte."
            )
        if state != "whole" or not reader.read(identity, payload):
            reader.met[_EPOCH_KINDS.get(identity, "")] += 1
            kind = EventKind.CUT_OFF if state == "cut off" else EventKind.INVALID
            text = f"The message at byte {offset} is incomplete or damaged. It is left out."
            journal.event(len(reader.epochs), kind, text)
    return reader.capture()


class _MessageReader:
    """Hands each message to the collector of its kind."""

    def __init__(self, systems: Sequence[System], journal: Journal) -> None:
        self.epochs = Epochs(journal)
        self.met: Counter[str] = Counter()  # epochs of each kind, from its first with a time
        self._systems, self._signals, self._journal = systems, RawSignals(), journal
        self._subframes, self._pages = SubframeCollector(), PageCollector()
        self._resets: list[int] = []
        self._messages: Counter[bytes] = Counter()
        self._handlers = {
            _RXM_RAWX: self._measurements,
            _RXM_RAW: self._older_measurements,
            _RXM_SFRBX: self._subframe,
            _RXM_SFRB: self._older_subframe,
            _RXM_EPH: self._polled_ephemeris,
            _AID_EPH: self._polled_ephemeris,
            _NAV_CLOCK: self._clock,
            _NAV_PVT: self._solution,
        }

    def read(self, identity: bytes, payload: bytes) -> bool:
        """Take a message. False if it is not of the length that its kind has."""
        self._messages[identity] += 1
        try:
            if payload and identity in self._handlers:  # an empty one is a poll
                self._handlers[identity](payload)
        except struct.error:
            return False
        return True

    def capture(self) -> Capture:
        notes, epochs, tag_s = self._journal.notes, self.epochs, np.asarray(self.epochs.tag_s)
        observables, signals = self._signals.observables(tag_s, self._systems)
        contents = in_words(self._messages)
        if measured := self._signals.titles():
            contents = f"measurements of {measured}, in {contents}"
        elif not self.met[_RAW] + self.met[_OWN] and self._messages.keys() & _EPOCH_KINDS.keys():
            contents += ", all from before the receiver found the time"
        return Capture(
            tag_s=tag_s,
            scheduled_s=tag_s,
            observables=observables,
            signals=signals,
            contents=contents,
            epochs_met=self.met[_RAW],
            own_epochs_met=self.met[_OWN],
            own_time_of_week_s=np.asarray(epochs.own_time_of_week_s),
            own_clock_s=np.asarray(epochs.own_clock_s),
            claimed_accuracy_s=np.asarray(epochs.accuracy_s),
            resets=np.isin(np.arange(len(epochs)), self._resets),
            navigation=Navigation(
                self._pages.ephemerides(notes),
                self._subframes.klobuchar,
                undated=self._subframes.ephemerides(notes),
                contents=contents,
            ),
        )

    def _measurements(self, payload: bytes) -> None:
        time_of_week_s, week, status = _RAWX_HEADER.unpack_from(payload)
        records = payload[_RAWX_HEADER.size :]
        if self._add_raw(time_of_week_s, week, records) and status & _CLOCK_RESET:
            self._resets.append(len(self.epochs) - 1)

    def _older_measurements(self, payload: bytes) -> None:
        time_of_week_ms, week = _RAW_HEADER.unpack_from(payload)
        self._add_raw(time_of_week_ms / 1e3, week, from_older_records(payload[_RAW_HEADER.size :]))

    def _add_raw(self, time_of_week_s: float, week: int, records: bytes) -> bool:
        # The week is zero after a cold start, until the receiver has found the time.
        if not (0 < week < _LAST_WEEK and abs(time_of_week_s) < 2 * WEEK_S):
            self.met[_RAW] += bool(self.met[_RAW])
            return False
        is_new = self.epochs.enter(_RAW, time_of_week_s)
        self.epochs.tag_s[-1] = week * WEEK_S + time_of_week_s
        self._signals.add(len(self.epochs) - 1, records)
        self.met[_RAW] += is_new
        return True

    def _subframe(self, payload: bytes) -> None:
        if payload[0] == SYSTEM_IDS["gps"]:
            prn, *words = _GPS_WORDS.unpack(payload)
            if words[0] >> 24 != _CNAV_PREAMBLE and prn in NUMBERS["gps"]:
                self._subframes.add(prn, words)
        elif payload[0] == SYSTEM_IDS["galileo"] and "galileo" in self._systems:
            prn, signal, *words = _GALILEO_WORDS.unpack_from(payload)
            if signal not in _OTHER_MESSAGE_SIGNALS and 1 <= prn <= len(NUMBERS["galileo"]):
                self._pages.add(NUMBERS["galileo"][prn - 1], words)

    def _older_subframe(self, payload: bytes) -> None:
        prn, *words = _OLDER_GPS_WORDS.unpack(payload)
        if prn in NUMBERS["gps"]:
            self._subframes.add(prn, words, parity_bits=0)

    def _polled_ephemeris(self, payload: bytes) -> None:
        if len(payload) not in _NO_EPHEMERIS_BYTES:
            prn, hand_over, *words = _POLLED_WORDS.unpack(payload)
            if hand_over and prn in NUMBERS["gps"]:
                self._subframes.add_polled(prn, words)

    def _clock(self, payload: bytes) -> None:
        time_of_week_ms, bias_ns, accuracy_ns = _CLOCK.unpack(payload)
        if accuracy_ns >= _NO_TIME_NS:
            self.met[_OWN] += bool(self.met[_OWN])
            return
        self.met[_OWN] += self.epochs.enter(_OWN, time_of_week_ms / 1e3)
        self.epochs.own_time_of_week_s[-1] = time_of_week_ms / 1e3
        self.epochs.own_clock_s[-1] = bias_ns / 1e9
        self.epochs.accuracy_s[-1] = accuracy_ns / 1e9

    def _solution(self, payload: bytes) -> None:
        time_of_week_ms, accuracy_ns = _PVT.unpack_from(payload)
        if accuracy_ns < _NO_TIME_NS:
            self.epochs.enter("solution", time_of_week_ms / 1e3)
            # NAV-CLOCK's figure comes first: it is about GPS time, and this one is about UTC.
            if math.isnan(self.epochs.accuracy_s[-1]):
                self.epochs.accuracy_s[-1] = accuracy_ns / 1e9
