"""The commands as Python functions.

A `scenario` is a bundled name, a path, a mapping or a `scenarios.Scenario`. `changes` overrides
it by dotted path, as `--set` does. `reading` holds the keywords of
`receivers.recordings.read_recording`. The `options` are those of `experiments.session.Options`.
"""

from collections.abc import Mapping, Sequence
from os import PathLike
from typing import TYPE_CHECKING, Any, TypeAlias, Unpack

import pandas as pd

from experiments import jobs
from experiments.analysis.levels import DEFAULT_LATENCIES_S, level_table
from experiments.execution.result import Result, read_result
from experiments.questions.check.contract import check_plugin
from experiments.session import Options, conduct
from scenarios.reading.loader import ScenarioSource, changes_of, load
from sim.errors import missing_extra

if TYPE_CHECKING:
    from experiments.gym.environment import SpoofingEnv

__all__ = ["Result", "check_plugin", "read_result"]

Keys: TypeAlias = Mapping[str, Any] | None
File: TypeAlias = str | PathLike[str]


def run(
    scenario: ScenarioSource,
    changes: Keys = None,
    *,
    trial: int | None = None,
    **options: Unpack[Options],
) -> Result:
    """Simulate a scenario or its sweep; with `trial`, just that one trial.

    Tables: `trials`; for one trial also `trace` and `events`; for a sweep also `points`.
    """
    return conduct("run", jobs.run(scenario, changes_of(changes), trial), **options)


def threshold(
    scenario: ScenarioSource,
    changes: Keys = None,
    *,
    recording: File | None = None,
    reading: Keys = None,
    **options: Unpack[Options],
) -> Result:
    """Find the ramp rate that is detected half the time. Tables: `threshold`, `curve`."""
    recorded = jobs.Recorded(recording, dict(reading or {})) if recording else None
    study = jobs.on_any_noise("threshold", scenario, changes_of(changes), recorded)
    return conduct("threshold", study, **options)


def coverage(
    scenario: ScenarioSource,
    changes: Keys = None,
    *,
    recording: File | None = None,
    reading: Keys = None,
    **options: Unpack[Options],
) -> Result:
    """Measure how often the protection levels hold. Tables: `coverage`, `needed`, `protection`."""
    recorded = jobs.Recorded(recording, dict(reading or {})) if recording else None
    study = jobs.on_any_noise("coverage", scenario, changes_of(changes), recorded)
    return conduct("coverage", study, **options)


def search(scenario: ScenarioSource, changes: Keys = None, **options: Unpack[Options]) -> Result:
    """Find the best attack under a cap on detection. Tables: `trials`, `history`."""
    return conduct("search", jobs.search(scenario, changes_of(changes)), **options)


def reproduce(changes: Keys = None, **options: Unpack[Options]) -> Result:
    """Recompute the paper's tables and figures. `changes` may set `seed` and `trials`.

    Table: `checks`. `summary["passed"]` says whether every figure is within its tolerance.
    """
    return conduct("reproduce", jobs.reproduce(changes_of(changes)), **options)


def calibrate(recording: File, *, reading: Keys = None, **options: Unpack[Options]) -> Result:
    """Fit a simulated receiver to a recording. Table: `adev`."""
    study = jobs.calibrate(jobs.Recorded(recording, dict(reading or {})))
    return conduct("calibrate", study, **options)


def replay(
    recording: File,
    scenario: ScenarioSource | None = None,
    changes: Keys = None,
    *,
    reading: Keys = None,
    **options: Unpack[Options],
) -> Result:
    """Run the monitors over a recording. Tables: `clock`, `events`; under attack also `trace`."""
    recorded = jobs.Recorded(recording, dict(reading or {}))
    return conduct("replay", jobs.replay(recorded, scenario, changes_of(changes)), **options)


def tpl(
    scenario: ScenarioSource | None = None,
    changes: Keys = None,
    *,
    latencies_s: Sequence[float] = DEFAULT_LATENCIES_S,
    coverage_factor: float = 1.0,
    risk: float = 1e-5,
) -> pd.DataFrame:
    """The paper's TPL and the end-to-end level. By default, for the paper's oscillator."""
    loaded = load(jobs.PAPER_RECEIVER if scenario is None else scenario, changes)
    return level_table(loaded, latencies_s, coverage_factor, risk)


def make_env(
    scenario: ScenarioSource = "search", changes: Keys = None, *, decision_interval_s: float = 10.0
) -> "SpoofingEnv":
    """A Gymnasium environment in which the agent is the spoofer. Needs the `gym` extra."""
    try:
        from experiments.gym.environment import SpoofingEnv
    except ImportError:
        raise missing_extra("gym", "make_env") from None
    return SpoofingEnv(load(scenario, changes), decision_interval_s)
