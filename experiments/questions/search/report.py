"""The answer and the report of `search`."""

from functools import partial
from typing import Any

import pandas as pd
import seaborn as sns
from matplotlib.figure import Figure

from experiments.analysis.one_trial import Story
from experiments.analysis.threats import only_jams
from experiments.execution.checkpoints import Trials
from experiments.presentation import ensemble, style, trial, words
from experiments.presentation.narration import ONLY_JAMS
from experiments.presentation.page import Chart, Fact, Section
from scenarios.paths import number_at
from scenarios.schema import Scenario

OBJECTIVE_KEYS = {
    "undetected_error": "undetected_error_ns",
    "time_to_budget": "time_to_budget_s",
    "total_error": "total_error_ns",
}


def _found(attack: Scenario) -> dict[str, Any]:
    """The searched parameters, with the values that were found."""
    if not attack.search.parameters:
        adversary = attack.document()["adversary"]
        return {key: adversary[key] for key in ("rate", "segment", "accelerations")}
    numbers = {path: number_at(attack, path) for path in attack.search.parameters}
    return {path.partition(".")[2]: at[1].write(at[0]) for path, at in numbers.items() if at}


def _spoken(value: Any) -> str:
    return ", ".join(map(str, value)) if isinstance(value, list) else str(value)


def sentences(attack: Scenario, simulated: Scenario, summary: dict[str, Any]) -> list[str]:
    """What the best attack does to the budget on fresh noise, how it scores, and what it is.

    `simulated` is the attack with any tail that its objective adds to the run.
    """
    objective = attack.search.objective
    key = OBJECTIVE_KEYS[objective]
    say = words.time if objective == "time_to_budget" else words.error
    claim = {
        "undetected_error": "a median error before any alarm of",
        "time_to_budget": "a median time to break the budget before any alarm of",
        "total_error": f"an error, in its worst {words.percent(max(attack.protection.risks))} "
        "of trials, of",
    }[objective]
    caught = (
        f"On {summary['trials']:,} fresh trials it was caught in "
        f"{words.ranged(summary, 'detection_probability', words.percent)}, "
        f"against a cap of {words.percent(summary['max_detection'])}."
    )
    lines = [
        f"The best of {summary['attacks_tried']:,} attacks has {claim} "
        f"{words.ranged(summary, key, say)}.",
        ONLY_JAMS if only_jams(attack) else caught,
        f"Its type is {attack.adversary.type_name}, with "
        + "; ".join(f"{name} = {_spoken(value)}" for name, value in _found(attack).items())
        + ". Run it again from best.yaml.",
    ]
    if summary["detection_probability_low"] > summary["max_detection"]:
        lines.insert(2, "No attack within the given ranges stayed under the cap: widen them.")
    if ramp := summary.get("best_constant_ramp"):
        lines.append(
            f"The best constant ramp, {words.rate(ramp['rate_ns_per_s'])}, "
            f"gets {words.ranged(ramp, key, say)} and is caught in "
            f"{words.ranged(ramp, 'detection_probability', words.percent)}."
        )
    return [*ensemble.headline(simulated, summary), *lines]


def sections(
    attack: Scenario, trials: Trials, row: dict[str, float], history: pd.DataFrame, example: Story
) -> list[Section]:
    """How the attack fares, what it is, and how it was found."""
    charts = [
        Chart("pull", "The pull of the best attack, in one trial.", partial(_draw_pull, example)),
        Chart(
            "history",
            "Every attack tried, on the training noise.",
            partial(_draw_history, attack, history),
        ),
    ]
    facts = [Fact(name, _spoken(value), "fitted") for name, value in _found(attack).items()]
    return [
        *ensemble.sections(attack, trials, row),
        Section("The best attack", facts=facts, charts=charts),
        trial.monitor_section(example, "Trial 0: "),
    ]


def _draw_pull(story: Story, figure: Figure) -> None:
    axes, pull_ns = figure.subplots(), story.outline["pull_ns"]
    size_ns, unit = style.error_unit(pull_ns.abs().max())
    style.line(axes, trial.time_axis(story, axes), pull_ns / size_ns)
    axes.set_ylabel(f"Pull ({unit})")
    style.legend_above(figure, axes)


def _draw_history(attack: Scenario, history: pd.DataFrame, figure: Figure) -> None:
    under = history["detection_probability"] <= attack.search.max_detection
    axes = figure.subplots()
    for rows, marker, label in (
        (history[under], "o", "under the cap"),
        (history[~under], "X", "over it"),
    ):
        sns.scatterplot(
            rows,
            x="attempt",
            y="gain",
            marker=marker,
            s=14,
            lw=0,
            label=label,
            zorder=2 + (marker == "o"),
            ax=axes,
        )
    timed = attack.search.objective == "time_to_budget"
    style.log_axis(axes, "y", nanoseconds=not timed)
    axes.set(xlabel="Attempt", ylabel="Run ÷ time to break the budget" if timed else "Time error")
    style.legend_above(figure, axes)
