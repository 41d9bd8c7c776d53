"""Decodes ephemerides from Galileo's I/NAV message (OS SIS ICD, word types 1 to 5)."""

from collections import defaultdict
from collections.abc import Sequence
from math import pi

from receivers.recordings.formats.subframes import Bits
from receivers.recordings.gps_time import WEEK_S, from_time_of_week
from receivers.recordings.solving.ephemeris import Ephemeris
from sim.sky.orbits import Orbit
from sim.sky.satellites import name_of

_FIRST_GPS_WEEK = 1024  # of Galileo's week zero
_NO_ACCURACY = 255


class PageCollector:
    """Keeps each set of words 1 to 4 that shares an issue of data, with a word 5 for its week."""

    def __init__(self) -> None:
        self._latest: defaultdict[int, dict[int, Bits]] = defaultdict(dict)
        self._sets: dict[tuple[int, ...], list[Bits]] = {}

    def add(self, satellite: int, words: Sequence[int]) -> None:
        """Take an even page and its odd one, each in four 32-bit words."""
        even, odd = (
            Bits(int.from_bytes(b"".join(w.to_bytes(4) for w in half)), 128)
            for half in (words[:4], words[4:8])
        )
        if (even.unsigned(0, 2), odd.unsigned(0, 2)) != (0b00, 0b10):  # out of step, or an alert
            return
        word, latest = (
            Bits(even.unsigned(2, 112) << 16 | odd.unsigned(2, 16), 128),
            self._latest[satellite],
        )
        if 1 <= (kind := word.unsigned(0, 6)) <= 5:
            latest[kind] = word
            if len(latest) == 5 and len({latest[n].unsigned(6, 10) for n in range(1, 5)}) == 1:
                key = satellite, latest[1].unsigned(6, 10), latest[1].unsigned(16, 14)
                health, week = latest[5].unsigned(67, 6), latest[5].unsigned(73, 12)
                self._sets.setdefault((*key, health, week), [latest[n] for n in range(1, 6)])

    def ephemerides(self, notes: list[str]) -> list[Ephemeris]:
        """The sets decoded."""
        decoded = []
        for (satellite, *_), words in self._sets.items():
            try:
                decoded.append(_decode(satellite, *words))
            except ValueError:
                notes.append(f"An ephemeris of {name_of(satellite)} is no orbit. It is left out.")
        return decoded


def _decode(satellite: int, one: Bits, two: Bits, three: Bits, four: Bits, five: Bits) -> Ephemeris:
    sent_s = (five.unsigned(73, 12) + _FIRST_GPS_WEEK) * WEEK_S + five.unsigned(85, 20)
    return Ephemeris(
        satellite=satellite,
        band="E5b",
        healthy=five.unsigned(67, 6) == 0 and three.unsigned(120, 8) != _NO_ACCURACY,
        group_delay_s=five.signed(57, 10) * 2**-32,
        clock_time_s=from_time_of_week(four.unsigned(54, 14) * 60, sent_s),
        clock_bias_s=four.signed(68, 31) * 2**-34,
        clock_rate=four.signed(99, 21) * 2**-46,
        clock_acceleration_per_s=four.signed(120, 6) * 2**-59,
        orbit=Orbit(
            reference_time_of_week_s=one.unsigned(16, 14) * 60,
            mean_anomaly_rad=one.signed(30, 32) * 2**-31 * pi,
            eccentricity=one.unsigned(62, 32) * 2**-33,
            semi_major_axis_m=(one.unsigned(94, 32) * 2**-19) ** 2,
            node_longitude_rad=two.signed(16, 32) * 2**-31 * pi,
            inclination_rad=two.signed(48, 32) * 2**-31 * pi,
            perigee_rad=two.signed(80, 32) * 2**-31 * pi,
            inclination_rate_rad_per_s=two.signed(112, 14) * 2**-43 * pi,
            node_rate_rad_per_s=three.signed(16, 24) * 2**-43 * pi,
            mean_motion_offset_rad_per_s=three.signed(40, 16) * 2**-43 * pi,
            cuc_rad=three.signed(56, 16) * 2**-29,
            cus_rad=three.signed(72, 16) * 2**-29,
            crc_m=three.signed(88, 16) * 2**-5,
            crs_m=three.signed(104, 16) * 2**-5,
            cic_rad=four.signed(22, 16) * 2**-29,
            cis_rad=four.signed(38, 16) * 2**-29,
        ),
    )
