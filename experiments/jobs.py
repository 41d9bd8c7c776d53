"""Joins a request to its study. The command line and the Python functions both come here."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from os import PathLike
from typing import TYPE_CHECKING, Any, TypeAlias

from scenarios.reading.loader import Change, ScenarioSource, load_with
from scenarios.schema import Scenario
from sim.errors import InputError

if TYPE_CHECKING:
    from experiments.session import Findings, Session
    from receivers.recordings.grid import Grid
    from sim.arrays import Flags

Study: TypeAlias = "Callable[[Session], Findings]"
PAPER_RECEIVER = {"receiver": {"oscillator": "tcxo-paper"}}

# Each function reads its input before it imports its study, so that bad input is refused
# without waiting for the plotting libraries.


@dataclass(frozen=True)
class Recorded:
    """A recording's path, with the keywords of `receivers.recordings.read_recording`."""

    path: str | PathLike[str]
    reading: dict[str, Any]

    def read(self) -> "Grid":
        """The recording, on even epochs."""
        from receivers.recordings import read_recording
        from receivers.recordings.grid import on_grid

        return on_grid(read_recording(self.path, **self.reading))

    def read_with_clean_rows(self) -> tuple["Grid", "Flags"]:
        """Those that were asked for, or else all that are plausibly clean."""
        from receivers.calibration.trust import clean_while_plausible

        grid, asked = self.read(), self.reading.get("clean_s") is not None
        return grid, grid.recording.clean if asked else clean_while_plausible(grid.recording)


def _loaded(source: ScenarioSource, changes: Sequence[Change]) -> Scenario:
    """A description may speak of values that were changed, so it is told which."""
    scenario = load_with(source, changes)
    changed = [
        path for path, _, _ in changes if path not in ("trials", "seed", "name", "description")
    ]
    if not (changed and scenario.description):
        return scenario
    described = f"{scenario.description} Changed for this run: {', '.join(changed)}."
    return scenario.model_copy(update={"description": described})


def run(source: ScenarioSource, changes: Sequence[Change], trial: int | None) -> Study:
    """See `experiments.run`."""
    scenario = _loaded(source, changes)
    from experiments.questions.run.study import study

    return partial(study, scenario, trial)


def search(source: ScenarioSource, changes: Sequence[Change]) -> Study:
    """See `experiments.search`."""
    scenario = _loaded(source, changes)
    from experiments.questions.search.study import study

    return partial(study, scenario)


def reproduce(changes: Sequence[Change]) -> Study:
    """See `experiments.reproduce`."""
    for path, _, place in changes:
        if path not in ("seed", "trials"):
            raise InputError(f"{place}: reproduce takes only a seed and trials. Use run instead.")
    scenario = load_with({"name": "The paper, reproduced"}, changes)
    from experiments.questions.reproduce.study import study

    return partial(study, scenario)


def on_any_noise(
    command: str, source: ScenarioSource, changes: Sequence[Change], recorded: Recorded | None
) -> Study:
    """`threshold` or `coverage`, on simulated noise or on a recording's."""
    scenario = _loaded(source, changes)
    from experiments.questions.coverage import study as coverage
    from experiments.questions.threshold import study as threshold

    study = coverage.study if command == "coverage" else threshold.study
    if not recorded:
        return partial(study, scenario)
    grid, clean = recorded.read_with_clean_rows()
    from experiments.questions.common import real_noise

    held_out = command == "coverage"
    return partial(real_noise.study, study, grid, clean, source, changes, held_out=held_out)


def calibrate(recorded: Recorded) -> Study:
    """See `experiments.calibrate`."""
    grid, clean = recorded.read_with_clean_rows()
    from experiments.questions.calibrate.study import study

    return partial(study, grid, clean)


def replay(recorded: Recorded, source: ScenarioSource | None, changes: Sequence[Change]) -> Study:
    """See `experiments.replay`."""
    grid = recorded.read()
    from experiments.questions.replay.study import study

    return partial(study, grid, source, changes)
