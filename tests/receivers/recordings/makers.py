"""Makes small recordings of a known clock: RINEX 2 and 3, UBX, and oscillator logs.

Pseudoranges come from a forward model that iterates the light time in an inertial frame, so they
share only the orbit equations with the solver.
"""

import io
import struct
import zipfile
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import accumulate
from pathlib import Path

import numpy as np
from scipy.constants import pi, speed_of_light

from sim.sky.orbits import EARTH_ROTATION_RAD_PER_S, Orbit, elevation_deg, site_position_m

WEEK_S = 604_800
WEEK = 2331
START_S = WEEK * WEEK_S + 309_600  # 2024-09-11 14:00:00
SITE_M = site_position_m(69.275, 15.968, 20.0)
PRNS = range(1, 31)
_ROOT_AXIS, _ECCENTRICITY, _INCLINATION_RAD = 5153.625, 2**-7, 5 / 16 * pi
_CLOCK_RATE, _GROUP_DELAY_S = 2**-38, -(2**-27)
_EPHEMERIS_SPACING_S = 7200


@dataclass(frozen=True)
class Observed:
    """What a receiver saw. Change the arrays in place to add a fault."""

    tag_s: np.ndarray
    clock_s: np.ndarray
    pseudoranges_m: np.ndarray  # epochs × PRNS, NaN below the horizon


def drifting_clock_s(time_s):
    return 2e-4 + 1e-7 * time_s


def observe(time_s=range(60), clock_s=None, *, start_s=START_S, noise_m=0.0, seed=1, site_m=SITE_M):
    """Pseudoranges at a site when the receiver's clock reads start_s + time_s."""
    time_s = np.asarray(time_s, dtype=float)
    clock_s = drifting_clock_s(time_s) if clock_s is None else np.asarray(clock_s)
    tag_s = start_s + time_s
    reference_s = _reference_s(tag_s)
    received_s = tag_s - reference_s - clock_s
    ranges_m = np.random.default_rng(seed).normal(0, noise_m, (len(time_s), len(PRNS)))
    for column, prn in enumerate(PRNS):
        orbit, flight_s = _orbit(prn, reference_s), 0.075
        for _ in range(3):
            x, y, z = orbit.position_m(received_s - flight_s).T
            turned = (x + 1j * y) * np.exp(-1j * EARTH_ROTATION_RAD_PER_S * flight_s)
            satellite_m = np.column_stack([turned.real, turned.imag, z])
            flight_s = np.linalg.norm(satellite_m - site_m, axis=1) / speed_of_light
        sent_s = received_s - flight_s
        anomaly_rad = orbit.eccentric_anomaly_rad(sent_s)
        relativity_s = -4.442807633e-10 * _ECCENTRICITY * _ROOT_AXIS * np.sin(anomaly_rad)
        lead_s = _bias_s(prn) + _CLOCK_RATE * sent_s + relativity_s - _GROUP_DELAY_S
        ranges_m[:, column] += speed_of_light * (flight_s + clock_s - lead_s)
        ranges_m[elevation_deg(site_m, satellite_m) < 0, column] = np.nan
    return Observed(tag_s, clock_s, ranges_m)


def write_rinex(folder, observed, *, version=3, **header):
    """Write an observation file and its navigation file, and return their paths."""
    obs, nav = Path(folder) / "site.obs", Path(folder) / "site.nav"
    obs.write_text(rinex_obs(observed, version=version, **header))
    nav.write_text(rinex_nav(observed, version=version))
    return obs, nav


def rinex_obs(observed, *, version=3, position_m=SITE_M):
    """Observations of six types, with a GLONASS satellite among the GPS ones."""
    lines = [
        f"{version + 0.04:9.2f}{'':11}{'OBSERVATION DATA':20}{'M':20}RINEX VERSION / TYPE",
        f"{''.join(f'{metres:14.4f}' for metres in position_m):60}APPROX POSITION XYZ",
    ]
    if version == 2:
        lines.append(f"{'     6    L1    L2    P2    S1    S2    C1':60}# / TYPES OF OBSERV")
    else:
        lines += [
            f"{each + '    6 L1C L2W C2W S1C S2W C1C':60}SYS / # / OBS TYPES" for each in "RG"
        ]
    lines.append(f"{'':60}END OF HEADER")
    others = f"{1234.5:14.3f}  " * 5
    for tag_s, ranges_m in zip(observed.tag_s, observed.pseudoranges_m, strict=True):
        seen = {"R05": 2e7} | {f"G{prn:02}": metres for prn, metres in _seen(ranges_m)}
        moment = _calendar(tag_s)
        rest = f"{moment.second + moment.microsecond / 1e6:11.7f}  0{len(seen):3}"
        if version == 2:
            names = "".join(seen)
            lines.append(f" {moment:%y %m %d %H %M}{rest}{names[:36]}")
            lines += [" " * 32 + names[at : at + 36] for at in range(36, len(names), 36)]
            lines += [f"{others}\n{metres:14.3f}" for metres in seen.values()]
        else:
            lines.append(f"> {moment:%Y %m %d %H %M}{rest}")
            lines += [f"{name}{others}{metres:14.3f}" for name, metres in seen.items()]
    return "\n".join(lines) + "\n"


def rinex_nav(observed, *, version=3, unhealthy=()):
    """Every satellite's ephemeris for each two hours observed, with Fortran's D exponents."""
    lines = [
        f"{version + 0.04:9.2f}{'':11}{'N: GPS NAV DATA':40}RINEX VERSION / TYPE",
        f"{'':60}END OF HEADER",
    ]
    for reference_s in np.unique(_reference_s(observed.tag_s)):
        moment = _calendar(reference_s)
        for prn in PRNS:
            orbit = _orbit(prn, reference_s)
            rows = [
                (_bias_s(prn), _CLOCK_RATE, 0),
                (1, 0, 0, orbit.mean_anomaly_rad),
                (0, _ECCENTRICITY, 0, _ROOT_AXIS),
                (orbit.reference_time_of_week_s, 0, orbit.node_longitude_rad, 0),
                (_INCLINATION_RAD, 0, 0, 0),
                (0, 1, reference_s // WEEK_S, 0),
                (2, prn in unhealthy, _GROUP_DELAY_S, 1),
                (0, 4),
            ]
            texts = ["".join(f"{each:19.12E}" for each in row).replace("E", "D") for row in rows]
            if version == 2:
                lines.append(f"{prn:2} {moment:%y %m %d %H %M}  0.0{texts[0]}")
            else:
                lines.append(f"G{prn:02} {moment:%Y %m %d %H %M %S}{texts[0]}")
            lines += [" " * (version + 1) + text for text in texts[1:]]
    return "\n".join(lines) + "\n"


def ubx(observed, *, raw=True, ephemeris=True, own_clock=True, accuracy_ns=16, resets=()):
    """A u-blox log with NMEA between its epochs."""
    parts = [b"# A receiver on the roof\n"]
    if ephemeris:
        for reference_s in np.unique(_reference_s(observed.tag_s)):
            parts += [each for prn in PRNS for each in _subframes(prn, int(reference_s))]
    for epoch, tag_s in enumerate(observed.tag_s):
        week, time_of_week_s = divmod(tag_s, WEEK_S)
        if raw:
            seen = _seen(observed.pseudoranges_m[epoch])
            signals = [(metres, 0, prn, 0) for prn, metres in seen]
            signals += [(2e7, 2, 5, 0), (2e7, 0, seen[0][0], 3)]  # Galileo, and GPS L2C
            payload = struct.pack(
                "<dHbBB3x", time_of_week_s, int(week), 18, len(signals), 2 * (epoch in resets)
            )
            payload += b"".join(struct.pack("<d12xBBB7xBx", *each, 1) for each in signals)
            parts.append(ubx_frame(0x02, 0x15, payload))
        if own_clock:
            fields = round(time_of_week_s * 1e3), round(observed.clock_s[epoch] * 1e9), 0
            parts.append(ubx_frame(0x01, 0x22, struct.pack("<IiiII", *fields, accuracy_ns, 0)))
        parts.append(b"$GNVTG,,T,,M,0.000,N,0.000,K,A*3D\r\n")
    return b"".join(parts)


def older_ubx(observed, ephemeris="RXM-SFRB"):
    """A u-blox 6's log: RXM-RAW, after RXM-SFRB, RXM-EPH or AID-EPH."""
    parts = []
    for reference_s in np.unique(_reference_s(observed.tag_s)):
        for prn in PRNS:
            # A set is on the air before its reference time. A word's top byte is undefined.
            sent_s = int(reference_s) - 1800
            sets = [
                [word >> 6 | 0xA5 << 24 for word in struct.unpack("<10I", frame[14:-2])]
                for frame in _subframes(prn, int(reference_s), sent_s)
            ]
            if ephemeris == "RXM-SFRB":
                parts += [ubx_frame(2, 0x11, struct.pack("<BB10I", 0, prn, *s)) for s in sets]
            else:
                words = [word for each in sets for word in each[2:]]
                group = {"RXM-EPH": 0x02, "AID-EPH": 0x0B}[ephemeris]
                parts.append(ubx_frame(group, 0x31, struct.pack("<26I", prn, 1, *words)))
                parts.append(ubx_frame(group, 0x31, struct.pack("<2I", 32, 0)))
    for tag_s, ranges_m in zip(observed.tag_s, observed.pseudoranges_m, strict=True):
        week, time_of_week_s = divmod(tag_s, WEEK_S)
        signals = [(prn, metres, 7) for prn, metres in _seen(ranges_m)]
        signals += [(124, 3.8e7, 7), (signals[0][0], 2e7, 3)]  # SBAS, and one not yet locked
        payload = struct.pack("<ihBx", round(time_of_week_s * 1e3), int(week), len(signals))
        for prn, metres, quality in signals:
            cycles = metres * 1575.42e6 / speed_of_light
            payload += struct.pack("<ddfBbbB", cycles, metres, 0, prn, quality, 44, 0)
        parts.append(ubx_frame(0x02, 0x10, payload))
    return b"".join(parts)


def with_header(text, *records):
    """RINEX with more header lines, each given as its content and its label."""
    end = f"{'':60}END OF HEADER"
    return text.replace(end, header_lines(*records) + end, 1)


def header_lines(*records):
    return "".join(f"{content:60}{label}\n" for content, label in records)


def ubx_frame(message_class, number, payload):
    body = struct.pack("<BBH", message_class, number, len(payload)) + payload
    return b"\xb5\x62" + body + bytes([sum(body) % 256, sum(accumulate(body)) % 256])


def fractional_frequency(count=200, *, offset=1e-8, white=1e-10, seed=1):
    """White frequency noise about an offset. Its ADEV at one interval is `white`."""
    return np.random.default_rng(seed).normal(offset, white, count)


def phase_s(count=200, *, interval_s=1.0, **noise):
    """The phase of `fractional_frequency`, from 1 ms."""
    return 1e-3 + np.cumsum(fractional_frequency(count, **noise)) * interval_s


def log(*columns, header="", delimiter=","):
    """The text of an oscillator log."""
    rows = [delimiter.join(map(str, row)) for row in zip(*columns, strict=True)]
    return "\n".join([header, *rows] if header else rows) + "\n"


def _reference_s(tag_s):
    return np.floor(tag_s / _EPHEMERIS_SPACING_S + 0.5) * _EPHEMERIS_SPACING_S


def _orbit(prn, reference_s):
    """Six planes of five. Angles lie on the grid of the broadcast message."""
    plane, slot = divmod(prn - 1, 5)
    half_turns = (reference_s - START_S) / (WEEK_S / 28) + slot * 0.4 + plane * 0.07
    return Orbit(
        semi_major_axis_m=_ROOT_AXIS**2,
        eccentricity=_ECCENTRICITY,
        inclination_rad=_INCLINATION_RAD,
        node_longitude_rad=round((plane / 3 - 1) * 2**20) / 2**20 * pi,
        mean_anomaly_rad=(np.round(half_turns * 2**20) / 2**20 % 2 - 1) * pi,
        reference_time_of_week_s=reference_s % WEEK_S,
    )


def _bias_s(prn):
    return (prn - 15) * 2**-16


def _seen(ranges_m):
    return [(PRNS[at], ranges_m[at]) for at in np.flatnonzero(np.isfinite(ranges_m))]


def _calendar(gps_time_s):
    return datetime(1980, 1, 6) + timedelta(seconds=float(gps_time_s))


def _subframes(prn, reference_s, sent_s=None):
    """Subframes 1 to 3. Each field is (first bit, bits, value), with parity left out."""
    orbit, time_of_week_s = _orbit(prn, reference_s), reference_s % WEEK_S
    sent_week, sent_of_week_s = divmod(sent_s or reference_s, WEEK_S)
    issue = reference_s // _EPHEMERIS_SPACING_S
    clock = [
        (48, 10, sent_week),
        (160, 8, _GROUP_DELAY_S * 2**31),
        (168, 8, issue),
        (176, 16, time_of_week_s / 16),
        (200, 16, _CLOCK_RATE * 2**43),
        (216, 22, _bias_s(prn) * 2**31),
    ]
    shape = [
        (48, 8, issue),
        (88, 32, orbit.mean_anomaly_rad / pi * 2**31),
        (136, 32, _ECCENTRICITY * 2**33),
        (184, 32, _ROOT_AXIS * 2**19),
        (216, 16, time_of_week_s / 16),
    ]
    plane = [
        (64, 32, orbit.node_longitude_rad / pi * 2**31),
        (112, 32, _INCLINATION_RAD / pi * 2**31),
        (216, 8, issue),
    ]
    for number, fields in enumerate([clock, shape, plane], start=1):
        opening = [(0, 8, 0x8B), (24, 17, sent_of_week_s / 6), (43, 3, number)]
        bits = sum(round(value) % 2**n << 240 - at - n for at, n, value in opening + fields)
        words = [(bits >> 24 * (9 - word)) % 2**24 << 6 for word in range(10)]
        yield ubx_frame(0x02, 0x13, struct.pack("<8B10I", 0, prn, 0, 0, 10, 0, 2, 0, *words))


def write_log(tmp_path, phase_s):
    (tmp_path / "log.txt").write_text(log(phase_s, header="phase (s)"))
    return tmp_path / "log.txt"


def zipped(members, method=zipfile.ZIP_DEFLATED):
    """A ZIP archive of contents by name."""
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, method)
    return packed.getvalue()
