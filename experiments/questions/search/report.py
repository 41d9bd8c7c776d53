"""The answer and the report of `search`."""

from functools import partial
from typing import Any

import pandas as pd
import seaborn as sns
from matplotlib.figure import Figure

from experiments.analysis.one_trial import Story
from experiments.analysis.threats import can_jam, only_jams
from experiments.execution.checkpoints import Trials
from experiments.presentation import ensemble, style, trial, words
from experiments.presentation.attack import KNOWS, found_keys
from experiments.presentation.narration import ALSO_JAMS, ONLY_JAMS
from experiments.presentation.page import Chart, Fact, Section
from scenarios.paths import number_at
from scenarios.schema import Scenario

OBJECTIVE_KEYS = {
    "undetected_error": "undetected_error_ns",
    "time_to_budget": "time_to_budget_s",
    "total_error": "total_error_ns",
}


def _found(attack: Scenario) -> dict[str, str]:
    """The searched parameters, with the values that were found."""
    if not attack.search.parameters:
        return found_keys(attack)
    numbers = {path: number_at(attack, path) for path in attack.search.parameters}
    return {path.partition(".")[2]: str(at[1].write(at[0])) for path, at in numbers.items() if at}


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
        "total_error": f"an error that, in {words.percent(max(attack.protection.risks))} "
        "of trials, passes",
    }[objective]
    caught = (
        f"The attack was caught in {words.ranged(summary, 'detection_probability', words.percent)} "
        f"of {summary['trials']:,} fresh trials, "
        f"against a cap of {words.percent(summary['max_detection'])}."
    )
    lines = [
        f"The best of {summary['attacks_tried']:,} attacks has {claim} "
        f"{words.ranged(summary, key, say)}.",
        ONLY_JAMS if only_jams(attack) else caught,
        *[ALSO_JAMS] * (can_jam(attack) and not only_jams(attack)),
        f"The attack's type is {attack.adversary.type_name}, with "
        + "; ".join(f"{name} = {value}" for name, value in _found(attack).items())
        + ". Run it again from best.yaml.",
    ]
    if summary["detection_probability_low"] > summary["max_detection"]:
        lines.insert(2, "No attack within the given ranges stayed under the cap: widen them.")
    rivals = {}
    if summary["knowledge"] != "blind":
        lines.append(f"The attack must know {KNOWS[summary['knowledge']]}.")
        rivals["The best attack that knows nothing"] = summary.get("best_blind")
    if ramp := summary.get("best_constant_ramp"):
        rivals[f"The best constant ramp, {words.rate(ramp['rate_ns_per_s'])},"] = ramp
    lines += [
        f"{name} gets {words.ranged(rival, key, say)} and is caught in "
        f"{words.ranged(rival, 'detection_probability', words.percent)} of trials."
        for name, rival in rivals.items()
        if rival
    ]
    return [*ensemble.headline(simulated, summary), *lines]


def sections(
    attack: Scenario, trials: Trials, row: dict[str, float], history: pd.DataFrame, example: Story
) -> list[Section]:
    """How the attack fares, what it is, and how it was found."""
    charts = [
        Chart("pull", "The pull of the best attack, in one trial.", partial(_draw_pull, example)),
        Chart(
            "history",
            "Every attack tried, on noise that the reported figures do not use.",
            partial(_draw_history, attack, history),
        ),
    ]
    facts = [Fact(name, value, "fitted") for name, value in _found(attack).items()]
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
    under = history["passed"]
    axes = figure.subplots()
    for rows, marker, label in (
        (history[under], "o", "passed"),
        (history[~under], "X", "caught too often"),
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
