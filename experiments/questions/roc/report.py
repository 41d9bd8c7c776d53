"""The report of `roc`."""

from functools import partial
from typing import Any

import pandas as pd

from experiments.analysis.false_alarms import fitted_thresholds
from experiments.analysis.points import Points
from experiments.presentation import words
from experiments.presentation.page import Chart, Section
from experiments.presentation.swept import spoken_values, swept_names
from experiments.questions.roc import figures
from experiments.questions.roc.curves import UNSEEN, Curves
from experiments.questions.roc.sentences import common_rate, false_alarms

_MOST_CURVES = 8
_KEY = (
    "Bands and bars are 95 % intervals. Dashes are extrapolated: no clean trial alarmed there, so "
    "the rate is known only to lie in the grey area. Over “none seen” stand the thresholds whose "
    "rate is not estimated at all."
)


def sections(points: Points, found: list[Curves]) -> list[Section]:
    """The marked rows as tables, the monitors side by side, and then each monitor in full."""
    names = list(dict.fromkeys(name for each in found for name in each.table["monitor"]))
    swept = points.is_swept
    own = "Each monitor stands alone. All figures but the thresholds are predicted."
    made = [Section("At the scenario's thresholds", own, tables=_tables(points, found, own=True))]
    if any(each.table["common_rate"].any() for each in found):
        rate = "one rate at each point" if swept else common_rate(found[0])
        text = f"Each threshold is fitted so that clean sky passes it at most {rate}."
        made.append(Section("At a common rate", text, tables=_tables(points, found, own=False)))
    if not swept and len(names) > 1 and found[0].is_attacked:
        curves = {name: _rows(found[0], name) for name in names[:_MOST_CURVES]}
        draw = partial(figures.draw, curves, figures.PANELS[:2])
        caption = f"The first {_MOST_CURVES} monitors. " * (len(names) > _MOST_CURVES) + _KEY
        made.append(Section("Side by side", charts=[Chart("roc", caption, draw)]))
    return [*made, *(_monitor(points, found, name) for name in names)]


def _monitor(points: Points, found: list[Curves], name: str) -> Section:
    having = [index for index, each in enumerate(found) if name in each.scenario.receiver.monitors]
    labels = spoken_values(points, points.values)
    if len(having) > _MOST_CURVES:  # spread over the sweep, and with both its ends
        shown = [having[i * (len(having) - 1) // (_MOST_CURVES - 1)] for i in range(_MOST_CURVES)]
        some = f"{len(shown)} of {len(having)} points. "
    else:
        shown, some = having, ""
    curves = {", ".join(labels.iloc[i]) or name: _rows(found[i], name) for i in shown}
    attacked = any(found[index].is_attacked for index in shown)
    panels = figures.PANELS if attacked else figures.PANELS[-1:]
    draw = partial(figures.draw, curves, panels, title=swept_names(points))
    chance = "Chance is what false alarms alone would catch during the attack. " * attacked
    return Section(name, charts=[Chart(f"roc-{name}", f"{some}{chance}{_KEY}", draw)])


def _rows(curves: Curves, monitor: str) -> pd.DataFrame:
    return curves.table[curves.table["monitor"] == monitor]


def _tables(points: Points, found: list[Curves], *, own: bool) -> list[pd.DataFrame]:
    """Two, since one would be too wide for the page."""
    tables = []
    for each in found:
        marked = each.table[each.table["own_threshold" if own else "common_rate"]]
        fitted = marked["monitor"].isin(list(fitted_thresholds(each.scenario))) | (not own)
        tables.append(marked.assign(basis=fitted.map({True: "fitted", False: "input"})))
    table = points.beside(tables).dropna(subset="monitor")
    rows = table.to_dict("records")
    named = spoken_values(points, table).assign(Monitor=table["monitor"])
    setting: dict[str, Any] = {
        "Threshold": table["threshold"].map("{:g}".format),
        "It is": table["basis"],
        "False alarms a day": [false_alarms(row) for row in rows],
    }
    outcome: dict[str, Any] = {
        "Budget broken first": [words.ranged(row, UNSEEN, words.percent) for row in rows],
        "Caught": [words.ranged(row, "detection_probability", words.percent) for row in rows],
        "By chance": table["chance_probability"].map(words.percent),
        "Median delay": [words.ranged(row, "time_to_alarm_s", words.time) for row in rows],
    }
    attacked = any(each.is_attacked for each in found)
    return [*([named.assign(**outcome)] if attacked else []), named.assign(**setting)]
