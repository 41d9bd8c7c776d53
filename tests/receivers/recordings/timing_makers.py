"""Makes recordings of a two-system, two-frequency receiver, with carrier, Doppler and C/N₀.

Galileo's satellites fly the orbits of the last twelve that `makers` has, and GPS keeps the rest.
"""

import math
import struct
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.constants import speed_of_light

from sim.sky.orbits import elevation_deg
from tests.receivers.recordings import makers

FIRST_GALILEO = 19
NAMES = [f"G{n:02}" if n < FIRST_GALILEO else f"E{n:02}" for n in makers.PRNS]
GALILEO = np.array([name[0] == "E" for name in NAMES])
SYSTEM_BIAS_S = 18e-9
L1_M = speed_of_light / 1575.42e6
_SECOND_M = speed_of_light / np.where(GALILEO, 1176.45e6, 1227.6e6)
_TYPES = {"G": "C1C L1C D1C S1C C2W L2W", "E": "C1C L1C D1C S1C C5Q L5Q"}
KINDS = ("code", "carrier", "doppler", "cn0", "code2", "carrier2")


@dataclass
class Site:
    """Each observable is epochs × NAMES. Change them in place to add a fault."""

    observed: makers.Observed
    elevation_deg: np.ndarray
    code: np.ndarray
    carrier: np.ndarray
    doppler: np.ndarray
    cn0: np.ndarray
    code2: np.ndarray
    carrier2: np.ndarray

    def pull(self, pull_s, satellites=True, *, carrier=True):
        """Delay these satellites' signals."""
        metres = speed_of_light * np.outer(pull_s, np.broadcast_to(satellites, len(NAMES)))
        self.code += metres
        self.code2 += metres
        self.carrier += carrier * metres / L1_M
        self.carrier2 += carrier * metres / _SECOND_M

    def highest(self):
        """The column of the satellite that starts highest."""
        return int(np.argmax(self.elevation_deg[0]))


def observe(epochs=600, clock_s=None, *, noise_m=0.0, vertical_m=4.0, seed=1):
    """At 1 Hz, under an ionosphere of this vertical delay and no troposphere."""
    observed, rng = makers.observe(range(epochs), clock_s), np.random.default_rng(seed)
    reference_s = makers._reference_s(observed.tag_s)
    at_m = [
        makers._orbit(n, reference_s).position_m(observed.tag_s - reference_s) for n in makers.PRNS
    ]
    up_deg = elevation_deg(makers.SITE_M, np.stack(at_m, axis=1))
    range_m = observed.pseudoranges_m + GALILEO * SYSTEM_BIAS_S * speed_of_light
    delay_m = vertical_m / np.sqrt(1 - (0.95 * np.cos(np.radians(up_deg))) ** 2)
    ratio = (_SECOND_M / L1_M) ** 2
    second_m = range_m + (ratio - 1) * makers._GROUP_DELAY_S * speed_of_light
    return Site(
        observed,
        up_deg,
        code=range_m + delay_m + rng.normal(0, noise_m, range_m.shape),
        carrier=(range_m - delay_m) / L1_M,
        doppler=-np.gradient(range_m, axis=0, edge_order=2) / L1_M,
        cn0=np.round(38 + 12 * np.sin(np.radians(up_deg)) + rng.normal(0, 0.4, range_m.shape)),
        code2=second_m + ratio * delay_m + rng.normal(0, noise_m, range_m.shape),
        carrier2=(second_m - ratio * delay_m) / _SECOND_M,
    )


def rinex_obs(site, version=3):
    lines = [
        f"{version + 0.04:9.2f}{'':11}{'OBSERVATION DATA':20}{'M':20}RINEX VERSION / TYPE",
        f"{''.join(f'{metres:14.4f}' for metres in makers.SITE_M):60}APPROX POSITION XYZ",
        *(f"{f'{letter}    6 {types}':60}SYS / # / OBS TYPES" for letter, types in _TYPES.items()),
        f"{'':60}END OF HEADER",
    ]
    values = np.stack([getattr(site, kind) for kind in KINDS], axis=-1).tolist()
    for tag_s, rows in zip(site.observed.tag_s, values, strict=True):
        seen = [(name, row) for name, row in zip(NAMES, rows, strict=True) if math.isfinite(row[0])]
        moment = makers._calendar(tag_s)
        lines.append(f"> {moment:%Y %m %d %H %M}{moment.second:11.7f}  0{len(seen):3}")
        lines += [
            name + "".join(f"{x:14.3f}  " for x in row).replace("nan", "   ") for name, row in seen
        ]
    return "\n".join(lines) + "\n"


def rinex_nav(site, version=3):
    """With the ionosphere's night-time model, in the header or, in version 4, as a record."""
    terms = [1e-9, 0, 0, 0, 72_000, 0, 0, 0]
    first, end, *body = makers.rinex_nav(site.observed).splitlines()
    halves = {"GPSA": terms[:4], "GPSB": terms[4:]}
    lines = [
        f"{name + ' ' + ''.join(f'{x:12.4E}' for x in xs):60}IONOSPHERIC CORR"
        for name, xs in halves.items()
    ]
    lines = [first.replace("3.04", f"{version}.04"), *(lines if version == 3 else ()), end]
    if version == 4:
        numbers = [f"{x:19.12E}" for x in [*terms, 0]]
        rows = [
            "2024 09 11 14 00 00" + "".join(numbers[:3]),
            "".join(numbers[3:7]),
            "".join(numbers[7:]),
        ]
        lines += [
            "> ION G01 LNAV",
            *(f"    {row}" for row in rows),
            "> EPH G01 CNAV",
            "G01 another layout",
        ]
    for at in range(0, len(body), 8):
        record, name = body[at : at + 8], NAMES[int(body[at][1:3]) - 1]
        if name[0] == "E":  # F/NAV
            record[0], record[5] = (
                name + record[0][3:],
                f"{record[5][:23]}{258:19.12E}{record[5][42:]}",
            )
        lines += [f"> EPH {name} {'FNAV' if name[0] == 'E' else 'LNAV'}"] * (version == 4) + record
    return "\n".join(lines) + "\n"


def write_rinex(folder, site, version=3):
    """The observation file, and the keywords to read it with."""
    obs, nav = Path(folder) / "site.obs", Path(folder) / "site.nav"
    obs.write_text(rinex_obs(site, version))
    nav.write_text(rinex_nav(site, version))
    return obs, {"nav": nav}


def ubx(site):
    """RXM-RAWX alone. A carrier that is NaN is marked invalid."""
    parts = []
    for epoch, tag_s in enumerate(site.observed.tag_s):
        week, time_of_week_s = divmod(tag_s, makers.WEEK_S)
        records = []
        for column in np.flatnonzero(np.isfinite(site.code[epoch])):
            code, carrier, doppler, cn0, code2, carrier2 = (
                getattr(site, k)[epoch, column] for k in KINDS
            )
            for signal, metres, cycles in (
                (0, code, carrier),
                (3 + GALILEO[column], code2, carrier2),
            ):
                fields = (
                    metres,
                    cycles,
                    doppler,
                    2 * GALILEO[column],
                    column + 1,
                    signal,
                    64_500,
                    int(cn0),
                )
                records.append(
                    struct.pack("<ddfBBBxHB3xBx", *fields, 1 + 2 * math.isfinite(cycles))
                )
        header = struct.pack("<dHbB4x", time_of_week_s, int(week), 18, len(records))
        parts.append(makers.ubx_frame(0x02, 0x15, header + b"".join(records)))
    return b"".join(parts)
