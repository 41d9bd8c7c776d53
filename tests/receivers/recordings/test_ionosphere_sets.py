"""Which set of the broadcast ionosphere is used, where the navigation data hold several."""

import struct

import pytest
from numpy.testing import assert_array_equal

from receivers.recordings.formats.subframes import SubframeCollector
from tests.receivers.recordings import makers, timing_makers
from tests.receivers.recordings.makers import with_header

SITE = timing_makers.observe(12)  # from 14:00
OBS, NAV = timing_makers.rinex_obs(SITE), makers.rinex_nav(SITE.observed)
BROADCAST = {"type": "timing", "ionosphere": "broadcast", "systems": ["gps"]}
NOTE = "several sets"


def in_header(nav, *sets):
    """Each set is an amplitude and an hour's mark."""
    records = [
        (f"{name} {first:12.4E}{f'{0:12.4E}' * 3} {mark}", "IONOSPHERIC CORR")
        for amplitude_s, mark in sets
        for name, first in (("GPSA", amplitude_s), ("GPSB", 9e4))
    ]
    return with_header(nav, *records)


def as_records(*sets):
    nav = timing_makers.rinex_nav(SITE, 4).replace("ION G01", "ION J01")
    zero = f"{0:19.12E}"
    return nav + "".join(
        f"> ION G02 LNAV\n    2024 09 11 {time} 00{amplitude_s:19.12E}{zero * 2}\n"
        f"    {zero}{9e4:19.12E}{zero * 2}\n    {zero * 2}\n"
        for amplitude_s, time in sets
    )


DAY_BEFORE = makers.rinex_nav(makers.observe(range(12), start_s=makers.START_S - 86_400))
SEVERAL = {
    "records": (as_records((1e-8, "02 00"), (3e-8, "14 01"), (2e-8, "12 30")), "11T12:30"),
    "only later records": (as_records((3e-8, "20 00"), (2e-8, "15 00")), "11T15:00"),
    "marked hours": (in_header(NAV, (1e-8, "A"), (2e-8, "N"), (3e-8, "P")), "11T13:00"),
    "joined days": (in_header(DAY_BEFORE, (1e-8, "")) + in_header(NAV, (2e-8, "")), "11T00:00"),
}


@pytest.mark.parametrize("form", SEVERAL)
def test_the_set_in_force_is_used_and_named(read, form):
    nav, when = SEVERAL[form]
    found = read(OBS, nav, solver=BROADCAST)
    right, wrong = (read(OBS, in_header(NAV, (x, "")), solver=BROADCAST) for x in (2e-8, 1e-8))
    assert abs(wrong.clock_s - right.clock_s).min() > 5e-9
    assert_array_equal(found.clock_s, right.clock_s)
    (note,) = (each for each in found.notes if NOTE in each)
    assert f"2024-09-{when}" in note


def test_sets_that_make_no_difference_are_not_noted(read):
    rounded = in_header(NAV, (1.1176e-8, "A"), (1.118e-8, "B"))
    assert NOTE not in " ".join(read(OBS, rounded, solver=BROADCAST).notes)
    assert NOTE not in " ".join(read(OBS, SEVERAL["marked hours"][0], solver="paper").notes)


def test_a_ubx_log_keeps_each_change_of_set():
    collector = SubframeCollector()
    for first in (22, 22, 11):
        page = bytes([0x8B, 0, 0, 0, 0, 4 << 2, 0x40 | 56]) + struct.pack("b3xb18x", first, 64)
        collector.add(1, [int.from_bytes(page[at : at + 3]) << 6 for at in range(0, 30, 3)])
    assert [each.alpha[0] * 2**30 for each in collector.klobuchar] == [22, 11]
