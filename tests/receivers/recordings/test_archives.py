import gzip
import tarfile
import zipfile

import hatanaka
import ncompress
import pytest
from numpy.testing import assert_allclose

from sim.errors import InputError
from tests.receivers.recordings import makers
from tests.receivers.recordings.makers import zipped

OBSERVED = makers.observe(range(30))
OBS, NAV = makers.rinex_obs(OBSERVED).encode(), makers.rinex_nav(OBSERVED).encode()
PACKINGS = {
    "compress": ncompress.compress,
    "zip": lambda content: zipped({"a": content}),
    "stored zip": lambda content: zipped({"a": content}, zipfile.ZIP_STORED),
    "zip from macOS": lambda content: zipped(
        {"day/": b"", "day/a": content, "day/.DS_Store": b"x", "__MACOSX/day/._a": b"x"}
    ),
    "zip of gzip": lambda content: zipped({"a.gz": gzip.compress(content)}),
    "gzip of compress": lambda content: gzip.compress(ncompress.compress(content)),
}


@pytest.mark.parametrize("pack", PACKINGS.values(), ids=PACKINGS)
def test_every_kind_of_file_reads_the_same_packed(read, pack):
    for content in (OBS, hatanaka.rnx2crx(OBS), makers.ubx(OBSERVED, ephemeris=False)):
        assert_allclose(read(pack(content), pack(NAV)).clock_s, OBSERVED.clock_s, atol=2e-11)
    log = makers.log(range(200), makers.phase_s(), header="time_s,phase_s").encode()
    assert_allclose(read(pack(log)).clock_s, read(log).clock_s, rtol=0)


@pytest.mark.parametrize("packing", ["compress", "zip", "zip of gzip", "gzip of compress"])
def test_a_bomb_is_refused(read, packing):
    with pytest.raises(InputError, match="unpacked size passes the limit"):
        read(PACKINGS[packing](OBS + (b" " * 99_999 + b"\n") * 900), NAV)


def test_a_cut_off_compress_file_gives_what_it_holds(read):
    packed = ncompress.compress(OBS)
    recording = read(packed[: len(packed) * 3 // 4], NAV)
    assert 10 < len(recording.time_s) < 30
    assert_allclose(recording.clock_s, OBSERVED.clock_s[: len(recording.time_s)], atol=2e-11)
    assert [event.kind for event in recording.events] == ["cut off"]


def with_password(archive):
    flags = archive.index(b"PK\x01\x02") + 8
    return archive[:flags] + b"\x01" + archive[flags + 1 :]


def tarred(name):
    member = tarfile.TarInfo(name)
    member.size = len(OBS)
    return member.tobuf() + OBS


REFUSED = {
    "a tar archive. Unpack": gzip.compress(tarred("site.obs")),
    "a Zstandard archive. Unpack": b"\x28\xb5\x2f\xfd" + bytes(99),
    "a 7-Zip archive. Unpack": b"7z\xbc\xaf\x27\x1c" + bytes(99),
    "holds 2 files: 'site.obs', 'site.nav'": zipped({"site.obs": OBS, "site.nav": NAV}),
    "holds 9 files.*and more": zipped(dict.fromkeys("abcdefghi", b"")),
    "holds no file": zipped({"folder/": b""}),
    "workbook.*CSV": zipped({"[Content_Types].xml": b"", "xl/workbook.xml": b""}),
    "cut off or damaged": zipped({"a": OBS})[:-200],
    "damaged .Bad CRC": zipped({"a": OBS}, zipfile.ZIP_STORED).replace(b"1234.5", b"1234.6", 1),
    "damaged .corrupt": ncompress.compress(OBS)[:500] + b"\xff" * 50,
    "a password": with_password(zipped({"a": OBS})),
    "another method": zipped({"a": OBS}, zipfile.ZIP_BZIP2),
    "more than 3 times": gzip.compress(gzip.compress(gzip.compress(gzip.compress(OBS)))),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_an_archive_that_cannot_be_used_is_told_why(read, tmp_path, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        read(REFUSED[cause], NAV)
    assert str(tmp_path) in str(refusal.value)
