"""Decodes ephemerides and the ionosphere from the GPS navigation message (IS-GPS-200)."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from math import pi

from receivers.recordings.gps_time import WEEK_S, from_time_of_week
from receivers.recordings.solving.atmosphere import Klobuchar
from receivers.recordings.solving.ephemeris import Ephemeris
from sim.sky.orbits import Orbit

_PREAMBLE = 0x8B
_WORD_BITS, _PARITY_BITS, _POLLED_WORDS = 24, 6, 8
_IONOSPHERE_PAGE = 56  # the identity of subframe 4's page 18
_TYPICAL_LEAD_S = 3600  # a set is on the air for the two hours before its reference time


class Bits:
    """Part of a navigation message. Bits count from the first one sent."""

    def __init__(self, bits: int, length: int) -> None:
        self._bits, self._length = bits, length

    def unsigned(self, start: int, length: int) -> int:
        """A field as a whole number."""
        return (self._bits >> (self._length - start - length)) % (1 << length)

    def signed(self, start: int, length: int) -> int:
        """A field in two's complement."""
        return self.unsigned(start, length) - (self.unsigned(start, 1) << length)


class SubframeCollector:
    """Keeps each set of subframes 1 to 3 that shares an issue of data."""

    def __init__(self) -> None:
        self.klobuchar: list[Klobuchar] = []
        self._latest: defaultdict[int, dict[int, Bits]] = defaultdict(dict)
        self._sets: dict[tuple[int, ...], tuple[Bits, Bits, Bits]] = {}

    def add(self, prn: int, words: Iterable[int], parity_bits: int = _PARITY_BITS) -> None:
        """Take the ten words of one subframe of any kind."""
        bits = 0
        for word in words:
            bits = bits << _WORD_BITS | (word >> parity_bits) % 2**_WORD_BITS
        subframe = Bits(bits, 10 * _WORD_BITS)
        number = subframe.unsigned(43, 3)
        if (subframe.unsigned(0, 8), number, subframe.unsigned(50, 6)) == (
            _PREAMBLE,
            4,
            _IONOSPHERE_PAGE,
        ):
            scales = (-30, -27, -24, -24, 11, 14, 16, 16)
            terms = [subframe.signed(56 + 8 * n, 8) * 2.0**scale for n, scale in enumerate(scales)]
            if any(terms[:4]):
                model = Klobuchar(tuple(terms[:4]), tuple(terms[4:]))
                if model not in self.klobuchar[-1:]:
                    self.klobuchar.append(model)
        if subframe.unsigned(0, 8) != _PREAMBLE or number not in (1, 2, 3):
            return
        latest = self._latest[prn]
        latest[number] = subframe
        if len(latest) == 3:
            first, second, third = latest[1], latest[2], latest[3]
            issue = first.unsigned(168, 8)
            if issue == second.unsigned(48, 8) == third.unsigned(216, 8):
                week, health = first.unsigned(48, 10), first.unsigned(64, 6)
                key = prn, issue, second.unsigned(216, 16), week, health
                self._sets[key] = (first, second, third)

    def add_polled(self, prn: int, words: Sequence[int]) -> None:
        """Take words 3 to 10 of subframes 1 to 3, as a receiver keeps them: with no time sent."""
        clock_time_s = words[5] % 2**16 * 16
        count = (clock_time_s - _TYPICAL_LEAD_S) % WEEK_S // 6
        for at in range(3):
            opening = [_PREAMBLE << 16, count << 7 | (at + 1) << 2]
            self.add(prn, [*opening, *words[at * _POLLED_WORDS :][:_POLLED_WORDS]], parity_bits=0)

    def ephemerides(self, notes: list[str]) -> list[Ephemeris]:
        """The sets decoded, as if their ten-bit weeks were whole."""
        decoded = []
        for (prn, *_), subframes in self._sets.items():
            try:
                decoded.append(_decode(prn, *subframes))
            except ValueError:
                notes.append(f"An ephemeris of G{prn:02} is no GPS orbit. It is left out.")
        return decoded


def _decode(prn: int, first: Bits, second: Bits, third: Bits) -> Ephemeris:
    sent_s = first.unsigned(48, 10) * WEEK_S + first.unsigned(24, 17) * 6
    return Ephemeris(
        satellite=prn,
        band="L2P",
        healthy=first.unsigned(64, 6) == 0,
        group_delay_s=first.signed(160, 8) * 2**-31,
        clock_time_s=from_time_of_week(first.unsigned(176, 16) * 16, sent_s),
        clock_acceleration_per_s=first.signed(192, 8) * 2**-55,
        clock_rate=first.signed(200, 16) * 2**-43,
        clock_bias_s=first.signed(216, 22) * 2**-31,
        orbit=Orbit(
            crs_m=second.signed(56, 16) * 2**-5,
            mean_motion_offset_rad_per_s=second.signed(72, 16) * 2**-43 * pi,
            mean_anomaly_rad=second.signed(88, 32) * 2**-31 * pi,
            cuc_rad=second.signed(120, 16) * 2**-29,
            eccentricity=second.unsigned(136, 32) * 2**-33,
            cus_rad=second.signed(168, 16) * 2**-29,
            semi_major_axis_m=(second.unsigned(184, 32) * 2**-19) ** 2,
            reference_time_of_week_s=second.unsigned(216, 16) * 16,
            cic_rad=third.signed(48, 16) * 2**-29,
            node_longitude_rad=third.signed(64, 32) * 2**-31 * pi,
            cis_rad=third.signed(96, 16) * 2**-29,
            inclination_rad=third.signed(112, 32) * 2**-31 * pi,
            crc_m=third.signed(144, 16) * 2**-5,
            perigee_rad=third.signed(160, 32) * 2**-31 * pi,
            node_rate_rad_per_s=third.signed(192, 24) * 2**-43 * pi,
            inclination_rate_rad_per_s=third.signed(224, 14) * 2**-43 * pi,
        ),
    )
