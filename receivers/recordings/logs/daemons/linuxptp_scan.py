"""Reads the numbers of linuxptp's lines from bytes. A pattern takes three times as long.

… [STAMP] WORDS offset N sSTATE freq ±N …     a servo's sample
… [STAMP] WORDS offset N                      a sample of a clock that runs free
… [STAMP] WORDS rms N max N freq ±N +/- …     a summary of several
"""

import numpy as np
from numpy.typing import NDArray

from sim.arrays import Ints
from sim.jit import inlined, kernel

NO_STATE, SUMMARY_STATE, NO_STAMP = -1, -2, -1
_Bytes = NDArray[np.uint8]
_OFFSET, _RMS, _MAX, _FREQ, _STATE, _PLUS_MINUS = (
    np.frombuffer(word, np.uint8) for word in (b"offset", b"rms", b"max", b"freq", b"s", b"+/-")
)
_END, _TAB, _SPACE, _PLUS, _MINUS, _POINT, _ZERO, _NINE, _COLON, _OPEN, _CLOSE = b"\n\t +-.09:[]"
_LARGEST = 4 * 10**17  # before its last digit, so that a difference of two fits
_FAILED = -1


def scan(text: bytes) -> Ints:
    """For each line with a reading: where it and the reading start, a hash of who wrote it, the
    stamp in ms, the offset, the state and the frequency. The text must end with a line end."""
    data = np.frombuffer(text, np.uint8)
    found = np.empty((len(text) // len("offset 0\n") + 1, 7), np.int64)
    return found[: _scan(data, found)]


@kernel
def _scan(data: _Bytes, found: Ints) -> int:
    count, start, stamp_start, stamp_end, stamp_ms = 0, 0, 0, 0, NO_STAMP
    for at in range(len(data)):
        byte = data[at]
        if byte == _END:
            start, stamp_ms = at + 1, NO_STAMP
        elif byte == _OPEN:
            seconds, point = _integer(data, at + 1)
            if point != _FAILED and data[point] == _POINT and 0 <= seconds < 10**10:
                ms, close = _integer(data, point + 1)
                if close == point + 4 and data[close] == _CLOSE:
                    stamp_start, stamp_end, stamp_ms = at, close, 1000 * seconds + ms
        elif byte in (_OFFSET[0], _RMS[0]):
            opens_a_word = at == start or _is_blank(data[at - 1])
            if opens_a_word and count < len(found) and _read(data, at, found[count]):
                has_stamp = stamp_ms != NO_STAMP
                writer = _hash_back(data, start, stamp_start if has_stamp else at)
                for byte in data[stamp_end if has_stamp else at : at]:
                    writer = writer * 131 + byte
                found[count, :4] = start, at, writer, stamp_ms
                count += 1
    return count


@inlined
def _read(data: _Bytes, at: int, row: Ints) -> bool:
    offset, after = _integer(data, _word(data, at, _OFFSET))
    if after != _FAILED:
        row[4:] = offset, NO_STATE, 0
        if data[_skip_blanks(data, after)] == _END:
            return True
        row[5], after = _integer(data, _word(data, after, _STATE))
        row[6], after = _integer(data, _word(data, after, _FREQ))
        return bool(after != _FAILED and data[after] < _ZERO and 0 <= row[5] <= 9)
    after = _integer(data, _word(data, at, _RMS))[1]
    after = _integer(data, _word(data, after, _MAX))[1]
    row[4], row[5] = 0, SUMMARY_STATE
    row[6], after = _integer(data, _word(data, after, _FREQ))
    return _word(data, after, _PLUS_MINUS) != _FAILED


@inlined
def _is_blank(byte: int) -> bool:
    return byte in (_SPACE, _TAB)


@inlined
def _skip_blanks(data: _Bytes, at: int) -> int:
    while _is_blank(data[at]):
        at += 1
    return at


@inlined
def _word(data: _Bytes, at: int, word: _Bytes) -> int:
    """Where the word ends, if it comes next. The line's end stops it from passing the data's."""
    if at == _FAILED:
        return _FAILED
    at = _skip_blanks(data, at)
    for letter in range(len(word)):
        if data[at + letter] != word[letter]:
            return _FAILED
    return at + len(word)


@inlined
def _integer(data: _Bytes, at: int) -> tuple[int, int]:
    """The number that comes next, and where it ends."""
    if at == _FAILED:
        return 0, _FAILED
    at = _skip_blanks(data, at)
    sign = -1 if data[at] == _MINUS else 1
    first = at = at + (1 if data[at] in (_PLUS, _MINUS) else 0)
    value = 0
    while _ZERO <= data[at] <= _NINE and value <= _LARGEST:
        value, at = 10 * value + (data[at] - _ZERO), at + 1
    return sign * value, at if at > first and not _ZERO <= data[at] <= _NINE else _FAILED


@inlined
def _hash_back(data: _Bytes, start: int, end: int) -> int:
    """Of the program, its process and its host. It stops short of the time of day before them."""
    kept, mixed, blanks, colons = 0, 0, 0, 0
    for at in range(end - 1, start - 1, -1):
        if _is_blank(data[at]):
            kept, blanks, colons = mixed, blanks + 1, 0
        colons += 1 if data[at] == _COLON else 0
        if blanks == 3 or colons == 2:
            return kept
        mixed = mixed * 131 + data[at]
    return mixed
