"""Each header record that changes what a number means is honoured or refused."""

import re
from dataclasses import replace

import hatanaka
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.constants import speed_of_light

from sim.errors import InputError
from sim.sky.orbits import site_position_m
from tests.receivers.recordings import makers, timing_makers
from tests.receivers.recordings.makers import (
    SITE_M,
    header_lines,
    observe,
    rinex_nav,
    rinex_obs,
    with_header,
)

OBSERVED = observe(range(30))
OBS, NAV = rinex_obs(OBSERVED), rinex_nav(OBSERVED)
APPLIED = ("     1", "RCV CLOCK OFFS APPL")
HIGHER_M = site_position_m(69.275, 15.968, 22.0)
SITE = timing_makers.observe(30, noise_m=0.3)
VERSIONS = pytest.mark.parametrize("version", [2, 3])


def assert_true_clock(recording, events=()):
    assert_allclose(recording.clock_s, OBSERVED.clock_s, rtol=0, atol=2e-11)
    assert [event.kind for event in recording.events] == list(events)


def three(*metres):
    return "".join(f"{each:14.4f}" for each in metres)


def first_obs(system):
    return f"  2024     9    11    14     0    0.0000000     {system}", "TIME OF FIRST OBS"


def epochs_of(text):
    return text.partition("END OF HEADER\n")[2]


def event(version, flag, *records, count=None):
    count = f"{len(records):3}" if count is None else count
    return f"{' ' * 28 if version == 2 else '>' + ' ' * 30}{flag}{count}\n{header_lines(*records)}"


def halves(version=3, **later):
    return (
        rinex_obs(observe(range(15)), version=version),
        rinex_obs(observe(range(15, 30), **later), version=version),
    )


def with_offsets(text, offsets_s, version=3):
    left = iter(offsets_s)
    if version == 2:
        return re.sub("(?m)^ 24 09.*", lambda line: f"{line[0]:68}{next(left):12.9f}", text)
    return re.sub("(?m)^>.*", lambda line: f"{line[0]:41}{next(left):15.12f}", text)


@VERSIONS
def test_an_applied_clock_is_put_back(read, version):
    corrected = replace(
        OBSERVED,
        tag_s=OBSERVED.tag_s - OBSERVED.clock_s,
        pseudoranges_m=OBSERVED.pseudoranges_m - speed_of_light * OBSERVED.clock_s[:, None],
    )
    text = with_offsets(rinex_obs(corrected, version=version), OBSERVED.clock_s, version)
    recording = read(with_header(text, APPLIED), NAV)
    assert_true_clock(recording)
    assert_allclose(recording.time_s, range(30), rtol=0, atol=1e-9)


def test_an_applied_clock_is_put_back_where_epochs_are_on_whole_gps_seconds(read):
    clock_s = 2e-4 + 2e-6 * np.arange(30)
    text = with_offsets(rinex_obs(observe(range(30), np.zeros(30))), clock_s)
    recording = read(with_header(text, APPLIED), NAV)
    assert_allclose(recording.clock_s, clock_s, rtol=0, atol=2e-11)
    assert recording.interval_s == 1


def test_an_applied_clock_is_put_back_into_both_bands_and_carriers(read):
    site, offsets_s = timing_makers.observe(30, noise_m=0.3), 1e-8 * np.arange(30)
    site.pull(-offsets_s)
    text = with_header(with_offsets(timing_makers.rinex_obs(site), offsets_s), APPLIED)
    nav = timing_makers.rinex_nav(SITE)
    found, plain = (read(t, nav, solver="timing") for t in (text, timing_makers.rinex_obs(SITE)))
    assert_allclose(found.clock_s, plain.clock_s, rtol=0, atol=2e-11)
    assert_allclose(found.tracks.code_less_carrier_s, plain.tracks.code_less_carrier_s, atol=2e-11)


def test_a_clock_that_is_stated_but_not_applied_is_not_added(read):
    text = with_header(with_offsets(OBS, OBSERVED.clock_s), ("     0", APPLIED[1]))
    assert_true_clock(read(text, NAV))


@pytest.mark.parametrize(
    ("version", "records"),
    [
        (3, [("G   10   1 C1C", "SYS / SCALE FACTOR"), ("R  100", "SYS / SCALE FACTOR")]),
        (3, [("G   10", "SYS / SCALE FACTOR")]),
        (
            3,
            [
                ("G   10  13" + " L1C" * 12, "SYS / SCALE FACTOR"),
                (f"{'C1C':>14}", "SYS / SCALE FACTOR"),
            ],
        ),
        (2, [("    10     2    L1    C1", "OBS SCALE FACTOR")]),
    ],
)
def test_scale_factors_are_divided_out(read, version, records):
    scaled = replace(OBSERVED, pseudoranges_m=10 * OBSERVED.pseudoranges_m)
    assert_true_clock(read(with_header(rinex_obs(scaled, version=version), *records), NAV))


def test_the_antennas_offset_and_phase_centre_are_added_to_the_marker(read):
    marker_m = site_position_m(69.275 + 3 / 111_550, 15.968 - 5 / 39_510, 17.9)
    records = [
        (three(2, 5, -3), "ANTENNA: DELTA H/E/N"),
        ("G L1C   0.0000" + three(0, 0.1), "ANTENNA: PHASECENTER"),
    ]
    text = with_header(rinex_obs(OBSERVED, position_m=marker_m), *records)
    assert_allclose(read(text, NAV).position.ecef_m, SITE_M, rtol=0, atol=0.01)
    assert_true_clock(read(text, NAV, position_m=SITE_M))


@pytest.mark.parametrize(
    ("lag_s", "records"),
    [
        (0, [first_obs("GAL")]),
        (14, [first_obs("BDT")]),
        (18, [first_obs("GLO"), ("    18    18  1929     7", "LEAP SECONDS")]),
        (18, [first_obs("GLO"), (f"{'     4':24}BDS", "LEAP SECONDS")]),
    ],
)
def test_epochs_in_another_time_system_are_moved_to_gps_time(read, lag_s, records):
    text = rinex_obs(replace(OBSERVED, tag_s=OBSERVED.tag_s - lag_s))
    recording = read(with_header(text, *records), NAV)
    assert_true_clock(recording)
    assert recording.label(0) == "2024-09-11T14:00:00.000"


def test_utc_epochs_run_through_an_announced_leap_second(read):
    midnight_s = makers.WEEK * makers.WEEK_S + 4 * 86_400
    observed = observe(range(0, 300, 30), start_s=midnight_s - 120)
    utc_s = observed.tag_s - np.where(observed.tag_s > midnight_s + 18, 19, 18)
    records = first_obs("GLO"), (f"    18    19{makers.WEEK:6}     4", "LEAP SECONDS")
    text = with_header(rinex_obs(replace(observed, tag_s=utc_s)), *records)
    assert_allclose(read(text, rinex_nav(observed)).clock_s, observed.clock_s, rtol=0, atol=2e-11)


def test_strength_in_another_unit_is_not_taken_for_dbhz(read):
    obs, nav = timing_makers.rinex_obs(SITE), timing_makers.rinex_nav(SITE)
    assert read(with_header(obs, ("DBHZ", "SIGNAL STRENGTH UNIT")), nav).tracks.cn0_dbhz is not None
    recording = read(with_header(obs, ("AMU", "SIGNAL STRENGTH UNIT")), nav)
    assert recording.tracks.cn0_dbhz is None
    assert "AMU" in recording.notes[0]


@pytest.mark.parametrize("label", ["SYS / DCBS APPLIED", "SYS / PCVS APPLIED"])
def test_corrections_already_made_are_noted(read, label):
    assert label in read(with_header(OBS, ("G CC2NONCC", label)), NAV).notes[0]
    assert read(with_header(OBS, ("G", label), ("R CC2NONCC", label)), NAV).notes == ()


MOVING = {
    "MARKER TYPE is GROUND_CRAFT": with_header(OBS, ("GROUND_CRAFT", "MARKER TYPE")),
    "vehicle's axes": with_header(OBS, (three(1, 0, 0), "ANTENNA: DELTA X/Y/Z")),
    "header at line .* 5,000 m": halves()[0]
    + rinex_obs(observe(range(15, 30)), position_m=SITE_M + np.array([0, 5000, 0])),
}


@pytest.mark.parametrize("cause", MOVING)
def test_an_antenna_that_may_move_needs_a_given_position(read, cause):
    with pytest.raises(InputError, match=f"{cause}.*--position"):
        read(MOVING[cause], NAV)
    assert_true_clock(read(MOVING[cause], NAV, position_m=SITE_M))


REFUSED = {
    "clock was taken out": [APPLIED],
    "RCV CLOCK OFFS APPL line reads 'yes'": [("yes", APPLIED[1])],
    "SCALE FACTOR line reads": [("G    0   1 C1C", "SYS / SCALE FACTOR")],
    "H/E/N line reads": [("   two metres", "ANTENNA: DELTA H/E/N")],
    "PHASECENTER line reads": [("G L1C  a  b  c", "ANTENNA: PHASECENTER")],
    "LEAP SECONDS line reads": [first_obs("GLO"), ("  many", "LEAP SECONDS")],
    "announces 2 types": [("E    2 C1C", "SYS / # / OBS TYPES")],
    "no LEAP SECONDS": [first_obs("GLO")],
    "in TAI time": [first_obs("TAI")],
}


def line_of(text, record):
    return text.splitlines(keepends=True).index(header_lines(record)) + 1


@pytest.mark.parametrize("place", ["header", "joined header", "event", "damaged event"])
@pytest.mark.parametrize("cause", REFUSED)
def test_a_record_that_cannot_be_honoured_is_refused_at_its_line(read, cause, place):
    first, records = rinex_obs(observe(range(-3, 0))), [("a remark", "COMMENT"), *REFUSED[cause]]
    text = {
        "header": with_header(OBS, *records),
        "joined header": first + with_header(OBS, *records),
        "event": first + event(3, 4, *records) + epochs_of(OBS),
        "damaged event": first + event(3, 4, *records, count="x") + epochs_of(OBS),
    }[place]
    with pytest.raises(InputError, match=f"line {line_of(text, records[-1])}: .*{cause}"):
        read(text, NAV)


@pytest.mark.parametrize(
    "record", [("AIRBORNE", "MARKER TYPE"), (three(0, 0, 1), "ANTENNA: DELTA X/Y/Z")]
)
def test_the_record_that_says_an_antenna_may_move_is_named_by_its_line(read, record):
    text = with_header(OBS, record)
    with pytest.raises(InputError, match=rf"line {line_of(text, record)}\b"):
        read(text, NAV)


@VERSIONS
@pytest.mark.parametrize("count", ["", "   ", "  0"])
@pytest.mark.parametrize("flag", [2, 3, 4, 5])
def test_an_event_with_no_count_loses_no_epoch(read, version, flag, count):
    first, second = halves(version)
    recording = read(first + event(version, flag, count=count) + epochs_of(second), NAV)
    assert_true_clock(recording, ["restart"] * (flag < 4))
    assert bool(recording.understood.warnings) == (flag < 4)


@VERSIONS
@pytest.mark.parametrize(
    ("flag", "record"),
    [(4, (three(2, 0, 0), "ANTENNA: DELTA H/E/N")), (3, (three(*HIGHER_M), "APPROX POSITION XYZ"))],
)
def test_the_antenna_is_followed_when_an_event_moves_it(read, version, flag, record):
    first, second = halves(version, site_m=HIGHER_M)
    recording = read(first + event(version, flag, record) + epochs_of(second), NAV)
    assert_true_clock(recording, ["restart"] * (flag == 3))


def test_a_new_site_far_away_is_refused(read):
    first, second = halves()
    far = event(3, 3, (three(*site_position_m(69, 16)), "APPROX POSITION XYZ"))
    with pytest.raises(InputError, match=r"line \d+: the antenna moves .* Split"):
        read(first + far + epochs_of(second), NAV)


def test_an_event_may_start_a_scale_factor_and_repeat_the_first_line(read):
    later = observe(range(15, 30))
    later.pseudoranges_m[:] *= 10
    records = (OBS[:60], "RINEX VERSION / TYPE"), ("G   10", "SYS / SCALE FACTOR")
    assert_true_clock(read(halves()[0] + event(3, 4, *records) + epochs_of(rinex_obs(later)), NAV))


@pytest.mark.parametrize("versions", [(2, 2), (3, 3), (2, 3), (3, 2)])
@pytest.mark.parametrize(
    "join",
    [
        str.__add__,
        lambda a, b: a.rstrip() + b,
        lambda a, b: hatanaka.rnx2crx(a) + hatanaka.rnx2crx(b),
    ],
    ids=["plain", "no line end", "hatanaka"],
)
def test_files_joined_end_to_end_each_keep_their_own_header(read, versions, join):
    early = observe(range(15))
    early.pseudoranges_m[:] *= 10
    factor = (
        ("    10", "OBS SCALE FACTOR") if versions[0] == 2 else ("G   10", "SYS / SCALE FACTOR")
    )
    first = with_header(rinex_obs(early, version=versions[0]), factor)
    recording = read(join(first, halves(versions[1])[1]), NAV)
    assert_true_clock(recording)
    assert recording.understood.rows_read == 30
    assert len(recording.notes) == (versions[0] != versions[1])  # which name their codes apart


def test_a_position_that_is_only_restated_moves_nothing(read):
    recording = read(halves()[0] + rinex_obs(observe(range(15, 30)), position_m=HIGHER_M), NAV)
    assert_true_clock(recording)
    assert "2 m from the first position" in recording.notes[0]


@pytest.mark.parametrize(
    "label",
    ["SYS/SCALE FACTOR", "Sys / Scale Factor", "SYS / SCALE FACTORS", "SYS / SCALE FACTOR  7"],
)
def test_a_label_in_another_spelling_is_honoured(read, label):
    scaled = rinex_obs(replace(OBSERVED, pseudoranges_m=10 * OBSERVED.pseudoranges_m))
    comment = ("G  100 was the SYS / SCALE FACTOR", "COMMENT")
    assert_true_clock(read(with_header(scaled, ("G   10", label), comment), NAV))


def types_line(text):
    return re.search("(?m)^(G    6|     6).*\n", text)[0]


@VERSIONS
def test_a_repeated_list_of_types_replaces_the_one_before(read, version):
    text = rinex_obs(OBSERVED, version=version)
    right = types_line(text)
    wrong = right.replace("L1", "X1").replace("C1", "L1").replace("X1", "C1")
    assert_true_clock(read(text.replace(right, wrong + right), NAV))


@VERSIONS
def test_a_list_of_types_that_has_lost_one_is_refused(read, version):
    text = rinex_obs(OBSERVED, version=version)
    short = re.sub("    L2| L2W", "", types_line(text)[:60]).ljust(60) + types_line(text)[60:]
    with pytest.raises(InputError, match=r"announces 6 .* names 5"):
        read(text.replace(types_line(text), short), NAV)


def test_an_event_that_lists_no_types_is_refused(read):
    first, second = halves(2)
    none = event(2, 4, ("     0", "# / TYPES OF OBSERV"))
    with pytest.raises(InputError, match=r"line \d+: the header lists no observation types"):
        read(first + none + second.splitlines()[4], NAV)


def utc_across_a_leap(week):
    """At 1 Hz, with the leap second itself written as 23:59:60."""
    midnight_s = makers.WEEK * makers.WEEK_S + 4 * 86_400
    observed = observe(range(30), start_s=midnight_s + 3)
    utc_s = observed.tag_s - np.where(observed.tag_s > midnight_s + 18, 19, 18)
    text = rinex_obs(replace(observed, tag_s=utc_s))
    text = text.replace("09 12 00 00  0.0", "09 11 23 59 60.0", 1)
    leaps = f"    18    19{week:6}     4", "LEAP SECONDS"
    return observed, with_header(text, first_obs("GLO"), leaps)


@pytest.mark.parametrize("week", [makers.WEEK, makers.WEEK % 256])
def test_the_leap_second_itself_is_dated_by_a_whole_or_a_broadcast_week(read, week):
    observed, text = utc_across_a_leap(week)
    assert_true_clock(read(text, rinex_nav(observed)))


def test_a_leap_second_with_no_date_is_not_applied(read):
    text = rinex_obs(replace(OBSERVED, tag_s=OBSERVED.tag_s - 18))
    assert_true_clock(
        read(with_header(text, first_obs("GLO"), ("    18    19", "LEAP SECONDS")), NAV)
    )


def test_a_time_system_holds_until_another_is_named(read):
    text = rinex_obs(replace(OBSERVED, tag_s=OBSERVED.tag_s - 14))
    last = first_obs("BDT")[0], "TIME OF LAST OBS"
    assert_true_clock(read(with_header(text, first_obs(""), last), NAV))
    text = with_header(text, first_obs("BDT"))
    assert_true_clock(read(text.replace("\n>", f"\n{event(3, 4, first_obs(''))}>", 1), NAV))


@pytest.mark.parametrize(("first_m", "later_m"), [(np.zeros(3), HIGHER_M), (SITE_M, np.zeros(3))])
def test_a_new_site_that_cannot_be_followed_is_a_warning(read, first_m, later_m):
    first = rinex_obs(observe(range(15)), position_m=first_m)
    moves = event(3, 3, (three(*later_m), "APPROX POSITION XYZ"))
    recording = read(first + moves + epochs_of(halves()[1]), NAV, position_m=SITE_M)
    assert_true_clock(recording, ["restart"])
    assert "its position is held" in recording.understood.warnings[0]


RECEIVER = f"{'3023005':20}{'SEPT POLARX5':20}5.5.0", "REC # / TYPE / VERS"
ANTENNA = f"{'24206':20}ASH701945E_M    SCIS", "ANT # / TYPE"


@VERSIONS
@pytest.mark.parametrize(("record", "name"), [(RECEIVER, "receiver"), (ANTENNA, "antenna")])
@pytest.mark.parametrize("is_joined", [True, False])
def test_another_receiver_or_antenna_is_a_break(read, version, record, name, is_joined):
    first, second = halves(version)

    def then(content):
        later = content, record[1]
        rest = event(version, 4, later) + epochs_of(second)
        return read(
            with_header(first, record) + (with_header(second, later) if is_joined else rest), NAV
        )

    recording = then("9" + record[0][1:])
    assert_true_clock(recording, ["restart"])
    assert f"The {name} changes" in recording.events[0].text
    assert recording.segments == [slice(0, 15), slice(15, 30)]
    assert_true_clock(then(record[0].lower()))
    assert_true_clock(then(""))


@VERSIONS
def test_the_records_under_a_damaged_event_line_still_take_effect(read, version):
    first, second = halves(version, site_m=HIGHER_M)
    raised = header_lines((three(2, 0, 0), "ANTENNA: DELTA H/E/N"))
    damaged = " 24 09 11 14 00 15.0    4  1\n" if version == 2 else "> 2024 09 11 14 00 15.0 4 1\n"
    text = first + damaged + raised + epochs_of(second)
    assert_true_clock(read(text, NAV), ["invalid"])


INERT = [
    ("sbf2rin-15.4.0                          20240911 140000 UTC", "PGM / RUN BY / DATE"),
    ("> 24 09 11 14 00  0.0000000  0 12", "COMMENT"),
    ("ROOF", "MARKER NAME"),
    ("10317M003", "MARKER NUMBER"),
    ("NON_GEODETIC", "MARKER TYPE"),
    ("Operator            Agency", "OBSERVER / AGENCY"),
    RECEIVER,
    ANTENNA,
    (three(0, 0, 0), "ANTENNA: DELTA X/Y/Z"),
    (three(0, 0.6, 0.8), "ANTENNA: B.SIGHT XYZ"),
    (three(90), "ANTENNA: ZERODIR AZI"),
    (three(0, 1, 0), "ANTENNA: ZERODIR XYZ"),
    (three(1, 2, 3), "CENTER OF MASS: XYZ"),
    ("https://doi.org/10.0000/0", "DOI"),
    ("CC BY 4.0", "LICENSE OF USE"),
    ("https://example.org/roof", "STATION INFORMATION"),
    ("     2     2", "WAVELENGTH FACT L1/2"),
    ("     1     2     2   G14   G15", "WAVELENGTH FACT L1/2"),
    ("    30.000", "INTERVAL"),
    (first_obs("GPS")[0], "TIME OF LAST OBS"),
    ("G L1C  0.25000", "SYS / PHASE SHIFT"),
    ("  1 R05  1", "GLONASS SLOT / FRQ #"),
    (" C1C  -71.940 C1P  -71.940 C2C  -71.940 C2P  -71.940", "GLONASS COD/PHS/BIS"),
    ("    18    18  1929     7", "LEAP SECONDS"),
    ("    31", "# OF SATELLITES"),
    ("   G01    30    30    30    30    30    30", "PRN / # OF OBS"),
]
INERT_IN_NAVIGATION = [
    ("    0.133179128170D-06 0.107469588780D-12   552960     1025", "DELTA-UTC: A0,A1,T,W"),
    ("GAGP  1.3317912817E-07 1.074695888E-13 552960 2331", "TIME SYSTEM CORR"),
    ("GAL    1.2345E+02  1.0000E-01  1.0000E-02", "IONOSPHERIC CORR"),
    ("    18    18  1929     7", "LEAP SECONDS"),
    ("        2", "MERGED FILE"),
]


@pytest.mark.parametrize("version", [2, 3, 4])
@pytest.mark.parametrize("flag", [None, 4, 5])
def test_the_other_records_change_nothing(read, version, flag):
    first, second = halves(version)
    first = first + event(version, flag, *INERT) if flag else with_header(first, *INERT)
    recording = read(first + epochs_of(second), with_header(NAV, *INERT_IN_NAVIGATION))
    assert_true_clock(recording)
    assert (recording.notes, recording.understood.warnings) == ((), [])


@pytest.mark.parametrize("version", [2, 3, 4])
def test_an_event_may_start_another_time_system_and_an_applied_clock(read, version):
    later = observe(range(15, 30))
    corrected = replace(
        later,
        tag_s=later.tag_s - later.clock_s - 14,
        pseudoranges_m=later.pseudoranges_m - speed_of_light * later.clock_s[:, None],
    )
    text = with_offsets(rinex_obs(corrected, version=version), later.clock_s, version)
    if version == 4:  # 4.02 lets five more digits of the second follow the offset
        text = re.sub("(?m)^>.*", r"\g<0> 00042", text)
    change = event(version, 4, APPLIED, first_obs("BDT"))
    assert_true_clock(read(halves(version)[0] + change + epochs_of(text), NAV))


def test_an_event_may_change_the_unit_of_strength(read):
    obs = timing_makers.rinex_obs(SITE)
    at = obs.index("> 2024 09 11 14 00 20")
    text = obs[:at] + event(3, 4, ("AMU", "SIGNAL STRENGTH UNIT")) + obs[at:]
    cn0_dbhz = read(text, timing_makers.rinex_nav(SITE)).tracks.cn0_dbhz
    assert np.isfinite(cn0_dbhz).any(axis=1).tolist() == [True] * 20 + [False] * 10


def test_an_epoch_with_a_huge_month_is_damaged(read):
    first, second = halves()
    recording = read(f"{first}>{'2024 99999999999 1 0 0 0.0':28}  0  0\n{epochs_of(second)}", NAV)
    assert_true_clock(recording, ["invalid"])
