"""The figure for an attack that no trial caught: how near each monitor came."""

from functools import partial

import numpy as np
from matplotlib.figure import Figure

from experiments.execution.checkpoints import Trials
from experiments.presentation import style, words
from experiments.presentation.page import Chart
from scenarios.schema import Scenario
from sim.arrays import Floats

_LINEAR_UP_TO = 5  # thresholds; a monitor that only watches can go far past its own


def charts(scenario: Scenario, trials: Trials, row: dict[str, float]) -> list[Chart]:
    """Nothing if there is no monitor, or the trials were resumed from a version without peaks."""
    try:
        shares = {
            name if each.trigger else f"{name} (only watches)": np.quantile(
                trials[f"peak_{name}"] / each.threshold, [0, 0.5, 1]
            )
            for name, each in scenario.receiver.monitors.items()
        }
    except KeyError:
        return []
    title = f"Caught in none of {words.counted(row['trials'] - row['false_alarms'], 'trial')}"
    caption = (
        "How near each monitor came to an alarm: its highest statistic in each trial, over its "
        f"threshold. The chance of detection is under "
        f"{words.percent(row['detection_probability_high'])}."
    )
    if row["false_alarms"]:
        caption += f" The figure includes {words.counted(row['false_alarms'], 'false alarm')}."
    return [Chart("detection", caption, partial(_draw, shares, title))] if shares else []


def _draw(shares: dict[str, Floats], title: str, figure: Figure) -> None:
    figure.set_figheight(1.6 + 0.35 * len(shares))
    axes, places = figure.subplots(), np.arange(len(shares))
    lowest, median, highest = np.transpose(list(shares.values()))
    axes.plot(median, places, "o", color=style.BLUE, label="median", zorder=3)
    axes.hlines(places, lowest, highest, color=style.BLUE, alpha=0.4, lw=5, label="all trials")
    axes.axvline(1, color=style.INK, linestyle="--", linewidth=1.2, label="alarm")
    most = float(np.max(highest, where=np.isfinite(highest), initial=1))
    if most > _LINEAR_UP_TO:
        style.log_axis(axes, "x", most=5)
    else:
        axes.set_xlim(-0.03 * most, 1.08 * most)
    axes.set_yticks(places, [style.shortened(name, 30).replace(" (", "\n(") for name in shares])
    axes.set(xlabel="Highest statistic ÷ threshold", ylim=(len(shares) - 0.5, -0.5))
    axes.set_title(title, loc="left")
    style.legend_above(figure, axes)
