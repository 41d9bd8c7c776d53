"""What `coverage` says and shows of the end-to-end level."""

import math
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from experiments.analysis.levels import risk_remark
from experiments.presentation import style, words
from experiments.presentation.page import Chart, Section
from experiments.questions.coverage.rare import BY_NOTHING, BY_SPLITTING

_QUANTILE = ["quantile_ns", "quantile_ns_low", "quantile_ns_high"]
_SPLITTINGS_LIMIT = (
    "Splitting follows an error that grows by degrees, and can miss one that comes as a rare jump."
)


def sentences(table: pd.DataFrame, unsplit: str) -> list[str]:
    """Each risk at the longest latency, with the method that checked it."""
    longest = _longest(table)
    basis, methods = longest["basis"].iloc[0], set(longest["checked_by"])
    if np.isinf(longest["bound_ns"]).all():
        return [f"The end-to-end level is unbounded: {basis}."]
    lines = [f"The end-to-end level rests on {basis}.", _per_run(table)]
    lines += [_at_one_risk(row) for _, row in longest.iterrows()]
    if BY_SPLITTING in methods:
        lines.append(_SPLITTINGS_LIMIT)
    if unsplit and BY_NOTHING in methods:
        lines.append(f"Splitting did not check the smallest risks, because {unsplit}.")
    return lines


def _at_one_risk(row: Any) -> str:
    risk, name = row["risk"], "exceedance"
    measured = f"The error exceeded it in {_exceeded(row)} of trials."
    if row["checked_by"] == BY_SPLITTING:
        name = "split_exceedance"
        measured = f"Splitting puts the chance of exceeding it at {_exceeded(row)}."
    verdict = ""
    if row[f"{name}_low"] > risk:
        verdict = " The level fails."
    elif row["checked_by"] == BY_NOTHING:
        verdict = " The trials are too few to check it."
    elif not row[f"{name}_high"] <= risk:
        verdict = " That is too close to call."
    level = f"At a risk of {risk:g}, the level is {words.error(row['bound_ns'])}."
    return f"{level} {measured}{verdict}"


def _exceeded(row: Any) -> str:
    if row["checked_by"] != BY_SPLITTING:
        return words.ranged(row, "exceedance", words.percent)
    if math.isnan(row["split_exceedance"]):
        return f"under {row['split_exceedance_high']:.2g}"
    return words.ranged(row, "split_exceedance", "{:.2g}".format)


def _per_run(table: pd.DataFrame) -> str:
    return risk_remark(float(table["run_s"].iloc[0]))


def _longest(table: pd.DataFrame) -> pd.DataFrame:
    rows: pd.DataFrame = table[table["latency_s"] == table["latency_s"].max()]
    return rows


def section(protection: pd.DataFrame, title: str, name: str) -> Section:
    """The bound beside the measured quantile, at each risk."""
    is_split = protection["checked_by"] == BY_SPLITTING
    best = protection.assign(
        **{each: protection[each].mask(is_split, protection[f"split_{each}"]) for each in _QUANTILE}
    )
    best.loc[~is_split & np.isinf(best["quantile_ns_high"]), _QUANTILE] = math.nan
    rows = [row for _, row in best.iterrows()]
    table = pd.DataFrame(
        {
            "Latency": best["latency_s"].map(words.time),
            "Risk per run": best["risk"].map("{:g}".format),
            "Bound": best["bound_ns"].map(words.error),
            "Checked by": best["checked_by"],
            "Exceeded": [_exceeded(row) for row in rows],
            "Measured quantile": [words.ranged(row, "quantile_ns", words.error) for row in rows],
            "Ratio": (best["bound_ns"] / best["quantile_ns"]).map(words.number),
        }
    )
    caption = "This is the bound at the longest latency. " + (
        "Beside it is the error that was exceeded with each risk."
        if np.isfinite(_longest(best)["quantile_ns_high"]).any()
        else "The trials were too few to measure the error at any of these risks."
    )
    text = (
        f"This level bounds the whole served error. It rests on {best['basis'].iloc[0]}. "
        "The level covers every attack that keeps to those conditions, so only the worst attack "
        "comes close to it. The command search looks for that attack. " + _per_run(best)
    )
    if is_split.any():
        text += f" Only the longest latency is checked by splitting. {_SPLITTINGS_LIMIT}"
    chart = Chart(name, caption, partial(_draw, _longest(best)))
    return Section(title, text, charts=[chart], tables=[table])


def _draw(rows: pd.DataFrame, figure: Figure) -> None:
    axes, measured = figure.subplots(), rows[np.isfinite(rows["quantile_ns_high"])]
    axes.plot(rows["risk"], rows["bound_ns"], "o-", markersize=4, label="bound")
    is_split = measured["checked_by"] == BY_SPLITTING
    for own, line, label in (
        (measured[~is_split], "s--", "quantile, by trials"),
        (measured[is_split], "D:", "quantile, by splitting"),
    ):
        if len(own):
            value, low, high = own[_QUANTILE].T.to_numpy()
            (drawn,) = axes.plot(own["risk"], value, line, markersize=4, label=label)
            axes.vlines(own["risk"], low, high, color=drawn.get_color())
    style.log_axis(axes, "x")
    style.log_axis(axes, "y", nanoseconds=True)
    axes.set(
        xlabel=f"Integrity risk per run of {words.time(rows['run_s'].iloc[0])}", ylabel="Time error"
    )
    style.legend_above(figure, axes)
