"""The commands that simulate, and write a folder of results."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from experiments.cli.options import Changes, Output, Reading, Sampling, ScenarioName, with_groups
from experiments.cli.printing import say, say_json
from sim.errors import RunError

if TYPE_CHECKING:
    from experiments.jobs import Study

RecordingFile = Annotated[Path, typer.Argument(help="RINEX, UBX or an oscillator's log.")]
RealNoise = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Use this recording's noise, at many onsets.")
]


def _conduct(
    command: str, subject: object, make: Callable[[], "Study"], output: Output, sampling: Sampling
) -> dict[str, Any]:
    name = re.sub(r"(?i)\.ya?ml$", "", Path(str(subject)).name)
    out = output.out or Path("results", name if command in ("run", name) else f"{name}-{command}")
    try:
        study = make()
        from experiments.session import conduct

        result = conduct(
            command,
            study,
            out=out,
            workers=sampling.workers,
            scheduler=sampling.scheduler,
            figures=output.figures or (),
            progress=True,
        )
    except KeyboardInterrupt:
        raise RunError("interrupted. Run the same command to resume.") from None
    if output.as_json:
        say_json(result.summary)
    else:
        say(f"{result}\nReport: {out / 'report.html'}")
    return result.summary


@with_groups
def run(
    scenario: ScenarioName,
    changes: Changes,
    sampling: Sampling,
    output: Output,
    trial: Annotated[int | None, typer.Option(help="Rerun just this trial, from 0.")] = None,
) -> None:
    """Simulate a scenario, or its sweep."""
    from experiments import jobs

    listed = changes.listed() + sampling.listed()
    _conduct("run", scenario, lambda: jobs.run(scenario, listed, trial), output, sampling)


def _on_any_noise(command: str, about: str) -> Callable[..., None]:
    def study(
        scenario: ScenarioName,
        changes: Changes,
        sampling: Sampling,
        output: Output,
        reading: Reading,
        recording: RealNoise = None,
    ) -> None:
        from experiments import jobs

        listed = changes.listed() + sampling.listed()
        recorded = reading.of(recording) if recording else None
        _conduct(
            command,
            recording or scenario,
            lambda: jobs.on_any_noise(command, scenario, listed, recorded),
            output,
            sampling,
        )

    study.__name__, study.__doc__ = command, about
    return with_groups(study)


threshold = _on_any_noise("threshold", "Find the ramp rate that is caught half the time.")
coverage = _on_any_noise("coverage", "Measure how often the protection levels hold.")


@with_groups
def search(scenario: ScenarioName, changes: Changes, sampling: Sampling, output: Output) -> None:
    """Find the best attack under a cap on detection."""
    from experiments import jobs

    listed = changes.listed() + sampling.listed()
    _conduct("search", scenario, lambda: jobs.search(scenario, listed), output, sampling)


@with_groups
def reproduce(sampling: Sampling, output: Output) -> None:
    """Recompute the paper's tables and figures. Exits with 1 if one is out of tolerance."""
    from experiments import jobs

    listed = sampling.listed()
    summary = _conduct("reproduce", "reproduce", lambda: jobs.reproduce(listed), output, sampling)
    if not summary["passed"]:
        raise typer.Exit(1)


@with_groups
def calibrate(file: RecordingFile, reading: Reading, output: Output) -> None:
    """Fit a simulated receiver to a recording."""
    from experiments import jobs

    _conduct("calibrate", file, lambda: jobs.calibrate(reading.of(file)), output, Sampling())


@with_groups
def replay(
    file: RecordingFile,
    reading: Reading,
    changes: Changes,
    sampling: Sampling,
    output: Output,
    scenario: Annotated[
        str | None, typer.Option(help="Take the monitors and an attack from this scenario.")
    ] = None,
) -> None:
    """Run the monitors over a recording, and attack it."""
    from experiments import jobs

    listed, recorded = changes.listed() + sampling.listed(), reading.of(file)
    _conduct("replay", file, lambda: jobs.replay(recorded, scenario, listed), output, sampling)


COMMANDS = (run, threshold, coverage, search, reproduce, calibrate, replay)
