"""Opens every answer about a recording with what the file was understood to be."""

from collections.abc import Callable
from dataclasses import replace

from experiments.presentation import reading
from experiments.questions.common.recording import Recorded
from experiments.session import Findings, Session


def told_first(
    study: Callable[[Session], Findings], recorded: Recorded, session: Session
) -> Findings:
    """The study's findings, with that line before them and the raw series in their report."""
    findings, grid = study(session), recorded.grid
    return replace(
        findings,
        sentences=[*reading.sentences(grid), *findings.sentences],
        summary=findings.summary | {"understood": reading.summary(grid)},
        sections=lambda: [*findings.sections(), reading.section(grid)],
        inputs=[*findings.inputs, "understood"],
    )
