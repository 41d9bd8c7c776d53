"""How often the range of a fitted noise level holds the true one.

`python -m tests.receivers.fitted_ranges` prints the coverage that docs/recordings.md gives.
"""

from pathlib import Path

import numpy as np
from scipy import signal

from receivers.calibration.fit import calibrate_noise
from receivers.oscillators.power_laws import FM_SLOPES
from receivers.recordings.builder import Builder
from receivers.recordings.epochs.ordering import lay_out
from receivers.recordings.grid import on_grid
from receivers.recordings.journal import Journal
from sim.sky.model import Sky
from tests.receivers.noises import response

# Allan deviations at one step: white phase, then white, flicker and random-walk FM.
MIXES = {
    "a walk alone": (0, 0, 0, 1),
    "white FM, and a walk from 16 steps": (0, 1, 0, 1 / 16),
    "white FM, and a walk from 128 steps": (0, 1, 0, 1 / 128),
    "white phase, and a walk from 100 steps": (30, 0, 0, 0.03),
    "flicker FM, and a walk from 100 steps": (0, 0, 1, 0.1),
    "all four": (3, 1, 0.3, 0.04),
}
_UNIT = 1e-10
_FINE = 8  # draws to a step, so that the slow noises follow their power laws from the first τ


def _phase_s(mix, count, rng):
    white_phase, white, flicker, walk = _UNIT * np.array(mix)
    fine = _FINE * count
    flickers = signal.fftconvolve(rng.normal(size=2 * fine), response(0.5, 2 * fine))
    rate = flicker * np.sqrt(np.pi / np.log(4)) * flickers[fine : 2 * fine]
    rate += walk * np.sqrt(3 / _FINE) * rng.normal(size=fine).cumsum()
    rate += white * np.sqrt(_FINE) * rng.normal(size=fine)
    return rate.cumsum()[::_FINE] / _FINE + white_phase / np.sqrt(3) * rng.normal(size=count)


def trial_ranges(mix, count, records, *, gaps=False, seed=1):
    """Records × FM noises: the truth is in the range, and the range's top over the truth."""
    rng, truth, ends = np.random.default_rng(seed), _UNIT * np.array(mix[1:]), []
    for _ in range(records):
        phase_s, journal = _phase_s(mix, count, rng), Journal(Path("simulated"))
        if gaps:  # a tenth of the rows one by one, and a fifth of the record at once
            start = rng.integers(1, count - count // 5)
            phase_s[rng.random(count) < 0.1] = phase_s[start : start + count // 5] = np.nan
        ordering = lay_out(np.arange(float(count)), journal)
        grid = on_grid(Builder(journal, None, False).from_log(ordering, phase_s))
        fit = calibrate_noise(grid, np.ones(count, bool), Sky(white_s=0.0, slow_s=0.0))
        ends.append([(fit.levels[name].low, fit.levels[name].high) for name in FM_SLOPES])
    low, high = np.moveaxis(ends, 2, 0)
    return (low <= truth) & (truth <= high), high / np.where(truth > 0, truth, np.nan)


def main(records=300):
    shapes = [(128, False), (1024, False), (1500, True), (8192, False)]
    for row, (name, mix) in enumerate(MIXES.items()):
        cells = []
        for count, gaps in shapes:
            held, tops = trial_ranges(mix, count, records, gaps=gaps, seed=[count, row])
            shares = " ".join(f"{100 * each:.1f}" for each in held.mean(axis=0))
            cells.append(f"{shares} ({np.median(tops[:, -1]):.2f})")
        print(name, *cells, sep=" | ", flush=True)


if __name__ == "__main__":
    main()
