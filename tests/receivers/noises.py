"""Power-law phase records whose true Allan variance is known, and how often intervals hold it.

`python -m tests.receivers.noises` prints the coverage that docs/recordings.md gives.
"""

import numpy as np
from scipy import signal

from receivers.calibration.allan import allan_variance
from receivers.calibration.confidence import confidence

ORDERS = {"white PM": 0, "flicker PM": 0.5, "white FM": 1, "flicker FM": 1.5, "random-walk FM": 2}


def response(order, count):
    """White noise summed this many times, which may be a half."""
    steps = np.arange(1, count)
    return np.cumprod(np.append(1.0, (steps - 1 + order) / steps))


def _true_variance(order, count, windows):
    padded = np.pad(response(order, count), (2 * windows[-1], 0))
    bends = [padded[2 * m :] - 2 * padded[m:-m] + padded[: -2 * m] for m in windows]
    return np.array([each @ each for each in bends]) / (2 * windows**2)


def trial_intervals(noises, count, records, *, meet=0.25, damage="", seed=1):
    """Records × windows: the truth is inside, and the deviation's high end over its low end.

    The noises are equal at `meet` times the longest window. `damage` is "gaps" or "breaks".
    """
    rng, windows = np.random.default_rng(seed), 2 ** np.arange(count.bit_length() - 2)
    phases, truth, past = np.zeros((records, count)), 0.0, 3 * count
    for order in (ORDERS[name] for name in noises):
        variance = _true_variance(order, past, windows)
        level = 1 / variance[np.abs(np.log(windows / (meet * windows[-1]))).argmin()]
        draws, kernel = rng.normal(size=(records, past)), response(order, past)[None]
        phases += level**0.5 * signal.fftconvolve(draws, kernel, axes=1)[:, past - count : past]
        truth += level * variance
    held, widths = np.full((2, records, len(windows)), np.nan)
    for row, phase in enumerate(phases):
        if damage == "gaps":  # a tenth of the rows one by one, and a fifth of the record at once
            start = rng.integers(1, count - count // 5)
            phase[rng.random(count) < 0.1] = phase[start : start + count // 5] = np.nan
        stretches = np.split(phase, [count // 7, count // 3] if damage == "breaks" else [])
        variance, terms = allan_variance(stretches, 1.0, windows)
        kept = terms >= 4
        low, high = confidence(stretches, windows[kept], variance[kept])
        held[row, kept] = (low < truth[kept]) & (truth[kept] < high)
        widths[row, kept] = np.sqrt(high / low)
    usual = np.isfinite(held).mean(axis=0) > 0.5
    return held[:, usual], widths[:, usual]


def main(records=1000):
    mixes = [("white PM", "white FM"), ("white PM", "random-walk FM"), ("flicker PM", "flicker FM")]
    mixes += [("white FM", "random-walk FM"), tuple(ORDERS)]
    shapes = [(32, ""), (128, ""), (1024, ""), (1500, "gaps"), (1000, "breaks"), (8192, "")]
    for noises in [*((name,) for name in ORDERS), *mixes]:
        for meet in (1.0,) if len(noises) == 1 else (1.0, 0.125):
            cells = []
            for count, damage in shapes:
                held, widths = trial_intervals(noises, count, records, meet=meet, damage=damage)
                shares, width = 100 * np.nanmean(held, axis=0), np.nanmedian(widths, axis=0)
                cells += [
                    f"{shares.min():.1f}-{shares.max():.1f} ({width[-4]:.2f}, {width[-1]:.1f})"
                ]
            print(" + ".join(noises), meet, *cells, sep=" | ", flush=True)


if __name__ == "__main__":
    main()
