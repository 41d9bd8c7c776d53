"""Sums up many trials of one scenario."""

import math

import numpy as np

from experiments.analysis.threats import is_outage_only
from experiments.execution.checkpoints import Trials
from scenarios.schema import Scenario
from sim.arrays import Floats
from sim.results.intervals import Estimate, event_rate, proportion, quantile

ERROR_COLUMNS = ("error_at_alarm_ns", "max_undetected_error_ns", "max_error_ns", "final_error_ns")


def onset_s(scenario: Scenario) -> float:
    """When the attack begins; infinite if none does within the run."""
    onset = scenario.adversary.onset_s
    timeline = scenario.timeline
    in_time = onset is not None and timeline.epoch_at(onset) < timeline.epochs
    return round(onset, 9) if onset is not None and in_time else math.inf


def times_to_alarm_s(scenario: Scenario, alarm_s: Floats) -> Floats:
    """From the onset, and infinite without an alarm. Trials that alarmed before it are left out."""
    onset = onset_s(scenario)
    if math.isinf(onset):
        return alarm_s[:0]
    times_s = alarm_s[~(alarm_s < onset)]
    times_s -= onset
    times_s[np.isnan(times_s)] = math.inf
    return times_s


def detection(scenario: Scenario, alarm_s: Floats) -> Estimate:
    """The chance that the attack is caught before the run ends."""
    times_s = times_to_alarm_s(scenario, alarm_s)
    return proportion(int(np.isfinite(times_s).sum()), len(times_s))


def false_alarms_per_day(scenario: Scenario, alarm_s: Floats) -> Estimate:
    """Over the clean time before each trial's first alarm."""
    onset = onset_s(scenario)
    until_alarm_s = alarm_s + scenario.step_s  # the epoch that alarms was clean time too
    clean_s = np.fmin(until_alarm_s, min(onset, scenario.duration_s), out=until_alarm_s)
    return event_rate(int(np.sum(alarm_s < onset)), float(clean_s.sum()) / 86400)


def outcomes(scenario: Scenario, trials: Trials) -> dict[str, float]:
    """Probabilities, and medians, with their intervals. A missing time is past the run's end."""
    alarm_s = trials["alarm_s"]
    count, false_alarms = len(alarm_s), int(np.sum(alarm_s < onset_s(scenario)))
    never, daily = int(np.isnan(alarm_s).sum()), false_alarms_per_day(scenario, alarm_s)
    times_s = times_to_alarm_s(scenario, alarm_s)
    del alarm_s  # a column can be large, so no more than two are held at once
    detected = int(np.isfinite(times_s).sum())
    row: dict[str, float] = {
        "trials": count,
        "detected": detected,
        "never_alarmed": never,
        "false_alarms": false_alarms,
        **proportion(detected, len(times_s)).named("detection_probability"),
        **quantile(times_s).named("time_to_alarm_s"),
        **daily.named("false_alarms_per_day"),
    }
    del times_s
    for name in ("undetected_error_ns", "error_ns"):
        errors_ns = trials[f"max_{name}"]
        row |= quantile(errors_ns).named(f"max_{name}") | {f"worst_{name}": float(errors_ns.max())}
        del errors_ns
    broken = int(np.isfinite(trials["budget_broken_s"]).sum())
    row |= proportion(broken, count).named("budget_broken_probability")
    return row | {"outage_only": is_outage_only(scenario)}
