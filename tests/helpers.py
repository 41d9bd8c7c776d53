"""What tests on every floor use."""

import os
import subprocess
import sys
from collections import defaultdict
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import scenarios
from scenarios.assembly import assemble
from sim.engine.scoring import Score
from sim.engine.simulation import Simulation

ROOT = Path(__file__).resolve().parent.parent
SIGMAS = 4  # statistical tests allow this many standard errors
QUIET_SKY = {"sky": {"white": 0, "slow": 0}}
NOISELESS = QUIET_SKY | {"receiver.oscillator": "custom"}
UBLOX_M = (4313755.69, 452889.07, 4661046.20)
PUBLIC_RINEX = {
    "gsi-0759": ("*.05o", "*.05n", None),
    "opec": ("*croped.rnx", "*GN.rnx", None),
    "nya1": ("*.crx.gz", "*.rnx.gz", None),
    "ublox-1hz": ("*.obs.gz", "*.nav.gz", UBLOX_M),
    "jammertest-2.3.10": ("*.obs", "*.rnx", (2176399.20, 622731.73, 5942953.20)),
    "hong-kong": ("*.obs", "*.22n", None),
    "nist": ("*.crx.gz", "BRDC*", None),
    "tlse-1hz": ("*.crx.gz", "BRDC*", None),
    "kms3": ("*.crx", "*MN.rnx.gz", None),
    **{f"texbat/{run}": (f"{run}.obs.gz", "brdc*", None) for run in ("cleanStatic", "ds2", "ds3")},
}


def public_file(folder, pattern):
    """A public recording beside the repository. Skips the test where there is none."""
    data = ROOT.parent / "shared" / "data"
    if not (data / folder).is_dir():
        pytest.skip(f"the public recording '{folder}' is not in ../shared/data")
    return next((data / folder).glob(pattern))


def public_rinex(folder):
    """Its observations, and the keywords to read them with."""
    obs, nav, position_m = PUBLIC_RINEX[folder]
    folder = folder.partition("/")[0]
    return public_file(folder, obs), {"nav": public_file(folder, nav), "position_m": position_m}


def score(source, changes=None, trials=100, observers=()):
    """The per-trial columns."""
    scenario = scenarios.load(source, changes)
    trials = range(trials) if isinstance(trials, int) else trials
    scoring = Score(scenario.timeline, len(trials), scenario.budget_s)
    Simulation(assemble(scenario, trials), [scoring, *observers]).run()
    return scoring.columns()


class _Everything:
    def __init__(self):
        self.blocks = defaultdict(list)

    def observe(self, outcome):
        block, served = outcome.block, outcome.served
        signals = {
            "true_s": outcome.true_clock_s,
            "pull_s": outcome.pull_s,
            "clock_s": block.clock_s,
            "spread_s": block.spread_s,
            "solved": block.solved,
            "in_view": len(block.satellites),
            "error_s": outcome.error_s,
            "mode": served.mode,
            "claim_s": served.claimed_accuracy_s(),
            "coast_check": served.coast_check(),
            **{name: watch.statistic for name, watch in outcome.watches.items()},
        }
        for name, values in signals.items():
            self.blocks[name].append(np.broadcast_to(values, block.clock_s.shape).copy())


def signals(source, changes=None, trials=1):
    """Every signal as (epochs, trials), and the per-trial columns as `score`."""
    seen = _Everything()
    columns = score(source, changes, trials, [seen])
    joined = {name: np.concatenate(blocks) for name, blocks in seen.blocks.items()}
    return SimpleNamespace(**joined, score=columns)


def caught(columns):
    return np.mean(~np.isnan(columns["alarm_s"]))


def assert_mean(samples, expected):
    """Along the last axis, within the samples' own standard error."""
    samples = np.asarray(samples, float)
    error = samples.std(axis=-1, ddof=1) / np.sqrt(samples.shape[-1])
    misses = np.abs(samples.mean(axis=-1) - expected) / error
    assert np.all(misses < SIGMAS), (samples.mean(axis=-1), expected, misses)


def assert_share(share, expected, trials):
    assert abs(share - expected) < SIGMAS * np.sqrt(expected * (1 - expected) / trials)


def start(*arguments, cwd, module="sim", env=None, **options):
    """Start a module of this checkout in a new process."""
    return subprocess.Popen(
        [sys.executable, "-m", module, *map(str, arguments)],
        cwd=cwd,
        env=os.environ | {"PYTHONPATH": str(ROOT)} | (env or {}),
        **{"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True, **options},
    )


def nist_phase():
    """The test set of NIST SP 1065, summed from frequency to phase."""
    numbers = [1234567890]
    while len(numbers) < 1000:
        numbers.append(16807 * numbers[-1] % 2147483647)
    return np.cumsum([0, *numbers]) / 2147483647
