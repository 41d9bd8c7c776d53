"""Finds u-blox UBX messages in a stream that may also carry NMEA, text or noise."""

from collections.abc import Iterable, Iterator
from itertools import accumulate, chain
from typing import Literal, NamedTuple

_SYNC = b"\xb5\x62"
_HEADER_BYTES, _CHECKSUM_BYTES = 6, 2
_LONGEST_PAYLOAD_BYTES = 8192  # raw measurements of 255 signals
_MOST_DAMAGED_IN_A_ROW = 1000


class Frame(NamedTuple):
    """A message, or the place of a broken one."""

    offset: int
    state: Literal["whole", "damaged", "cut off", "hopeless"]
    identity: bytes = b""  # class and number
    payload: bytes = b""


def frames(chunks: Iterable[bytes]) -> Iterator[Frame]:
    """The frames in order. A long run of damaged ones ends the search, as hopeless."""
    damaged = 0
    for frame in _scan(chunks):
        damaged = damaged + 1 if frame.state == "damaged" else 0
        if damaged > _MOST_DAMAGED_IN_A_ROW:
            yield Frame(frame.offset, "hopeless")
            return
        yield frame


def _scan(chunks: Iterable[bytes]) -> Iterator[Frame]:
    buffer, buffer_offset = b"", 0
    for chunk in chain(chunks, [None]):
        buffer += chunk or b""
        at = 0
        while (start := buffer.find(_SYNC, at)) >= 0:
            length = int.from_bytes(buffer[start + 4 : start + _HEADER_BYTES], "little")
            end = start + _HEADER_BYTES + length
            is_short = length <= _LONGEST_PAYLOAD_BYTES and end + _CHECKSUM_BYTES > len(buffer)
            # At the file's end, a later message shows that this one's length is false.
            if is_short and (chunk is not None or buffer.find(_SYNC, start + 1) < 0):
                break
            body = buffer[start + 2 : end] if length <= _LONGEST_PAYLOAD_BYTES else b""
            if body and checksum(body) == buffer[end : end + _CHECKSUM_BYTES]:
                yield Frame(buffer_offset + start, "whole", body[:2], body[4:])
                at = end + _CHECKSUM_BYTES
            else:
                yield Frame(buffer_offset + start, "damaged", buffer[start + 2 : start + 4])
                at = start + len(_SYNC)
        # The last byte may be half of a sync mark.
        used = start if start >= 0 else max(at, len(buffer) - 1)
        buffer, buffer_offset = buffer[used:], buffer_offset + used
    if buffer.startswith(_SYNC):
        yield Frame(buffer_offset, "cut off", buffer[2:4])


def checksum(body: bytes) -> bytes:
    """The 8-bit Fletcher sum of a message's class, number, length and payload."""
    return bytes([sum(body) % 256, sum(accumulate(body)) % 256])
