"""The flags of `export`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from experiments.questions.common.flags import Changes, Reading, Sampling
from experiments.questions.common.request import Request
from sim.errors import InputError


def command(
    subject: Annotated[
        str, Argument(help="A bundled name or a YAML file; or with --scenario, a recording.")
    ],
    changes: Changes,
    sampling: Sampling,
    reading: Reading,
    trial: Annotated[int, Option(help="The trial to write, from 0.")] = 0,
    recording: Annotated[
        Path | None, Option(metavar="FILE", help="Attack this recording, and write that.")
    ] = None,
    scenario: Annotated[
        str | None, Option(help="Take the attack from this, if the argument is a recording.")
    ] = None,
) -> Request:
    """Write a run, or an attacked recording, as RINEX with its truth."""
    if scenario is not None and recording:
        raise InputError(
            "--scenario and --recording: give only one. Write export SCENARIO --recording FILE, "
            "or export FILE --scenario SCENARIO."
        )
    if scenario is not None:
        subject, recording = scenario, Path(subject)
    if not recording and reading != Reading():
        raise InputError(
            f"{subject}: --nav and the other flags for reading need a recording. Give "
            "--recording FILE, or if this is the recording, --scenario SCENARIO."
        )
    return sampling.request(
        subject, changes, recording=recording, reading=reading.keywords(), own={"trial": trial}
    )
