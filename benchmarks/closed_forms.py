"""Two receivers whose rare alarms are known exactly, to check splitting against."""

import math

import numpy as np
from scipy import stats

import slowramp
from scenarios.schema import Scenario

SPAN_EPOCHS = 10
_K_REF, _STATES = 0.5, 600


def white_sky(seed: int = 1) -> Scenario:
    """For two spans. Each epoch's squared spread is an independent χ² over its freedom."""
    monitors = {"cusum": None, "consistency": {"k": 1e9, "sigma": "4 ns"}}
    sky = {"white": "4 ns", "slow": 0}
    keys = {"duration": f"{2 * SPAN_EPOCHS - 1} s", "seed": seed, "sky": sky}
    return slowramp.load("clean", keys | {"receiver.monitors": monitors})


def spread_passed_with(chance: float) -> float:
    """Under `white_sky`, the level first passed in the second span with this small chance."""
    freedom = len(white_sky().sky.site.in_view_at_start(("gps",))) - 1
    in_a_span = 2 * chance / (1 + math.sqrt(1 - 4 * chance))
    at_an_epoch = -math.expm1(math.log1p(-in_a_span) / SPAN_EPOCHS)
    return math.sqrt(stats.chi2.isf(at_an_epoch, freedom) / freedom)


def white_steps(rate: str) -> Scenario:
    """A one-sided CUSUM with this false-alarm rate, on standard normal steps of 100 s."""
    cusum = {"k_ref": _K_REF, "sigma": "10 ns", "frequency_memory": "fixed", "two_sided": False}
    receiver = {
        "oscillator": {"type": "custom", "white_fm": 1e-9},
        "loop": {"time_constant": "1000 s"},
        "monitors": {"consistency": None, "cusum": cusum | {"false_alarm_rate": rate}},
    }
    keys = {"step": "100 s", "sky": {"white": 0, "slow": 0}, "receiver": receiver}
    return slowramp.load("clean", keys)


def cusum_rate_per_s(threshold: float) -> float:
    """Of `white_steps`, from the mean run length of Brook and Evans's Markov chain."""
    width = threshold / (_STATES - 0.5)
    sums = np.arange(_STATES) * width
    below = stats.norm.cdf(sums + width / 2 - sums[:, None] + _K_REF)
    moves = np.diff(below, axis=1, prepend=0.0)
    run_length = np.linalg.solve(np.eye(_STATES) - moves, np.ones(_STATES))[0]
    return float(1 / (run_length * 100.0))
