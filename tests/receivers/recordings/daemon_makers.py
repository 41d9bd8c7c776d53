"""Servos that steer a known oscillator, and write their logs as the real daemons do."""

from datetime import datetime, timedelta

import numpy as np

START = datetime(2025, 3, 5, 23, 50)
LINES = {
    "ptp4l": "ptp4l[{stamp:.3f}]: master {reading} path delay       986",
    "phc2sys": "phc2sys[{stamp:.3f}]: CLOCK_REALTIME phc {reading} delay    512",
    "ts2phc 3": "ts2phc[{stamp:.3f}]: /dev/ptp0 master {reading}",
    "ts2phc 4": "ts2phc[{stamp:.3f}]: [ts2phc.0.config:6] ens7f1 {reading}",
    "syslog": "{moment:%b %e %T} gm3 ts2phc: [{stamp:.3f}] eth0 master {reading}",
    "journal": "{moment:%b %d %T} gm3 ptp4l[812]: [{stamp:.3f}] master {reading} path delay 9",
    "iso journal": "{moment:%FT%T}+0100 gm3 ptp4l[812]: ptp4l[{stamp:.3f}]: master {reading}",
    "monotonic journal": "[{stamp:12.6f}] gm3 phc2sys[7]: [{stamp:.3f}] eth1 sys {reading}",
    "bare journal": "[{stamp:.3f}] master {reading} path delay 9",
    "json journal": '{{"_PID":"812","MESSAGE":"[{stamp:.3f}] master {reading} path delay 9"}}',
    "coloured": "\x1b[32mptp4l[{stamp:.3f}]:\x1b[0m master {reading} path delay 9",
}


def crystal_s(count, step_s=1.0, seed=1, walk=1e-10, offset=1e-5):
    """The phase of a crystal whose frequency walks."""
    steps = walk * np.sqrt(step_s) * np.random.default_rng(seed).normal(size=count - 1)
    return np.append(0, np.cumsum((offset + np.cumsum(steps)) * step_s))


def pi_servo(free_s, step_s=1.0, start_ns=0, silent=(), restarts=()):
    """Yields (epoch, offset, state, ppb). It neither samples nor corrects in `silent` epochs."""
    whole_ns, part_ns, ppb, drift_ppb, samples, last_ns = start_ns, 0.0, 0.0, 0.0, 0, 0
    for epoch, gained_s in enumerate(np.diff(free_s, prepend=free_s[0])):
        part_ns += gained_s * 1e9 - ppb * step_s * (epoch > 0)
        samples = 0 if epoch in restarts else samples
        if epoch in silent:
            continue
        offset_ns, state = whole_ns + round(part_ns), min(samples, 2)
        if state == 1:
            drift_ppb = ppb = ppb + (offset_ns - last_ns) / step_s
            whole_ns, part_ns = 0, part_ns - round(part_ns)
        elif state == 2:
            drift_ppb += 0.3 * offset_ns / step_s
            ppb = drift_ppb + 0.7 * offset_ns / step_s
        samples, last_ns, ppb = samples + 1, offset_ns, float(round(ppb))
        yield epoch, offset_ns, state, ppb


def linuxptp_lines(rows, form="ptp4l", step_s=1.0, boot_s=5000.384):
    jitter = np.random.default_rng(2)
    return [
        LINES.get(form, form).format(
            stamp=boot_s + (epoch + jitter.uniform(0, 0.1)) * step_s,
            moment=START + timedelta(seconds=epoch * step_s),
            reading=f"offset {offset_ns:10d} s{state} freq {ppb:+7.0f}",
        )
        + "\n"
        for epoch, offset_ns, state, ppb in rows
    ]


def linuxptp(free_s, form="ptp4l", step_s=1.0, **servo):
    return "".join(linuxptp_lines(pi_servo(free_s, step_s, **servo), form, step_s))


def chrony_tracking(free_s, step_s=16):
    """Each offset is corrected at once, and a part of it goes into the frequency."""
    banner = (
        f"{'=' * 60}\n   Date (UTC) Time     IP Address   St   Freq ppm   Skew ppm\n{'=' * 60}\n"
    )
    lines = [f"{START - timedelta(seconds=47):%F %T} 0.0.0.0 0 0.000 1000000.000 0.000e+00 ? 0\n"]
    ppm = round((free_s[1] - free_s[0]) / step_s * 1e6, 3)
    for epoch, gained_s in enumerate(np.diff(free_s, prepend=free_s[0])):
        offset_s = gained_s - ppm * 1e-6 * step_s * (epoch > 0)
        ppm = round(ppm + 0.3 * offset_s / step_s * 1e6, 3)
        moment = START + timedelta(seconds=epoch * step_s)
        lines += [banner] * (epoch % 32 == 0)
        lines.append(f"{moment:%F %T} GNSS  1 {ppm:10.3f} 0.001 {offset_s:10.3e} N  1  3.5e-09\n")
    return "".join(lines)


def chrony_refclocks(fast_s):
    lines = []
    for epoch, offset_s in enumerate(fast_s):
        moment, noisy_s = f"{START + timedelta(seconds=epoch):%F %T.%f}", 0.01 * (epoch % 3)
        lines.append(f"{moment} NMEA {epoch % 16:3d} N 0 {noisy_s:e} {noisy_s:e} 1.000e-03\n")
        lines.append(f"{moment} PPS  {epoch % 16:3d} N 1 {1e-6:e} {-offset_s:e} 1.000e-09\n")
        lines += [f"{moment} PPS    - N -       -       {5e-7:e} 2.0e-09\n"] * (epoch % 16 == 15)
    return "".join(lines)


def loopstats(free_s, slew, constant=4):
    """The loop of RFC 5905, second by second. `free_s` is at 1 Hz."""
    lines, poll = [], 2**constant
    fast_s, left_s, correction = 0.0, 0.0, -(free_s[1] - free_s[0])
    for second, gained_s in enumerate(np.diff(free_s)):
        if second % poll == 0:
            left_s = -fast_s
            correction += left_s * poll / (4 * slew * poll) ** 2
            day, of_day = divmod(85_000 + second, 86_400)
            lines.append(
                f"{60375 + day} {of_day}.031 {left_s:.9f} {correction * 1e6:.6f} "
                f"0.000000351 0.001338 {constant}\n"
            )
        slewed_s = left_s / (slew * poll)
        fast_s, left_s = fast_s + gained_s + correction + slewed_s, left_s - slewed_s
    return "".join(lines)


def loopstats_of_a_pulse(free_s, interval=256):
    """BSD's kernel: the frequency is the last interval's mean, and the phase has its own loop."""
    lines, fast_s, correction = [], 0.0, round(free_s[0] - free_s[1], 9)
    for second, gained_s in enumerate(np.diff(free_s)):
        if second and second % interval == 0:
            correction = round((free_s[second - interval] - free_s[second]) / interval, 9)
        if second % 8 == 0:
            lines.append(
                f"60375 {second}.878 {-fast_s:.9f} {correction * 1e6:.3f} 0.000000351 0.001338 3\n"
            )
        fast_s += gained_s + correction - fast_s / interval
    return "".join(lines)
