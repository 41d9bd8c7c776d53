"""The sentences and the report of `export`."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from experiments.analysis.one_trial import Story
from experiments.presentation import narration, style, trial, words
from experiments.presentation.page import Chart, Fact, Section
from receivers.recordings.solving.measurements import MASK_DEG
from scenarios.schema import Scenario

_REPLAY = "replay run.obs --nav run.nav --scenario receiver.yaml"
_FILES = {
    "run.obs": "RINEX 3 observations: what reached the receiver",
    "run.nav": "RINEX 3 navigation: the orbits and clocks that go with them",
    "truth.csv": "For each epoch: the true clock, the pull, and whether it is attacked or jammed",
    "receiver.yaml": "The scenario without its adversary, for replay",
}


def sentences(story: Story, summary: Mapping[str, Any]) -> list[str]:
    """What was written, and what the scenario's own receiver made of it."""
    epochs, recording = summary["epochs"], summary["recording"]
    subject = (
        f"{recording} under the scenario" if recording else f"simulated trial {summary['trial']}"
    )
    jammed = f", and {epochs['jammed']:,} as jammed" if epochs["jammed"] else ""
    # A simulated receiver never steps its own clock, so any whole millisecond is the adversary's.
    replay = _REPLAY if recording else f"{_REPLAY} --keep-steps"
    return [
        f"Wrote {subject} as run.obs and run.nav: {words.counted(epochs['written'], 'epoch')}.",
        f"truth.csv labels {words.counted(epochs['attacked'], 'epoch')} as attacked{jammed}.",
        *narration.verdict(story),
        f"To run the same receiver over the files: {replay}",
    ]


def limits_of_replay(scenario: Scenario) -> list[str]:
    """Why a replay of a simulated run may answer otherwise."""
    limits = []
    if scenario.receiver.polls_time_source:
        limits.append(
            "RINEX has no place for the time source, so a replay cannot check against it."
        )
    if scenario.sky.mask_deg < MASK_DEG:
        limits.append(
            f"A replay leaves out the satellites below {MASK_DEG:g}°, which this run used."
        )
    return limits


def sections(story: Story, summary: Mapping[str, Any]) -> list[Section]:
    """The files, the attack in them, and the receiver's answer as a mark to beat."""
    epochs = summary["epochs"]
    facts = [
        Fact("First epoch, in GPS time", summary["first_gps_time"], "input"),
        Fact("Epochs", f"{epochs['written']:,}, {words.time(summary['step_s'])} apart", "input"),
        Fact("Attacked, jamming included", words.counted(epochs["attacked"], "epoch")),
        Fact("Jammed", words.counted(epochs["jammed"], "epoch")),
        *trial.setting_facts(story.scenario),
    ]
    files = pd.DataFrame(_FILES.items(), columns=["File", "Holds"])
    caption = "The pull that the adversary commanded, and the satellites that the receiver used."
    return [
        Section("The attack in the files", charts=[Chart("pull", caption, partial(_draw, story))]),
        Section("Files", tables=[files]),
        Section("Figures", facts=facts),
        trial.monitor_section(story),
        trial.event_section(story.events),
    ]


def _draw(story: Story, figure: Figure) -> None:
    outline = story.outline
    pull, count = figure.subplots(2, sharex=True, height_ratios=[3, 1])
    size_ns, unit = style.error_unit(outline["pull_ns"].abs().max())
    times = trial.time_axis(story, pull)
    style.line(pull, times, outline["pull_ns"] / size_ns, color=style.RED, label="pull")
    pull.set(xlabel="", ylabel=f"Pull ({unit})")
    trial.time_axis(story, count, labelled=False)
    count.step(times, outline["satellites"], where="post", color=style.BLUE)
    most = max(outline["satellites"].max(), 1)
    count.set(ylabel="Satellites", ylim=(-0.1 * most, 1.15 * most), yticks=[0, most])
    style.legend_above(figure, pull)
