"""Writes a known phase as counters and laboratories do."""

from datetime import datetime, timedelta
from decimal import Decimal


def stamps(late_s, first="0.4", interval="1", mark=""):
    start, step = Decimal(first), Decimal(interval)
    return [f"{start + at * step + Decimal(f'{x:.12f}'):.12f}{mark}" for at, x in enumerate(late_s)]


def cggtts(clock_s, version="2E"):
    """Three satellites a start time, which differ by 1 ns, on two signals, across midnight."""
    is_old = version == "01"
    labels = "SAT CL  MJD  STTIME TRKL ELV AZTH   REFSV      SRSV     REFSYS    SRSYS  DSG FRC CK"
    if is_old:
        labels = labels.replace("SAT", "PRN").replace("REFSYS", "REFGPS").replace(" FRC", "")
    title = "GGTTS GPS DATA FORMAT" if is_old else "CGGTTS     GENERIC DATA FORMAT"
    lines = [f"{title} VERSION = {version}", "LAB = LAB", "", labels, "  hhmmss  s  .1dg .1ns"]
    for at, each_s in enumerate(clock_s):
        day, second = divmod(80_000 + 960 * at, 86_400)
        start = f"{60258 + day} {datetime.min + timedelta(seconds=second):%H%M%S}"
        for prn in (1, 2, 3):
            for signal, bias in {"": 0}.items() if is_old else {"L1C ": 70, "L3P ": 0}.items():
                value = round(each_s * 1e10) + 10 * (prn - 2) + bias
                name = f"{prn:3d}" if is_old else f"G{prn:02}"
                line = f"{name} FF {start}  780 245 2954    +1513042    +28 {value:+11d}    +10    3 {signal}"
                lines.append(f"{line}{sum(line.encode()) % 256:02X}")
    return "\n".join(lines) + "\n"


def rinex_clock(clocks_s, version="3.00"):
    lines = [
        f"{version:>9}           C                   G".ljust(60) + "RINEX VERSION / TYPE",
        "AS G01  2024 a comment".ljust(60) + "COMMENT",
        "END OF HEADER".rjust(73),
    ]
    for at, row_s in enumerate(zip(*clocks_s.values(), strict=True)):
        moment = datetime(2024, 2, 29, 23, 30) + timedelta(seconds=30 * at)
        for name, bias_s in zip(clocks_s, row_s, strict=True):
            kind = "AS" if len(name) == 3 else "AR"
            lines.append(
                f"{kind} {name:4} {moment:%Y %m %d %H %M %S}.000000  2 {bias_s:21.12E} 0.1E-10"
            )
    return "\n".join(lines) + "\n"
