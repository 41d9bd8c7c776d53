import bz2
import gzip
import lzma
import sys

import hatanaka
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from receivers.recordings import read_recording
from receivers.recordings.formats import stream
from receivers.recordings.journal import EventKind
from sim.errors import InputError
from tests.receivers.recordings.makers import observe, rinex_nav, rinex_obs, write_rinex

OBSERVED = observe(range(30))
OBS, NAV = rinex_obs(OBSERVED), rinex_nav(OBSERVED)
SAVED_AS = {
    "plain": str.encode,
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "title": lambda text: f"Måling på taket\n\n{text}\n\n".encode("cp1252"),
    "decimal commas": lambda text: text.replace(".", ",").encode(),
    "no last line end": lambda text: text.rstrip().encode(),
    "gzip": lambda text: gzip.compress(text.encode()),
    "bzip2": lambda text: bz2.compress(text.encode()),
    "xz": lambda text: lzma.compress(text.encode()),
}


def assert_true_clock(recording, epochs=slice(None)):
    assert_allclose(recording.clock_s, OBSERVED.clock_s[epochs], rtol=0, atol=2e-11)


@pytest.mark.parametrize("version", [2, 3])
@pytest.mark.parametrize("save", SAVED_AS.values(), ids=SAVED_AS)
def test_a_file_saved_in_any_ordinary_way_reads_the_same(read, monkeypatch, version, save):
    monkeypatch.setattr(stream, "_CHUNK_BYTES", 1001)  # so that lines straddle chunks
    obs, nav = rinex_obs(OBSERVED, version=version), rinex_nav(OBSERVED, version=version)
    recording = read(save(obs), save(nav))
    assert_true_clock(recording)
    assert (recording.events, recording.notes) == ((), ())


@pytest.mark.parametrize("version", [2, 3])
def test_hatanaka_with_gzip(read, version):
    compact = hatanaka.rnx2crx(rinex_obs(OBSERVED, version=version))
    assert_true_clock(read(gzip.compress(compact.encode("utf-8-sig")), NAV))


def test_hatanaka_without_the_extra_says_how_to_install_it(read, monkeypatch):
    compact = hatanaka.rnx2crx(OBS)
    monkeypatch.setitem(sys.modules, "hatanaka.bin", None)
    with pytest.raises(InputError, match=r"pip install.*recordings"):
        read(compact, NAV)


@pytest.mark.parametrize("pack", [gzip.compress, hatanaka.rnx2crx])
def test_a_cut_off_archive_gives_what_it_holds(read, pack):
    packed = pack(OBS.encode())
    recording = read(packed[: len(packed) * 3 // 4], NAV)
    assert_true_clock(recording, slice(len(recording.time_s)))
    assert 10 < len(recording.time_s) < 30
    assert "cut off" in recording.notes[0]


@pytest.mark.parametrize("version", [2, 3])
@pytest.mark.parametrize(("lost", "epochs"), [(3, 30), (300, 29)])
def test_a_cut_off_last_record_is_reported(read, version, lost, epochs):
    recording = read(rinex_obs(OBSERVED, version=version)[:-lost], NAV)
    assert_true_clock(recording, slice(epochs))
    assert [event.kind for event in recording.events] == [EventKind.CUT_OFF]


def test_a_damaged_value_is_reported_and_not_misread(read):
    lines = OBS.split("\n")
    lines[7] = f"{lines[7][:-8]}x{lines[7][-7:]}"
    recording = read("\n".join(lines), NAV)
    assert_true_clock(recording)
    assert [event.kind for event in recording.events] == [EventKind.INVALID]
    assert "line 6" in recording.events[0].text


def test_an_event_record_may_change_the_observation_types(read):
    head, mark, tail = OBS.partition("> 2024 09 11 14 00 10")
    event = f">{'':30}4  1\n{'G    1 C1C':60}SYS / # / OBS TYPES\n"
    recording = read(head + event + mark + tail.replace(f"{1234.5:14.3f}  ", ""), NAV)
    assert_true_clock(recording)
    assert recording.events == ()


def test_a_power_failure_is_a_break(read):
    recording = read(OBS.replace("10.0000000  0", "10.0000000  1"), NAV)
    assert np.flatnonzero(recording.breaks).tolist() == [10]


def test_a_damaged_ephemeris_is_noted(read):
    recording = read(OBS, NAV.replace("5.153625000000D+03", "5.153625000000D+99", 1))
    assert_true_clock(recording)
    assert "line 3" in recording.notes[0]


def test_several_navigation_files_are_joined(tmp_path):
    observed = observe(np.arange(0, 20_000, 1000))
    obs, nav = write_rinex(tmp_path, observed)
    whole = read_recording(obs, nav=nav)
    halves = [tmp_path / "early", tmp_path / "late"]
    halves[0].write_text(rinex_nav(observe([0, 7200])))
    halves[1].write_text(rinex_nav(observe([14_400, 21_600])))
    assert_array_equal(read_recording(obs, nav=halves).clock_s, whole.clock_s)


REFUSED = {
    "version '5.00' is not supported": (OBS.replace("3.04", "5.00"), NAV),
    "no GPS L1 pseudorange": (OBS.replace("C1C", "C5Q"), NAV),
    "no END OF HEADER": (OBS[:200], NAV),
    "holds no observations": (NAV, OBS),
    "holds observations": (OBS, OBS),
    "neither RINEX nor UBX": (OBS, "1\n2\n"),
    "ZIP archive": (b"PK\x03\x04", NAV),
    "archive is damaged": (b"\x1f\x8b" + bytes(50), NAV),
    "unpacked size": (
        gzip.compress(OBS.encode()) + gzip.compress(b" " * 99_999 + b"\n") * 900,
        NAV,
    ),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_a_file_that_cannot_be_used_is_refused_by_name(read, tmp_path, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        read(*REFUSED[cause])
    assert str(tmp_path) in str(refusal.value)


@pytest.mark.parametrize("name", ["absent", "."])
def test_a_path_that_is_no_file_is_refused(tmp_path, name):
    with pytest.raises(InputError, match="Check the path"):
        read_recording(tmp_path / name)
