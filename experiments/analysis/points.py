"""The points of a sweep, ready to simulate. A scenario without a sweep is one point."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import pandas as pd

from experiments.analysis.false_alarms import ThresholdFitter
from experiments.analysis.outcomes import ERROR_COLUMNS
from experiments.execution.runner import refuse_if_huge
from scenarios.paths import number_at
from scenarios.reading.loader import variant
from scenarios.schema import MOST_TRIALS, Scenario
from scenarios.sweep import sweep_of
from sim import units
from sim.engine.scoring import Columns, alarm_sources
from sim.errors import InputError


@dataclass(frozen=True)
class Points:
    """The scenarios, and a table with a row for each and a column for each swept path."""

    scenarios: list[Scenario]
    values: pd.DataFrame
    units: dict[str, str]
    """Of the columns that hold numbers. The others hold labels."""

    @property
    def is_swept(self) -> bool:
        """If not, there is one point, and it has no label."""
        return bool(self.values.columns.size)

    def beside(self, tables: list[pd.DataFrame]) -> pd.DataFrame:
        """One table from one for each point, with the swept values in front."""
        joined = pd.concat(tables, keys=range(len(tables))).droplevel(1)
        return self.values.join(joined).reset_index(drop=True)

    def label(self, index: int) -> str:
        """A point in words."""
        return ", ".join(
            f"{path} = {self.spoken(path, value)}"
            for path, value in self.values.iloc[index].items()
        )

    def spoken(self, path: object, value: object) -> str:
        """One swept value with its unit."""
        unit = self.units.get(str(path))
        if unit is None or not isinstance(value, int | float):
            return str(value)
        if unit == "s":
            return units.say(value, units.TIME)
        if unit == "ns":
            return units.say(value * 1e-9)
        return f"{value:.3g} {units.pretty_unit(unit)}".strip().replace(" /", "/")


def points_of(scenario: Scenario, trials: int, thresholds: ThresholdFitter) -> Points:
    """Expand the sweep, and fit each point's thresholds."""
    grid = sweep_of(scenario.sweep)
    labelled = list(grid.points())
    known = not {"duration", "step"} & set(scenario.sweep)
    refuse_if_huge(
        len(labelled) * trials, len(labelled) * trials * scenario.timeline.epochs * known
    )
    scenarios = [variant(scenario, changes) if changes else scenario for _, changes in labelled]
    values, unit_by_path = pd.DataFrame(index=range(len(scenarios))), {}
    for index, axis in enumerate(grid.axes):
        found = [number_at(each, axis.path) for each in scenarios]
        numbers = [each for each in found if each and math.isfinite(each[0])]
        if len(numbers) == len(found) and not axis.is_named:
            dimension = numbers[0][1].dimension
            unit_by_path[axis.path] = unit = dimension.column_unit
            values[axis.path] = [units.in_unit(value, dimension, unit) for value, _ in numbers]
        else:
            values[axis.path] = [labels[index] for labels, _ in labelled]
    fitted = [thresholds.fitted(each) for each in scenarios]
    return Points(fitted, values, unit_by_path)


def trials_for(scenario: Scenario, default: int) -> int:
    """A study of probabilities needs many trials, so it takes a default in place of one."""
    return scenario.trials if scenario.trials > 1 else default


def refuse_unknown_trial(trial: int) -> None:
    """Raise InputError unless a run can have a trial of this number."""
    if not 0 <= trial < MOST_TRIALS:
        raise InputError(f"trial: {trial} is out of range. Use 0 to {MOST_TRIALS - 1:,}.")


def trial_rows(points: Points, results: Iterable[Iterable[Columns]]) -> Iterator[pd.DataFrame]:
    """The table `trials`, batch by batch."""
    names = list(dict.fromkeys(n for each in points.scenarios for n in each.receiver.monitors))
    numbers = ["alarm_s", *(f"alarm_{name}_s" for name in names), *ERROR_COLUMNS]
    numbers += [f"peak_{name}" for name in names]  # empty where an older checkpoint lacks them
    for index, (scenario, batches) in enumerate(zip(points.scenarios, results, strict=True)):
        sources = pd.Index(alarm_sources(list(scenario.receiver.monitors)))
        for columns in batches:
            frame = pd.DataFrame({"trial": columns["trial"]})
            for path, values in points.values.items():
                frame[path] = pd.Categorical([values[index]]).repeat(len(frame))
            frame = frame.assign(**{name: columns.get(name, math.nan) for name in numbers})
            alarm_by = pd.Series(pd.Categorical.from_codes(columns["alarm_by"], sources))
            frame.insert(len(points.values.columns) + 2, "alarm_by", alarm_by)
            yield frame
