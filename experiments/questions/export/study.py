"""`export`: one trial, or an attacked recording, as RINEX 3 with a label for each epoch."""

import math
from os import PathLike
from pathlib import Path
from typing import Unpack, cast

from adversaries.scripted import NoAttack
from experiments.analysis.one_trial import setting_summary, tell
from experiments.analysis.outcomes import onset_s
from experiments.analysis.points import refuse_unknown_trial
from experiments.analysis.recorded import Windows
from experiments.execution.options import Options
from experiments.execution.result import Result
from experiments.questions.common.recording import Recorded
from experiments.questions.common.replayed import replayed
from experiments.questions.common.request import File, Keys, Request
from experiments.questions.export import report
from experiments.questions.export.tap import OBS_FILE, Tap, WithEveryObservable
from experiments.questions.table import ask
from experiments.session import Findings, Session
from receivers.recordings.gps_time import DAY_S, to_calendar
from receivers.recordings.writing.attacked import AttackedSource
from receivers.recordings.writing.header import onset_comment
from receivers.recordings.writing.obs_text import TooFarError
from receivers.recordings.writing.simulated import SimulatedSource
from receivers.recordings.writing.source import Source
from scenarios.assembly import SIMULATED, WorldMaker
from scenarios.reading.layer import changes_of
from scenarios.reading.loader import ScenarioSource
from scenarios.reading.yaml_text import write_yaml
from scenarios.schema import Scenario
from sim.errors import InputError

_INPUTS = "recording trial first_gps_time step_s duration_s budget_ns attack_start_s"
_MOST_EPOCHS = 10**7  # some 6 to 20 GB
_MOST_YEARS = 50  # solvers read dates up to 2099


def export(
    scenario: ScenarioSource,
    changes: Keys = None,
    *,
    trial: int = 0,
    recording: File | None = None,
    reading: Keys = None,
    **options: Unpack[Options],
) -> Result:
    """Write `run.obs` and `run.nav` into `out`: one trial, or a recording under the attack.

    Table: `truth`.
    """
    if options.get("out") is None:
        raise InputError("export: its files need a folder to go in. Give out= as well.")
    request = Request(scenario, changes_of(changes), options, recording, reading, {"trial": trial})
    return cast(Result, ask("export", request))


def study(
    session: Session, scenario: Scenario, trial: int, recorded: Recorded | None = None
) -> Findings:
    """Runs the engine once, and writes what reached its receiver."""
    _refuse_many_runs(scenario, trial, recorded)
    source: Source
    world: WorldMaker
    if recorded:
        source = AttackedSource(recorded.grid, _nav_paths(recorded))
        grid, scenario, warnings, remarks = replayed(session, recorded)
        world, title = Windows(grid, (0,)), "A RECORDING, ALTERED BY A SIMULATED ATTACK"
        if math.isinf(onset_s(scenario)):
            title = "A RECORDING, REWRITTEN WITH NO SIMULATED ATTACK"
    else:
        _refuse_too_long(scenario)
        scenario = session.thresholds.fitted(scenario)
        source = SimulatedSource(scenario.sky, scenario.receiver.solver, scenario.timeline)
        warnings, remarks = [], report.limits_of_replay(scenario)
        world, title = SIMULATED, "SIMULATED DATA. NO RECEIVER MEASURED THIS."

    origin = [title, f"Scenario: {scenario.name}", f"Seed {scenario.seed}, trial {trial}."]
    onset = [] if math.isinf(onset_s(scenario)) else [onset_comment(onset_s(scenario))]
    session.add_text(OBS_FILE, source.obs_header([*origin, *onset]))
    tap, first_s = Tap(source, scenario.timeline, session), source.tag_s(0, 1)[0]
    try:
        story = tell(scenario, trial, session.progress, WithEveryObservable(world), observers=[tap])
    except TooFarError as error:
        raise InputError(
            f"{scenario.name}: at {error.tag_s - first_s:,.0f} s the clock and the pull come to "
            "more than RINEX can hold in a pseudorange, which is from -3.4 s to 33 s. Use a "
            "smaller pull or a shorter run."
        ) from None
    for piece in source.navigation(origin):
        session.add_text("run.nav", piece)
    alone = {"adversary": NoAttack(), "name": "", "description": "The receiver of an export."}
    session.add_text("receiver.yaml", write_yaml(scenario.model_copy(update=alone).document()))

    summary = {
        "recording": recorded.grid.recording.path.name if recorded else None,
        "trial": trial,
        "first_gps_time": to_calendar(first_s),
        "step_s": scenario.step_s,
        **setting_summary(scenario),
        "epochs": tap.epochs,
        "alarm_s": story["alarm_s"],
        "alarm_by": story.alarm_by,
    }
    return Findings(
        scenario,
        [*warnings, *report.sentences(story, summary), *remarks],
        summary,
        lambda: report.sections(story, summary),
        _INPUTS.split(),
        ["fitted_thresholds"],
    )


def _nav_paths(recorded: Recorded) -> list[Path]:
    nav = (recorded.request.reading or {}).get("nav", ())
    return [Path(each) for each in ([nav] if isinstance(nav, str | PathLike) else nav)]


def _refuse_many_runs(scenario: Scenario, trial: int, recorded: Recorded | None) -> None:
    if scenario.sweep:
        raise InputError(
            f"{scenario.name}: sweep: an export is of one run. Fix {', '.join(scenario.sweep)} "
            "with --set, or give --set sweep=null."
        )
    if recorded and trial:
        raise InputError(
            f"trial: a recording has only trial 0, not {trial}. For other draws of the "
            "adversary, give --seed."
        )
    refuse_unknown_trial(trial)


def _refuse_too_long(scenario: Scenario) -> None:
    if scenario.timeline.epochs > _MOST_EPOCHS or scenario.duration_s > _MOST_YEARS * 365 * DAY_S:
        raise InputError(
            f"{scenario.name}: duration: an export holds at most {_MOST_YEARS} years and "
            f"{_MOST_EPOCHS:,} epochs, and this run has {scenario.timeline.epochs:,}. Shorten it."
        )
