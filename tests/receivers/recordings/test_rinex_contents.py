"""What is read of a RINEX file, what is said of it, and what a refused one is told."""

import itertools
import re

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from receivers.recordings import read_recording
from receivers.recordings.understood import Understood
from sim.errors import InputError
from tests.receivers.recordings import makers, timing_makers
from tests.receivers.recordings.makers import observe, rinex_nav, rinex_obs

OBSERVED = observe(range(30))
OBS, NAV = rinex_obs(OBSERVED), rinex_nav(OBSERVED)
SITE = timing_makers.observe(30)


def assert_true_clock(recording, epochs=slice(None)):
    assert_allclose(recording.clock_s, OBSERVED.clock_s[epochs], rtol=0, atol=2e-11)


def two_codes(has_c1c, has_c1w):
    """C1W, and then C1C, at the epochs that have each."""
    head, *epochs = OBS.replace("S2W C1C", "C1W C1C").split(">")

    def blanked(epoch, text):
        def fields(line):
            return line[1] + "  ".join(f"{line[2] * has(epoch):14}" for has in (has_c1w, has_c1c))

        return re.sub(r"(?m)^(G.{66}).{16}(.{14})", fields, text)

    return ">".join([head, *itertools.starmap(blanked, enumerate(epochs))])


@pytest.mark.parametrize(("last_c1c", "signal"), [(-1, "C1W"), (15, "C1W"), (28, "C1C")])
def test_the_best_code_that_is_filled_in_is_read(read, last_c1c, signal):
    recording = read(two_codes(lambda epoch: epoch <= last_c1c, lambda _: True), NAV)
    assert_true_clock(recording)
    assert recording.understood.column == f"GPS {signal}"


def test_a_change_of_code_is_followed_and_noted(read):
    recording = read(two_codes(lambda epoch: epoch < 20, lambda epoch: epoch >= 20), NAV)
    assert_true_clock(recording)
    assert "C1C is blank, C1W is read" in recording.notes[0]


def test_version_2_12_names_its_civil_code_by_a_letter(read):
    assert_true_clock(read(rinex_obs(OBSERVED, version=2).replace("    C1", "    CA"), NAV))


@pytest.mark.parametrize("version", [2, 3])
def test_a_damaged_epoch_line_costs_only_its_own_epoch(read, version):
    recording = read(rinex_obs(OBSERVED, version=version).replace("10.0000000", "10.00x"), NAV)
    assert_true_clock(recording, np.arange(30) != 10)
    assert recording.understood.rows_read == 30


def test_one_epoch_with_a_wrong_year_is_damage_and_no_break(read):
    recording = read(OBS.replace("2024 09 11 14 00 10", "2034 09 11 14 00 10"), NAV)
    assert_true_clock(recording, np.arange(30) != 10)
    assert [event.kind for event in recording.events] == ["invalid", "gap"]


def test_what_was_understood(read):
    expected = Understood("RINEX 3.04 observations", "GPS C1C", "pseudoranges", "m", "epochs", 31)
    assert read(rinex_obs(observe([*range(30), 29])), NAV).understood == expected
    both = read(timing_makers.rinex_obs(SITE), timing_makers.rinex_nav(SITE), solver="timing")
    assert both.understood.column == "GPS C1C/C2W and Galileo C1C/C5Q"


@pytest.mark.parametrize("version", [2, 3])
@pytest.mark.parametrize("trim", [str, str.rstrip])
def test_blanks_in_an_ephemeris_stand_for_zero(read, version, trim):
    lines = rinex_nav(OBSERVED, version=version).replace(" 0.000000000000D+00", " " * 19)
    recording = read(OBS, "\n".join(map(trim, lines.split("\n"))))
    assert_true_clock(recording)
    assert recording.notes == ()


def test_an_ephemeris_that_is_cut_short_is_not_filled_with_zeros(read):
    cut = NAV[: NAV.rindex("-7.450580596924D-09")]
    assert "incomplete" in read(OBS, cut).notes[0]


def test_navigation_files_may_be_joined_end_to_end(read):
    recording = read(OBS, rinex_nav(observe([-7200]), version=2) + NAV)
    assert_true_clock(recording)
    assert recording.notes == ()


def test_the_order_of_navigation_files_does_not_matter(read, tmp_path):
    used = read(OBS, NAV).satellites
    texts = [
        NAV,
        rinex_nav(OBSERVED, unhealthy=[int(used[0][1:])]),
        NAV.replace("-7.450580596924D-09", "-7.000000000000D-09"),
    ]
    obs, *navs = (tmp_path / name for name in "oabc")
    for path, text in zip([obs, *navs], [OBS, *texts], strict=True):
        path.write_text(text)
    first, *others = (read_recording(obs, nav=order) for order in itertools.permutations(navs))
    assert first.satellites == used[1:]
    for other in others:
        assert_array_equal(other.clock_s, first.clock_s)


def of_type(text):
    return f"{'     2.11':20}{text:40}RINEX VERSION / TYPE\n{'':60}END OF HEADER\n"


def as_system(text, letter):
    return re.sub(r"G(\d\d)", rf"{letter}\1", text)


REFUSED = {
    "no observations, but navigation messages": (NAV,),
    "no observations, but meteorological data": (of_type("METEOROLOGICAL DATA"),),
    r"line \d+: .* but navigation messages": (OBS + NAV,),
    r"does hold 30 epochs of GLONASS \(L1C .* C1C\)": (as_system(OBS, "R"), NAV),
    r"does hold 30 epochs of GLONASS \(L1 .* C1\)": (
        as_system(rinex_obs(OBSERVED, version=2), "R"),
        NAV,
    ),
    "of Galileo .*--solver timing": (as_system(OBS, "E").replace("G    6", "E    6"), NAV),
    r"does hold 30 epochs of GPS \(.* C5Q\)": (OBS.replace("C1C", "C5Q"), NAV),
    "does hold a header": (OBS.partition(">")[0], NAV),
    "holds meteorological data. Give --nav": (OBS, of_type("METEOROLOGICAL DATA")),
    "no GPS ephemeris.* holds navigation messages of BeiDou": (OBS, as_system(NAV, "C")),
    "no GPS ephemeris.* holds these messages: 1 TIM-TP": (OBS, makers.ubx_frame(13, 1, bytes(16))),
    "neither RINEX nor UBX. It begins '#dP2024": (OBS, "#dP2024  9 11\n"),
}


@pytest.mark.parametrize("told", REFUSED)
def test_a_refused_file_is_told_what_it_holds(read, told):
    with pytest.raises(InputError, match=told):
        read(*REFUSED[told])
