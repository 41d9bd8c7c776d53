"""The answer and the report of `duel`."""

import math
import textwrap
from functools import partial
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from experiments.analysis.attacks.starts import attack_s
from experiments.presentation import style, words
from experiments.presentation.page import Chart, Section
from experiments.questions.duel.defences import equal_rate_per_s
from scenarios.schema import Scenario
from sim import units

_MEASURES = {
    "undetected": ("undetected_error_ns", "bound_ns", "Error before any alarm or jam"),
    "total": ("total_error_ns", "total_bound_ns", "Whole error"),
}


def sentences(scenario: Scenario, table: pd.DataFrame, ranked: pd.DataFrame) -> list[str]:
    """The budget, the best defence by each measure, and the terms of the duel."""
    budget, limited = units.say(scenario.budget_s), ranked[~ranked["unlimited"]]
    held = ranked["defence"][ranked.filter(like="broken_probability").max(axis=1) == 0].tolist()
    lines = [f"No defence held the {budget} budget against every attack that we found."]
    if held:
        lines = [
            f"{len(held)} of {words.counted(len(ranked), 'defence')} held the {budget} budget "
            f"in every trial of the attacks that we found: {'; '.join(held)}."
        ]
    if len(limited):
        lines.append(f"The best defence is {_whole(limited.iloc[0])}")
    alone = limited[~limited["needs_time_source"]]
    if len(alone) and alone.index[0]:
        lines.append(f"Without a second time source, the best is {_whole(alone.iloc[0])}")
    if len(alone):
        row = alone.nsmallest(1, "undetected_error_ns").iloc[0]
        lines.append(
            f"Of those with no second source, {row['defence']} lets the least pass unseen: "
            f"{words.ranged(row, 'undetected_error_ns', words.error)}."
        )
    if len(limited) < len(ranked):
        names = "; ".join(ranked["defence"][ranked["unlimited"]])
        lines.append(f"These set no limit on the error: {names}.")
    if not (over := table[~table["under_cap"]]).empty:
        lines.append(
            f"{len(over)} of the {len(table)} attacks could not be held under the cap. They count "
            "towards the whole error, but not towards the error that passes unseen."
        )
    return [*lines, _terms(scenario)]


def _whole(row: Any) -> str:
    bound = "No bound is proved for it."
    if row["total_bound_ns"] < math.inf:
        bound = f"The proved bound is {words.error(row['total_bound_ns'])}."
    if row["uncapped_error_ns_low"] > row["total_error_ns_high"]:
        error = words.error(row["uncapped_error_ns"])
        bound = f"A spoofer who does not mind the alarm gets {error}. {bound}"
    return (
        f"{row['defence']}. Its worst attack ({row['total_attack']}) gives a whole error of "
        f"{words.ranged(row, 'total_error_ns', words.error)}. {bound}"
    )


def _terms(scenario: Scenario) -> str:
    return (
        f"Each defence was set to one false alarm in {words.time(1 / equal_rate_per_s(scenario))}. "
        f"Each attack had {words.time(attack_s(scenario))}, and was tuned to be caught in under "
        f"{words.percent(scenario.search.max_detection)} of trials. Errors are medians of "
        f"{scenario.trials:,} fresh simulated trials. A better attack may exist."
    )


def sections(scenario: Scenario, table: pd.DataFrame, ranked: pd.DataFrame) -> list[Section]:
    """The ranking by each measure, and then each defence's attacks."""
    risk = f"{max(scenario.protection.risks):g}"
    texts = {
        "total": "This counts the coast after an alarm or in a jam, to the end of the run. The "
        f"bound holds for any spoofer, with one last jam, at a risk of {risk} for each run.",
        "undetected": "This stops at the first alarm, or when a jam begins, since the receiver "
        "then knows that something is wrong.",
    }
    result = []
    for name, text in texts.items():
        column, bound, title = _MEASURES[name]
        rows = ranked.sort_values(["unlimited", column], kind="stable")
        listing = pd.DataFrame(
            {
                "Defence": rows["defence"],
                "Worst attack": rows[f"{name}_attack"],
                "Median error": [_error(row, column) for _, row in rows.iterrows()],
                "Proved bound": rows[bound].map(_bound),
            }
        )
        if name == "total":
            uncapped = [_error(row, "uncapped_error_ns") for _, row in rows.iterrows()]
            listing.insert(3, "A plain pull that accepts the alarm", uncapped)
        caption = "The worst attack found against each defence, and its proved bound. Predicted."
        charts = [Chart(name, caption, partial(_draw, scenario, rows, name))]
        result.append(Section(title, text, charts=charts, tables=[listing]))
    for defence in ranked["defence"]:
        rows = table[table["defence"] == defence]
        result.append(Section(f"Against {defence}", tables=[_attacks(rows)]))
    return result


def _attacks(table: pd.DataFrame) -> pd.DataFrame:
    rows = [row for _, row in table.iterrows()]
    return pd.DataFrame(
        {
            "Attack": table["attack"],
            "Found from": table["origin"],
            "Caught": [words.ranged(row, "detection_probability", words.percent) for row in rows],
            "Unseen": [_error(row, "undetected_error_ns") for row in rows],
            "Whole": [_error(row, "total_error_ns") for row in rows],
        }
    )


def _error(row: Any, column: str) -> str:
    return "no limit" if row["unlimited"] else words.ranged(row, column, words.error)


def _bound(bound_ns: float) -> str:
    return words.error(bound_ns) if bound_ns < math.inf else "none"


def _draw(scenario: Scenario, rows: pd.DataFrame, measure: str, figure: Figure) -> None:
    column, bound, title = _MEASURES[measure]
    figure.set_figheight(1.3 + 0.3 * len(rows))
    axes, places, limited = (
        figure.subplots(),
        pd.RangeIndex(len(rows)),
        ~rows["unlimited"].to_numpy(),
    )
    errors_ns, bounds_ns = (rows[name].to_numpy()[limited] for name in (column, bound))
    axes.hlines(places[limited], errors_ns, bounds_ns, color=style.GREY, linewidth=1)
    axes.plot(errors_ns, places[limited], "o", color=style.RED, ms=5, label="attack")
    axes.plot(bounds_ns, places[limited], "|", color=style.BLUE, ms=9, mew=2, label="bound")
    axes.axvline(scenario.budget_s * 1e9, color=style.INK, ls=":", linewidth=1.2, label="budget")
    if not limited.all():
        edge: dict[str, Any] = {"transform": axes.get_yaxis_transform(), "clip_on": False}
        axes.plot(
            [1] * sum(~limited), places[~limited], ">", color=style.RED, label="no limit", **edge
        )
    style.log_axis(axes, "x", nanoseconds=True, most=4)
    axes.set_yticks(places, list(map(_in_two_lines, rows["defence"])))
    axes.set(xlabel=title, ylim=(len(rows) - 0.5, -0.5))
    style.legend_above(figure, axes)


def _in_two_lines(defence: str) -> str:
    """A long name would leave a narrow figure no room for its axis."""
    return textwrap.fill(defence, 22, max_lines=2, placeholder=" …")
