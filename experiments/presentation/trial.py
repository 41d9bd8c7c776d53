"""The report on one trial."""

import math
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from experiments.analysis.false_alarms import fitted_thresholds
from experiments.analysis.masks import MASKS, limit_ns, verdicts
from experiments.analysis.one_trial import Story
from experiments.analysis.outcomes import false_alarms_per_day, onset_s
from experiments.presentation import style, words
from experiments.presentation.page import Chart, Fact, Section
from scenarios.schema import Scenario
from sim import units
from sim.parts.ends import COAST_CHECK
from sim.results.trace import MODE_NAMES

_MOST_SATELLITE_EVENTS = 20
_LOWEST_SHARE = 0.01  # of a threshold, on the monitors' logarithmic axis


def sections(story: Story, prefix: str = "") -> list[Section]:
    """`prefix` marks them as one example among many trials."""
    error_chart = Chart(
        "served-error",
        "The size of the served error, against what the receiver claims and the user's budget.",
        partial(draw_error, story),
    )
    facts = [] if prefix else [*_facts(story), *setting_facts(story.scenario)]
    return [
        Section(_titled(prefix, "Served time"), charts=[error_chart]),
        *([Section("Figures", facts=facts)] if facts else []),
        monitor_section(story, prefix),
        event_section(story.events, prefix),
        _wander_section(story, prefix),
    ]


def _titled(prefix: str, title: str) -> str:
    return prefix + title.lower() if prefix else title


def setting_facts(scenario: Scenario) -> list[Fact]:
    """What was given."""
    onset, receiver = onset_s(scenario), scenario.receiver
    adversary = scenario.adversary
    keys = adversary.model_dump(include={"rate_s_per_s", "offset_s", "acceleration_s_per_s2"})
    keys |= adversary.model_dump(exclude_defaults=True, exclude={"start_s"})
    stated = [
        f"{key} {value}" for key, value in keys.items() if isinstance(value, str | int | float)
    ]
    attack = ", ".join([f"{adversary.type_name} from {words.time(onset)}", *stated])
    return [
        Fact("Attack", "none" if math.isinf(onset) else attack, "input"),
        Fact("Oscillator, loop", f"{receiver.oscillator.type}, {receiver.loop.type_name}", "input"),
        Fact("Budget", units.say(scenario.budget_s), "input"),
        *(
            Fact(
                f"Threshold of {name}",
                words.number(monitor.threshold),
                "fitted" if name in fitted_thresholds(scenario) else "input",
            )
            for name, monitor in receiver.monitors.items()
        ),
    ]


def _facts(story: Story) -> list[Fact]:
    def moment(column: str) -> str:
        return "never" if math.isnan(story[column]) else words.time(story[column])

    per_day = false_alarms_per_day(story.scenario, story.columns["alarm_s"])
    clean = math.isinf(onset_s(story.scenario))
    facts = [
        Fact(f"Budget of {units.say(story.scenario.budget_s)} broken", moment("budget_broken_s")),
        Fact("Largest error", words.error(story["max_error_ns"])),
        Fact("Final error", words.error(story["final_error_ns"])),
        Fact("Largest error before any alarm", words.error(story["max_undetected_error_ns"])),
        *(Fact(f"Alarm of {n}", moment(f"alarm_{n}_s")) for n in story.scenario.receiver.monitors),
    ]
    if clean:
        facts.append(Fact("False alarms a day", words.with_interval(*per_day, words.number)))
    return facts


def time_axis(story: Story, axes: Axes, *, labelled: bool = True) -> "pd.Series[float]":
    """Mark the onset and the alarm, and give the outline's times in the axis's unit."""
    size_s, unit = style.time_unit(story.scenario.duration_s)
    if 0 < (onset := onset_s(story.scenario)) < math.inf:
        label = "attack begins" if labelled else None
        axes.axvline(onset / size_s, color=style.GREY, linewidth=1, label=label)
    if story.alarm_by:
        label = "alarm" if labelled else None
        axes.axvline(story["alarm_s"] / size_s, color=style.INK, linewidth=1, ls="-.", label=label)
    axes.set(xlim=(0, story.scenario.duration_s / size_s), xlabel=f"Time ({unit})")
    return story.outline["t_s"] / size_s


def draw_error(story: Story, figure: Figure, axes: Axes | None = None) -> None:
    """The served error against the claimed accuracy and the budget."""
    axes, outline = axes or figure.subplots(), story.outline
    size_s, _ = style.time_unit(story.scenario.duration_s)
    times, budget_ns = outline["t_s"] / size_s, story.scenario.budget_s * 1e9
    lowest_ns = min(1.0, budget_ns / 10)
    sizes_ns = outline["served_error_ns"].abs().clip(lower=lowest_ns / 2)
    style.line(axes, times, sizes_ns, color=style.RED, label="served error", linewidth=1.3)
    style.line(
        axes, times, outline["claimed_accuracy_ns"], color=style.BLUE, label="claimed accuracy"
    )
    axes.axhline(budget_ns, color=style.INK, linestyle="--", linewidth=1.2, label="budget")
    time_axis(story, axes)
    style.log_axis(axes, "y", nanoseconds=True)
    highest_ns = max(budget_ns, sizes_ns.max(), outline["claimed_accuracy_ns"].fillna(0).max())
    axes.set(ylabel="Time error", ylim=(lowest_ns, 2 * highest_ns))
    style.legend_above(figure, axes)


def monitor_section(story: Story, prefix: str = "") -> Section:
    """Each monitor against its threshold, over the receiver's modes."""
    caption = (
        "Each statistic over its own threshold, so that a monitor alarms above the dashed line. "
        "The strip below shows where the served time came from."
    )
    chart = Chart("monitors", caption, partial(_draw_monitors, story))
    return Section(_titled(prefix, "Monitors and modes"), charts=[chart])


def monitor_shares(story: Story) -> dict[str, "pd.Series[float]"]:
    """Each statistic over its threshold. The coast check is among them if it ever ran."""
    receiver, outline = story.scenario.receiver, story.outline
    shares = {name: outline[name] / each.threshold for name, each in receiver.monitors.items()}
    if outline[COAST_CHECK].any():
        shares[COAST_CHECK] = outline[COAST_CHECK] / receiver.holdover.k
    return shares


def draw_monitor(story: Story, name: str, axes: Axes) -> None:
    """One statistic against its threshold."""
    share = monitor_shares(story)[name].where(story.outline["clock_ns"].notna())
    look = {"color": style.BLUE, "lw": 1.1, "marker": "." if share.isna().mean() > 0.5 else ""}
    times = time_axis(story, axes, labelled=False)
    label = axes.get_xlabel()
    highest = share.fillna(1).clip(lower=1).max()
    if highest > 20:
        style.line(axes, times, share.clip(lower=_LOWEST_SHARE), **look)
        style.log_axis(axes, "y")
        axes.set_yticks([1, 10 ** math.floor(math.log10(highest))])
    else:
        style.line(axes, times, share.clip(lower=0), **look)
        axes.set_ylim(-0.04 * highest, 1.15 * highest)
    axes.axhline(1, color=style.INK, linestyle="--", linewidth=1.2)
    axes.set_title(style.shortened(name), loc="left", pad=3, fontsize="medium")
    axes.set(xlabel=label, ylabel="× threshold")


def _draw_monitors(story: Story, figure: Figure) -> None:
    names = list(monitor_shares(story))
    figure.set_figheight(1.4 + 1.3 * len(names))
    *panels, strip = figure.subplots(
        len(names) + 1, sharex=True, squeeze=False, height_ratios=[*[1] * len(names), 0.7]
    )[:, 0]
    for name, axes in zip(names, panels, strict=True):
        draw_monitor(story, name, axes)
        axes.set_xlabel("")
    times, modes = time_axis(story, strip, labelled=False), story.outline["mode"]
    seen = [name for name in MODE_NAMES if name == "tracking" or (modes == name).any()]
    strip.step(
        times, [seen.index(mode) for mode in modes], where="post", color=style.GREEN, linewidth=2.5
    )
    strip.set(yticks=range(len(seen)), yticklabels=seen, ylim=(len(seen) - 0.5, -0.5))


def event_section(events: pd.DataFrame, prefix: str = "") -> Section:
    """The events in order. Many satellites' comings and goings would bury the rest."""
    passing = events["kind"] == "satellite"
    text = "" if len(events) else "Nothing happened."
    if passing.sum() > _MOST_SATELLITE_EVENTS:
        events, text = events[~passing], f"Satellites also rose or set {passing.sum():,} times."
    table = pd.DataFrame({"Time": events["t_s"].map(words.time), "Event": events["event"]})
    if "gps_time" in events:
        table.insert(1, "GPS time", events["gps_time"])
    return Section(_titled(prefix, "Events"), text, tables=[table])


def _wander_section(story: Story, prefix: str) -> Section:
    said = {True: "met", False: "not met", None: "run too short"}
    table = pd.DataFrame(
        {"Mask": mask, "MTIE": said[met["mtie_met"]], "TDEV": said[met["tdev_met"]]}
        for mask, met in verdicts(story.wander).items()
    )
    caption = (
        "MTIE and TDEV of the served time, against the ITU-T masks (second-hand figures). "
        "No low-pass filter is applied, and TDEV stops at a twelfth of the run."
    )
    chart = Chart("wander", caption, partial(_draw_wander, story.wander))
    return Section(_titled(prefix, "Wander"), charts=[chart], tables=[table])


def _draw_wander(wander: pd.DataFrame, figure: Figure) -> None:
    tau_s = np.geomspace(wander["tau_s"].min(), 2 * wander["tau_s"].max(), 100)
    for name, axes in zip(("mtie", "tdev"), figure.subplots(1, 2), strict=True):
        measured_ns = wander[f"{name}_ns"].clip(lower=1e-3)
        axes.plot(wander["tau_s"], measured_ns, "o-", color=style.RED, ms=3.5, label="served time")
        for mask, dashes in zip(MASKS, style.DASHES[1:], strict=True):
            limits_ns = limit_ns(mask, name, tau_s)
            axes.plot(tau_s, limits_ns, dashes, color=style.INK, linewidth=1.1, label=mask)
        style.log_axis(axes, "x", most=4)
        style.log_axis(axes, "y", nanoseconds=True)
        axes.set(
            xlabel="Interval τ (s)",
            ylabel=name.upper() + (" (run too short)" if measured_ns.isna().all() else ""),
        )
    style.legend_above(figure, axes)
