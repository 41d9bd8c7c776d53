"""Reads the numbers of linuxptp's lines from bytes. A pattern takes three times as long.

… [STAMP] WORDS offset N sSTATE freq ±N …     a servo's sample
… [STAMP] WORDS offset N                      a sample of a clock that runs free
… [STAMP] WORDS rms N max N freq ±N +/- …     a summary of several
"""

import numpy as np
from numpy.typing import NDArray

from sim.arrays import Flags, Ints
from sim.jit import inlined, kernel

NO_STATE, SUMMARY_STATE, NO_STAMP = -1, -2, -1
_Bytes = NDArray[np.uint8]
_OFFSET, _RMS, _MAX, _FREQ, _STATE, _PLUS_MINUS = (
    np.frombuffer(word, np.uint8) for word in (b"offset", b"rms", b"max", b"freq", b"s", b"+/-")
)
_END, _TAB, _SPACE, _PLUS, _MINUS, _POINT, _ZERO, _NINE, _COLON, _OPEN, _CLOSE = b"\n\t +-.09:[]"
_LARGEST = 4 * 10**17  # before its last digit, so that a difference of two fits
_FAILED, _LONGEST_OPENING = -1, 300


def scan(text: bytes) -> tuple[Ints, int]:
    """The lines with a reading, and how many more are damaged. The text must end with a line end.

    Each row has where the line and its reading start, a hash of who wrote it, the stamp in ms, the
    offset, the state and the frequency.
    """
    data = np.frombuffer(text, np.uint8)
    starts = np.flatnonzero(_could_open(data[:-1], data[1:]))
    found = np.empty((len(starts), 7), np.int64)
    count, damaged = _scan(data, starts, found)
    return found[:count], damaged


@kernel
def _could_open(first: _Bytes, second: _Bytes) -> Flags:
    """Where `offset` or `rms` may start. With no branch, this takes many bytes at a time."""
    could_open: Flags = ((first == _OFFSET[0]) & (second == _OFFSET[1])) | (
        (first == _RMS[0]) & (second == _RMS[1])
    )
    return could_open


@kernel
def _scan(data: _Bytes, words: Ints, found: Ints) -> tuple[int, int]:
    count, damaged = 0, 0
    for at in words:
        if at and data[at - 1] != _END and not _is_blank(data[at - 1]):
            continue
        if not _read(data, at, found[count]):
            damaged += 1 if _goes_on_to_freq(data, at) else 0
            continue
        start, stamp_start, stamp_end, stamp_ms = at, at, at, NO_STAMP
        while start and data[start - 1] != _END and at - start < _LONGEST_OPENING:
            start -= 1
            if data[start] == _OPEN and stamp_ms == NO_STAMP:
                seconds, point = _integer(data, start + 1)
                if point != _FAILED and data[point] == _POINT and 0 <= seconds < 10**10:
                    ms, close = _integer(data, point + 1)
                    if close == point + 4 and data[close] == _CLOSE:
                        stamp_start, stamp_end, stamp_ms = start, close, 1000 * seconds + ms
        writer = _hash_back(data, start, stamp_start)
        for between in range(stamp_end, at):
            writer = writer * 131 + data[between]
        found[count, 0], found[count, 1], found[count, 2], found[count, 3] = (
            start,
            at,
            writer,
            stamp_ms,
        )
        count += 1
    return count, damaged


@inlined
def _goes_on_to_freq(data: _Bytes, at: int) -> bool:
    for later in range(at, at + _LONGEST_OPENING):
        if data[later] == _END:
            break
        if _is_blank(data[later]) and _word(data, later, _FREQ) != _FAILED:
            return True
    return False


@inlined
def _read(data: _Bytes, at: int, row: Ints) -> bool:
    offset, after = _integer(data, _word(data, at, _OFFSET))
    if after != _FAILED:
        row[4], row[5], row[6] = offset, NO_STATE, 0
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
