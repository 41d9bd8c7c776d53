"""One trial, ready for a notebook: its sentences, its figure and its scenario file."""

import base64
import html
import math
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from experiments.analysis.false_alarms import ThresholdFitter
from experiments.analysis.one_trial import Story, story_summary, tell
from experiments.execution.runner import Runner
from experiments.lab.fan import Fan
from experiments.presentation import narration, style, trial
from experiments.presentation.size import FigureSize
from receivers.protection.tpl import tpl_band_s, tpl_s
from scenarios.reading.loader import ScenarioSource, load
from scenarios.reading.yaml_text import write_yaml
from sim.errors import InputError, suggest
from sim.results.json_data import plain

_SIZE = FigureSize(width_in=4.4)  # so that its text is still 11 pixels high on a phone


class Play:
    """Simulates trial 0 of a scenario, as `run` would."""

    def __init__(self, scenario: ScenarioSource, changes: Mapping[str, Any] | None = None) -> None:
        loaded = load(scenario, {**(changes or {}), "trials": 1, "sweep": None})
        self._fan = Fan(loaded.timeline)
        with Runner() as runner:
            fitted = ThresholdFitter(runner).fitted(loaded)
            self._story = tell(fitted, 0, runner.progress, observers=[self._fan])
        budget, wrong, *verdict, claim = narration.one_trial(self._story)
        self.headline: str = f"{budget} {wrong}"
        """The whole error against the budget."""
        self.sentences: list[str] = [*verdict, wrong, claim, budget]
        """Whether it was caught; how wrong the time was; what was claimed; the budget."""
        self.summary: dict[str, Any] = plain(story_summary(self._story))
        """As in `summary.json`."""
        self.yaml: str = write_yaml(fitted.document())
        """A scenario with which `run` repeats it exactly."""

    def figure(self, *panels: str, others: Mapping[str, "Play"] | None = None) -> str:
        """An HTML image of panels: `error`, `satellites`, `holdover`, `monitors` or one's name.

        `holdover` also draws the `others`, by their labels.
        """
        known = ["error", "satellites", "holdover", "monitors", *trial.monitor_shares(self._story)]
        for panel in panels:
            if panel not in known:
                raise InputError(f"unknown panel '{panel}'. {suggest(panel, known)}")
        draw = partial(self._draw, panels or ("error",), others or {})
        (svg,) = style.picture(draw, ["svg"], _SIZE)
        source = "data:image/svg+xml;base64," + base64.b64encode(svg).decode()
        look = "width:100%;max-width:32rem;background:white"
        return f'<img src="{source}" alt="{html.escape(self.headline)}" style="{look}">'

    def _draw(self, panels: tuple[str, ...], others: Mapping[str, "Play"], figure: Figure) -> None:
        heights = [2.1 if name in ("error", "satellites", "holdover") else 1.2 for name in panels]
        figure.set_figheight(1.0 + sum(heights))
        grid = figure.subplots(len(panels), squeeze=False, height_ratios=heights)[:, 0]
        for name, axes in zip(panels, grid, strict=True):
            if name == "error":
                trial.draw_error(self._story, figure, axes)
            elif name == "satellites":
                self._draw_fan(axes)
            elif name == "holdover":
                _draw_holdover(self._story, {k: v._story for k, v in others.items()}, axes)
            elif name == "monitors":
                _draw_highest_monitor(self._story, axes)
            else:
                trial.draw_monitor(self._story, name, axes)
            if axes is not grid[-1] and "holdover" not in panels:
                axes.set(xlabel="", xticklabels=[])
        _share_one_legend(figure)

    def _draw_fan(self, axes: Axes) -> None:
        residuals_ns = self._fan.residuals_ns()
        size_ns, unit = style.error_unit(np.nanmax(np.abs(residuals_ns), initial=0.0))
        times = self._fan.times_s / style.time_unit(self._story.scenario.duration_s)[0]
        lines = axes.plot(times, residuals_ns.T / size_ns, color=style.GREEN, linewidth=1)
        for line in lines[:1]:
            line.set_label("each satellite")
        trial.time_axis(self._story, axes)
        axes.set_ylabel(f"From their mean ({unit})")


def _share_one_legend(figure: Figure) -> None:
    """Each panel's own would stand in the same place, above the first."""
    first, *rest = figure.axes
    for axes in rest:
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True):
            if label not in first.get_legend_handles_labels()[1]:
                first.add_line(Line2D([], [])).update_from(handle)
    figure.legends.clear()
    style.legend_above(figure, first)


def _draw_highest_monitor(story: Story, axes: Axes) -> None:
    """The one that alarmed first, or else the one that came closest."""
    shares = trial.monitor_shares(story)
    if shares:
        closest = max(shares, key=lambda name: shares[name].max())
        trial.draw_monitor(story, story.alarm_by or closest, axes)
    else:
        trial.time_axis(story, axes, labelled=False)
        axes.set(yticks=[])
        axes.set_title("no monitor", loc="left")


def _draw_holdover(story: Story, others: Mapping[str, Story], axes: Axes) -> None:
    """The error since holdover began, against this oscillator's TPL."""
    longest_s = story.scenario.step_s
    for label, each in {story.scenario.receiver.oscillator.type: story, **others}.items():
        outline = each.outline[each.outline["mode"].isin(["holdover", "coasting"])]
        ages_s = outline["t_s"] - outline["t_s"].min()
        longest_s = max(longest_s, ages_s.max() if len(ages_s) else 0)
        look = (
            {"color": style.RED}
            if each is story
            else {"lw": 1, "ls": style.DASHES[len(axes.lines) % 4], "color": style.INK}
        )
        style.line(
            axes, ages_s, outline["served_error_ns"].abs().clip(lower=1), label=label, **look
        )
    oscillator, ages = story.scenario.receiver.oscillator, np.linspace(0, longest_s, 25)
    band_ns = 1e9 * np.array([tpl_band_s(age_s, oscillator) for age_s in ages])
    style.line(
        axes,
        ages,
        [1e9 * tpl_s(age_s, oscillator) for age_s in ages],
        color=style.BLUE,
        label="TPL and band",
    )
    axes.fill_between(ages, *band_ns.T, color=style.BLUE, alpha=0.2, linewidth=0)
    style.log_axis(axes, "y", nanoseconds=True)
    axes.set(xlabel="Time in holdover (s)", ylabel="Served error", xlim=(0, math.ceil(longest_s)))
