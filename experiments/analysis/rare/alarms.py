"""Finds the threshold that one monitor passes at a rare rate on clean sky, by splitting.

Splitting a whole day would simulate all of it again for each try. So the islands work on short
windows, placed through the day: a span to settle, and then an equal span in which a new alarm
counts. A plain record of whole days says where to place them, and then checks them.
"""

import math
from dataclasses import dataclass

import numpy as np

from experiments.analysis.rare.places import places_of
from experiments.analysis.rare.tail import Tail, disagree
from experiments.execution.island import FEWEST_TRIALS, Climb, trials_that_fit
from experiments.execution.probes import PeaksBySpan, SecondPeak
from experiments.execution.runner import Runner
from scenarios.assembly import SimulatedLater
from scenarios.schema import Scenario
from sim.arrays import Floats
from sim.results.intervals import Estimate, event_rate
from sim.sky.model import Sky
from sim.timeline import whole_steps

_SETTLING_S, _FEWEST_EPOCHS, _USUAL_EPOCHS = 600.0, 64, 1024  # of a span
_ISLANDS, _TRIALS, _TRIES_A_STAGE = 24, 128, 2
_PLAIN_ALARMS = 100
_UNITS_S = {"d": 86400, "h": 3600, "min": 60, "s": 1}
_MOST_EPOCHS_A_DAY, _LEAST_CHANCE = 10**7, 1e-16  # the latter at one epoch
_NEGLIGIBLE = 0.05  # of the rate
_OUTLIERS = "nothing leads splitting to the sky's outliers. Check the rate with a clean run"
_TOO_LONG = "its memory spans too many epochs. Use a longer step"
_TOO_FINE = "a day has too many epochs. Use a step of at least 10 ms"
_TOO_RARE = "it is too rare even for splitting. Ask for a commoner one"
_UNSETTLED = "splitting disagreed with the alarms counted in whole days. Check it with a clean run"
_FLAT = "its statistic stops rising on clean sky. In a CUSUM, use a lower k_ref"


@dataclass(frozen=True)
class Measured:
    """A threshold, and the rate at which it is passed."""

    threshold: float
    rate_per_s: Estimate

    def in_words(self, sky: Sky) -> str:
        """Sentences that follow the monitor's name."""
        gap, longest, shortest = map(_gap, self.rate_per_s)
        said = (
            f"measured by splitting, a threshold of {self.threshold:.5g} gives one false alarm in "
            f"{gap} ({shortest} to {longest})."
        )
        if math.isfinite(sky.tail_dof):
            said += " It may give more, because splitting can miss a heavy tail's rarest errors."
        return said


def measure(
    runner: Runner, clean: Scenario, plain_trials: range, rate_per_s: float
) -> Measured | str:
    """For the scenario's only monitor, which must never alarm. A text says why it cannot be done.

    The scenario lasts as long as a trial of the plain record.
    """
    if clean.sky.outlier_rate_per_s > _NEGLIGIBLE * rate_per_s:
        return _OUTLIERS
    if clean.timeline.epochs > _MOST_EPOCHS_A_DAY:
        return _TOO_FINE
    if rate_per_s * clean.step_s < _LEAST_CHANCE:
        return _TOO_RARE
    # At commoner rates, too many windows would alarm while they settle.
    longest = whole_steps(0.1 / rate_per_s, clean.step_s)
    span = min(_span_epochs(clean), longest)
    found = _in_windows(runner, clean, plain_trials, rate_per_s, span)
    if found == _UNSETTLED and 4 * span <= longest:  # it may have a memory that no key shows
        found = _in_windows(runner, clean, plain_trials, rate_per_s, 4 * span)
    return found


def _span_epochs(clean: Scenario) -> int:
    """As long as any time among the monitor's keys."""
    (monitor,) = clean.receiver.monitors.values()
    times_s = [
        value
        for name, value in monitor
        if name.endswith("_s") and not name.endswith("_per_s") and isinstance(value, float)
    ]
    memory = whole_steps(max(filter(math.isfinite, times_s), default=0.0), clean.step_s)
    return max(memory, min(whole_steps(_SETTLING_S, clean.step_s), _USUAL_EPOCHS), _FEWEST_EPOCHS)


def _in_windows(
    runner: Runner, clean: Scenario, plain_trials: range, rate_per_s: float, span: int
) -> Measured | str:
    window, span_s = _lasting(clean, 2 * span), span * clean.step_s
    (name,) = clean.receiver.monitors
    if trials_that_fit(window) < FEWEST_TRIALS:
        return _TOO_LONG
    spans = math.ceil(clean.duration_s / span_s) + 1
    days = runner.simulate([_lasting(clean, spans * span)], plain_trials, PeaksBySpan(span, spans))
    peaks = days[0][f"peaks_{name}"]
    common = float(np.sort(peaks[:, 1:], axis=None)[-min(_PLAIN_ALARMS, peaks.size // 20)])
    starts_s, weights = places_of(clean, span_s, _new_alarms(peaks, common), _ISLANDS)

    chance = _chance(rate_per_s, span_s)
    trials = _TRIALS if span <= _USUAL_EPOCHS else FEWEST_TRIALS
    climb = Climb(SecondPeak(span), chance, trials, _TRIES_A_STAGE)
    islands = [
        climb.island(window, number, SimulatedLater(start_s))
        for number, start_s in enumerate(starts_s)
    ]
    tail = Tail(runner.finish([islands])[0], weights)
    if not (threshold := tail.level_passed_with(chance).value) > 0:
        return _FLAT
    for level in (common, threshold):
        counted = event_rate(int(_new_alarms(peaks, level).sum()), peaks[:, 1:].size)
        if disagree(tail.chance_above(level), counted):
            return _UNSETTLED
    rates_per_s = (_rate_per_s(each, span_s) for each in tail.chance_above(threshold))
    return Measured(threshold, Estimate(*rates_per_s))


def _new_alarms(peaks: Floats, level: float) -> Floats:
    """In each span after the first, how many trials passed the level after a quiet span."""
    alarms: Floats = np.sum((peaks[:, :-1] <= level) & (peaks[:, 1:] > level), axis=0)
    return alarms


def _lasting(clean: Scenario, epochs: int) -> Scenario:
    return clean.model_copy(update={"duration_s": (epochs - 1) * clean.step_s})


def _chance(rate_per_s: float, span_s: float) -> float:
    """Of no alarm in one span, and then one in the next. It is at most a quarter."""
    return math.exp(-rate_per_s * span_s) * -math.expm1(-rate_per_s * span_s)


def _rate_per_s(chance: float, span_s: float) -> float:
    """The inverse of `_chance`."""
    chance = min(chance, 0.25)
    return -math.log1p(-2 * chance / (1 + math.sqrt(1 - 4 * chance))) / span_s


def _gap(rate_per_s: float) -> str:
    """The mean time between alarms, to three figures, in the largest unit that it fills."""
    gap_s = 1 / rate_per_s
    unit = next((unit for unit, size_s in _UNITS_S.items() if gap_s >= size_s), "s")
    return f"{float(f'{gap_s / _UNITS_S[unit]:.3g}'):,.12g} {unit}"
