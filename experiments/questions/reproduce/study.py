"""Gathers the chapters into one report, and one page of Markdown."""

from typing import Unpack, cast

from experiments.analysis.points import trials_for
from experiments.execution.options import Options
from experiments.execution.result import Result
from experiments.presentation.page import Section
from experiments.questions.common.request import Keys, Request
from experiments.questions.reproduce import blind_spot, bound, recorded_attacks
from experiments.questions.reproduce.bench import Bench
from experiments.questions.reproduce.checks import Chapter, as_rows, counts_by_kind
from experiments.questions.reproduce.options import SCENARIO
from experiments.questions.table import ask
from experiments.session import Findings, Session
from scenarios.reading.layer import changes_of
from scenarios.schema import Scenario
from sim.errors import InputError

DEFAULT_TRIALS = 1000
_MOST_TRIALS = 20_000  # some chapters keep every epoch of every trial
_EPOCHS_A_TRIAL, _EPOCHS_BESIDES = 560_000, 106_000_000  # about; only the progress bar needs them
_PAPER = (
    "C. Baweja, “A Conditional Timing Protection Level: Holdover-Limited Undetected Time Error "
    "Under GNSS Spoofing”"
)


def reproduce(changes: Keys = None, **options: Unpack[Options]) -> Result:
    """Recompute the paper's tables and figures. `changes` may set `seed` and `trials`.

    Table: `checks`. `summary["passed"]` says whether every figure is within its tolerance.
    """
    for path, _, place in (listed := changes_of(changes)):
        if path not in ("seed", "trials"):
            raise InputError(f"{place}: reproduce takes only a seed and trials. Use run instead.")
    return cast(Result, ask("reproduce", Request(SCENARIO, listed, options)))


def study(session: Session, scenario: Scenario) -> Findings:
    """Only the scenario's seed and trials count."""
    bench = Bench(session, scenario.seed, trials_for(scenario, DEFAULT_TRIALS))
    if bench.trials > _MOST_TRIALS:
        raise InputError(f"trials: {bench.trials:,} is too many. Use at most {_MOST_TRIALS:,}.")
    session.progress.expect(bench.trials * _EPOCHS_A_TRIAL + _EPOCHS_BESIDES)
    chapters = [
        recorded_attacks.gap(bench),
        recorded_attacks.noise(bench),
        bound.table_ii(),
        blind_spot.the_limit(bench),
        blind_spot.what_moves_it(bench),
        bound.coverage(bench),
    ]
    checks = as_rows(chapters)
    missed = checks[~checks["passed"]]
    sentences = [
        *counts_by_kind(chapters),
        *(
            f"Outside its tolerance: {row.figure} is {row.value:.4g}, not {row.target}."
            for row in missed.itertuples()
        ),
        *(verdict for chapter in chapters for verdict in chapter.verdicts),
    ]
    session.add_table("checks", checks)
    session.add_text("findings.md", _markdown(sentences, chapters, bench))
    sections = [Section(c.title, c.text, charts=c.charts, tables=[c.table()]) for c in chapters]
    return Findings(
        scenario.model_copy(update={"description": f"{_PAPER}."}),
        sentences,
        {"passed": missed.empty, "trials": bench.trials, "checks": checks},
        lambda: sections,
        ["trials"],
    )


def _markdown(sentences: list[str], chapters: list[Chapter], bench: Bench) -> str:
    lines = [
        "# Findings against the paper",
        "",
        f"The paper is {_PAPER}. `python -m sim reproduce` writes this page, and a report with the "
        f"figures, from seed {bench.seed} and {bench.trials:,} trials a point. Ranges in brackets "
        "are 95 % confidence intervals.",
        "",
        *(f"- {sentence}" for sentence in sentences),
    ]
    for chapter in chapters:
        table = chapter.table()
        rows = [table.columns.tolist(), ["---"] * table.shape[1], *table.to_numpy().tolist()]
        lines += ["", f"## {chapter.title}", "", chapter.text, ""]
        lines += ["| " + " | ".join(row) + " |" for row in rows]
    return "\n".join(lines) + "\n"
