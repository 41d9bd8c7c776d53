"""Damaged files either read or are refused with a message. A failure names its seed."""

import gzip
import random
import re
import struct

import hatanaka
import ncompress
import numpy as np
import pytest

from receivers.recordings import clock_table
from receivers.recordings.formats.ubx_frames import frames
from sim.errors import InputError
from tests.receivers.recordings import makers, timing_makers

SEEDS = range(40)
OBSERVED = makers.observe(range(8))
OBS, NAV = makers.rinex_obs(OBSERVED).encode(), makers.rinex_nav(OBSERVED).encode()
UBX = makers.ubx(OBSERVED)
ZIP = makers.zipped({"måling": OBS})
SITE = timing_makers.observe(8)
OBS_4, NAV_4 = (
    text(SITE, 4).encode() for text in (timing_makers.rinex_obs, timing_makers.rinex_nav)
)
TIMES = [f"2024-01-01 00:00:{second:02}" for second in range(20)]
PHASE = makers.log(range(20), makers.phase_s(20), header="time_s,phase_s").encode()
FREQUENCY = makers.log(TIMES, 1e7 * (1 + makers.fractional_frequency(20)), delimiter=";").encode()
INTRUDERS = b'\n|\0|-|,|;|"|9|e99|D+300|nan|inf|>|\xff|\xb5\x62|99999999999|    '.split(b"|")


def damage(content, rng):
    damaged = bytearray(content)
    for _ in range(rng.choice([1, 3, 30])):
        at = rng.randrange(len(damaged) + 1)
        new = rng.choice([*INTRUDERS, rng.randbytes(4), content[at // 2 : at // 2 + 200], b""])
        damaged[at : at + rng.choice([0, len(new), len(new), 90])] = new
    return bytes(damaged[: rng.choice([None, None, rng.randrange(len(content))])])


def damage_payloads(content, rng):
    """Damage behind good checksums, which reaches the decoders."""
    return b"".join(
        makers.ubx_frame(*identity, damage(payload, rng) if rng.random() < 0.2 else payload)
        for _, _, identity, payload in frames([content])
    )


def galileo_pages(rng):
    """Words 1 to 5 of one issue, with random content."""
    pages = []
    for kind in range(1, 6):
        words = [kind << 24 | rng.getrandbits(14), *(rng.getrandbits(32) for _ in range(7))]
        words[4] = 2 << 30 | words[4] >> 2
        pages.append(
            makers.ubx_frame(2, 0x13, struct.pack("<8B8I", 2, 5, 1, 0, 8, 0, 2, 0, *words))
        )
    return b"".join(pages)


RECORDS = [
    ("G    1   1 C1C", "SYS / SCALE FACTOR"),
    ("     0", "RCV CLOCK OFFS APPL"),
    ("        1.5000        0.2000        0.0000", "ANTENNA: DELTA H/E/N"),
    ("        0.0000        0.0000        0.0000", "ANTENNA: DELTA X/Y/Z"),
    ("G L1C   0.0010        0.0010        0.0900", "ANTENNA: PHASECENTER"),
    ("  2024     9    11    14     0    0.0000000     GLO", "TIME OF FIRST OBS"),
    ("     0     0  1929     7", "LEAP SECONDS"),
    ("DBHZ", "SIGNAL STRENGTH UNIT"),
]


def damage_headers(rng):
    """Two files end to end, with the damage in the records that change what numbers mean."""
    parts = [makers.rinex_obs(makers.observe(times)) for times in (range(4), range(4, 8))]
    return "".join(
        makers.with_header(
            part,
            *(
                (
                    damage(text.encode(), rng).decode("latin-1") if rng.random() < 0.1 else text,
                    label,
                )
                for text, label in RECORDS
            ),
        )
        for part in parts
    )


def with_offsets(content):
    text = makers.with_header(content.decode(), ("     1", "RCV CLOCK OFFS APPL"))
    return re.sub("(?m)^>.*", r"\g<0>       0.000200000000", text).encode()


CASES = {
    "headers": lambda rng: (damage_headers(rng), NAV),
    "clock offsets": lambda rng: (damage(with_offsets(OBS), rng), NAV),
    "joined": lambda rng: (damage(OBS + OBS_4, rng), damage(NAV + NAV_4, rng)),
    "joined hatanaka": lambda rng: (damage(2 * hatanaka.rnx2crx(OBS), rng), NAV),
    "compress": lambda rng: (damage(ncompress.compress(OBS), rng), NAV),
    "zip": lambda rng: (damage(makers.zipped({"a": OBS}), rng), NAV),
    "zip directory": lambda rng: (ZIP[:-80] + damage(ZIP[-80:], rng), NAV),
    "older ubx": lambda rng: (damage_payloads(makers.older_ubx(OBSERVED), rng),),
    "polled ubx": lambda rng: (damage_payloads(makers.older_ubx(OBSERVED, "AID-EPH"), rng),),
    "rinex 3": lambda rng: (damage(OBS, rng), NAV),
    "rinex 2": lambda rng: (damage(makers.rinex_obs(OBSERVED, version=2).encode(), rng), NAV),
    "navigation": lambda rng: (OBS, damage(NAV, rng)),
    "hatanaka": lambda rng: (damage(hatanaka.rnx2crx(OBS), rng), NAV),
    "gzip": lambda rng: (damage(gzip.compress(OBS, mtime=0), rng), NAV),
    "ubx": lambda rng: (damage(UBX, rng),),
    "ubx payloads": lambda rng: (damage_payloads(UBX, rng),),
    "timing": lambda rng: (damage(OBS_4, rng), NAV_4),
    "timing navigation": lambda rng: (OBS_4, damage(NAV_4, rng)),
    "timing ubx": lambda rng: (
        damage_payloads(timing_makers.ubx(SITE) + galileo_pages(rng), rng),
        NAV_4,
    ),
    "phase": lambda rng: (damage(PHASE, rng),),
    "frequency": lambda rng: (damage(FREQUENCY, rng),),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("case", CASES)
def test_no_damage_crashes_a_reader(read, tmp_path, case):
    for seed in SEEDS:
        print(f"seed {seed}")
        try:
            recording = read(
                *CASES[case](random.Random(seed)), solver="timing" if "timing" in case else "paper"
            )
        except InputError as refusal:
            assert str(tmp_path) in str(refusal)
        else:
            if recording.understood.row_name == "epochs":
                assert recording.understood.rows_read >= len(recording.time_s)
            assert np.all(np.diff(recording.time_s) > 0)
            assert np.isfinite(clock_table(recording).clock_ns).all()
            assert np.isfinite(recording.clock_s[recording.clean]).any()
