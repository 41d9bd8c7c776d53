"""What splitting saves, in epochs at equal relative error, and how true its figures are.

`python -m benchmarks.rare` prints the tables of docs/false-alarms.md.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

import slowramp
from benchmarks import closed_forms
from benchmarks.timing import Row
from experiments.analysis.false_alarms import ThresholdFitter, clean_sky, fitted_thresholds
from experiments.analysis.rare import alarms
from experiments.analysis.rare.tail import Tail
from experiments.execution.island import Climb
from experiments.execution.probes import AfterAlarm, PeaksBySpan, SecondPeak, WholeError
from experiments.execution.runner import Runner
from scenarios.schema import Scenario
from sim.results.intervals import Estimate, event_rate, proportion

_RISK, _COUNTABLE, _PLAIN_TRIALS, _ISLANDS = 1e-7, 1e-4, 2_000_000, 32
_YEAR_S, _YEARS, _HARDENED_YEARS = 365 * 86400, 100, 20
_SPREAD = Climb(SecondPeak(closed_forms.SPAN_EPOCHS), _RISK)
_SEARCHED: dict[str, dict[str, Any]] = {  # about what `search` finds
    "protection-leakage": {
        "adversary.start": "5 s",
        "adversary.rate": "2.28 ns/s",
        "adversary.acceleration": "0.153 ns/s^2",
    },
    "protection-cross-check": {
        "adversary.steps.1.limit": "54 ns",
        "adversary.steps.2.rate": "11.3 ns/s",
        "adversary.steps.2.acceleration": "0.286 ns/s^2",
    },
}


def measure() -> list[Row]:
    """Each job's name, its measured value and its target."""
    with Runner() as runner:
        sky, level = closed_forms.white_sky(), closed_forms.spread_passed_with(_RISK)
        tail = _tail(runner, _SPREAD, sky, _ISLANDS)
        saving = tail.saving(level, sky.timeline.epochs)
        return [
            ("Splitting's saving in epochs at 1e-7, on a χ² tail", saving, "≥ 100"),
            ("Its chance there, over the exact one", tail.chance_above(level).value / _RISK, "1"),
            *(row for name in _SEARCHED for row in _whole_error(runner, name)),
        ]


def _tail(runner: Runner, climb: Climb, scenario: Scenario, islands: int) -> Tail:
    return Tail(runner.finish([[climb.island(scenario, number) for number in range(islands)]])[0])


def _whole_error(runner: Runner, name: str) -> Iterator[Row]:
    scenario = slowramp.load(name, _SEARCHED[name])
    after = AfterAlarm((60,), scenario.timeline.epochs - 1)
    run = after.lengthened(scenario)
    tail = _tail(runner, Climb(WholeError(after), _RISK), run, _ISLANDS)
    saving = tail.saving(tail.level_passed_with(_RISK).value, run.timeline.epochs)
    yield f"Splitting's saving at 1e-7, on the whole error of {name}", saving, "≥ 100"
    plain_ns = runner.simulate([run], range(_PLAIN_TRIALS), WholeError(after))[0]["score"]
    split = tail.chance_above(float(np.quantile(plain_ns, 1 - _COUNTABLE)))
    yield "Its chance at 1e-4, over that of plain trials", split.value / _COUNTABLE, "1"


def _said(estimate: Estimate) -> str:
    return "{:.3g} ({:.3g} to {:.3g})".format(*estimate)


def _held(name: str, pairs: list[tuple[Estimate, float]]) -> str:
    held = sum(found.low <= exact <= found.high for found, exact in pairs)
    ratio = np.mean([found.value / exact for found, exact in pairs])
    return (
        f"| {name} | {ratio:.2f} | {held} of {len(pairs)}: {_said(proportion(held, len(pairs)))} |"
    )


def exact_rows(runner: Runner) -> Iterator[str]:
    """Over many seeds: the mean estimate over the exact figure, and how many intervals hold it."""
    level = closed_forms.spread_passed_with(_RISK)
    tails = (_tail(runner, _SPREAD, closed_forms.white_sky(seed), 10) for seed in range(100))
    yield _held("χ² at 1e-7", [(tail.chance_above(level), _RISK) for tail in tails])
    steps, pairs = closed_forms.white_steps("1/365 d"), []
    clean = clean_sky(steps, dict(steps.receiver.monitors), 1024)
    for seed in range(100):
        seeded = clean.model_copy(update={"seed": seed})
        found = alarms.measure(runner, seeded, range(512), 1 / _YEAR_S)
        if isinstance(found, alarms.Measured):
            pairs.append((found.rate_per_s, closed_forms.cusum_rate_per_s(found.threshold)))
    yield _held("CUSUM at one a year", pairs)


def yearly_row(runner: Runner, name: str) -> str:
    """Both fits of one false alarm a year, each with the rate that plain days then count."""
    alone = {"receiver.monitors": {"cusum": None, "consistency": None, name: {}}}
    source, years = (name, _HARDENED_YEARS) if name == "hardened" else ("clean", _YEARS)
    keys = {"receiver.false_alarm_rate": "1/365 d"} | (alone if source == "clean" else {})
    scenario, cells = slowramp.load(source, keys), [name]
    clean = clean_sky(scenario, dict(scenario.receiver.monitors), 86_400)
    days = runner.simulate([clean], range(365 * years), PeaksBySpan(86_400, 1))[0]
    for fit in ("measured", "extrapolated"):
        fitter = ThresholdFitter(runner)
        fitted = fitter.fitted(slowramp.load(scenario, {"receiver.threshold_fit": fit}))
        thresholds = fitted_thresholds(fitted)
        alarmed = np.any([days[f"peaks_{n}"] > each for n, each in thresholds.items()], axis=0)
        cells.append(" ".join(sorted(fitter.remarks)) or str(thresholds))
        cells.append(_said(event_rate(int(alarmed.sum()), years)))
    return f"| {' | '.join(cells)} |"


if __name__ == "__main__":
    with Runner() as shared:
        for line in exact_rows(shared):
            print(line, flush=True)
        for receiver in ("consistency", "cusum", "hardened"):
            print(yearly_row(shared, receiver), flush=True)
