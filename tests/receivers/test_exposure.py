"""The exposure bound against an exact programme, closed forms and simulated adversaries."""

import numpy as np
import pytest
from scipy import optimize, stats

import slowramp
from experiments.analysis.levels import end_to_end
from experiments.execution.probes import AfterAlarm
from experiments.execution.runner import Runner
from receivers.protection.by_exposure import ExposureLevels
from receivers.protection.exposure import programme, reach
from receivers.protection.exposure.bound import Attack
from receivers.protection.exposure.lag import averaged_s, loop_lag_s
from receivers.protection.exposure.watchers import Bank, Sums
from sim.clocks.steady_state import Gains, pi_gains
from sim.errors import RunError


def tracked(gains, epochs):
    """A filter's phase and frequency after each epoch, as weights on the measurements."""
    phase, frequency = np.zeros((2, epochs + 1, epochs))
    for epoch in range(epochs):
        innovation = np.eye(epochs)[epoch] - phase[epoch] - frequency[epoch]
        phase[epoch + 1] = phase[epoch] + frequency[epoch] + gains.phase * innovation
        frequency[epoch + 1] = frequency[epoch] + gains.frequency_per_s * innovation
    return phase, frequency


def exact_most(watchers, objective, onset=0):
    """Every test at every epoch, with no cells."""
    epochs, rows, limits = len(objective), [], []
    for each in watchers:
        phase, frequency = tracked(each.gains, epochs)
        if isinstance(each, Bank):
            for frozen in range(0, epochs, each.every):
                for age, limit in enumerate(each.limits_s[: epochs - frozen], start=1):
                    rows.append(
                        np.eye(epochs)[frozen + age - 1] - phase[frozen] - age * frequency[frozen]
                    )
                    limits.append(limit)
        else:
            sums = np.vstack(
                [np.zeros(epochs), np.cumsum(np.eye(epochs) - (phase + frequency)[:-1], axis=0)]
            )
            for first, last in zip(*np.triu_indices(epochs + 1, 1), strict=True):
                rows.append(sums[last] - sums[first])
                limits.append((last - first) * each.allowance_s + each.slack_s)
    ranges = [(0, 0) if epoch < onset else (None, None) for epoch in range(epochs)]
    return -optimize.linprog(
        -objective, [*rows, *np.negative(rows)], limits * 2, bounds=ranges, method="highs-ipm"
    ).fun


def random_watchers(rng):
    def bank(name, every):
        coasts, power = rng.integers(1, 5), rng.uniform(0.2, 1.5)
        limits = rng.uniform(1, 3) + rng.uniform(0.1, 1) * np.arange(every * coasts) ** power
        return Bank(name, pi_gains(rng.uniform(1, 30), 1.0, 0.8), every, limits)

    gains = (
        Gains(1.0, rng.uniform(0.01, 0.3))
        if rng.random() < 0.5
        else pi_gains(rng.uniform(2, 20), 1.0)
    )
    return (
        bank("slow", 12),
        bank("quick", 4),
        Sums("sums", gains, rng.uniform(0.1, 2), rng.uniform(1, 9)),
    )


@pytest.mark.parametrize("seed", range(6))
def test_cells_and_windows_only_widen_the_exact_programme(seed, monkeypatch):
    rng = np.random.default_rng(seed)
    slow, quick, sums = random_watchers(rng)
    monkeypatch.setattr(reach, "WINDOW_PERIODS", 5)
    monkeypatch.setattr("receivers.protection.exposure.polytope._CELLS_OF_SUMS", 7)
    epochs = int(rng.integers(30, 70))
    for anchor, *others in ([slow], [quick], [sums], [slow, quick], [slow, quick, sums]):
        found = reach.reach_of(anchor, tuple(others), epochs)
        exact = [
            exact_most([anchor, *others], np.eye(end)[-1])
            for end in (epochs, epochs - 5, epochs - 11)
        ]
        assert max(exact) <= found.clock_s * (1 + 1e-6)
        assert others or found.clock_s < 3 * max(exact)  # the others do not test the last period
        latest = (epochs - 1) // anchor.every * anchor.every
        frequency = tracked(anchor.gains, epochs)[1][latest]
        assert exact_most([anchor, *others], frequency) <= found.frequency_s * (1 + 1e-6)


@pytest.mark.parametrize("seed", range(4))
def test_a_blind_pull_is_covered_whenever_it_begins(seed):
    slow, quick, _ = random_watchers(np.random.default_rng(seed))
    found = reach.reach_from_onset(slow, (quick,), 29)
    exact = [exact_most([slow, quick], np.eye(onset + 29)[-1], onset) for onset in range(48, 60)]
    assert (
        max(exact)
        <= found.clock_s * (1 + 1e-6)
        <= 1.001 * reach.reach_of(slow, (), 29 + 24).clock_s
    )


@pytest.mark.parametrize("seed", range(8))
def test_the_loop_stays_within_its_lag_of_the_clock(seed):
    rng = np.random.default_rng(seed)
    loop, age, epochs = (
        pi_gains(rng.uniform(1, 20), 1.0),
        rng.integers(0, 40),
        int(rng.integers(40, 60)),
    )
    phase, frequency = (each[-1] for each in tracked(loop, epochs))
    for near in random_watchers(rng):
        latest = (epochs - 1) // near.every * near.every if isinstance(near, Bank) else epochs
        beyond = (
            phase + age * (frequency - tracked(near.gains, epochs)[1][latest]) - np.eye(epochs)[-1]
        )
        lag = loop_lag_s(loop, near, age, epochs, from_clock=True)
        assert exact_most([near], beyond) <= lag * (1 + 1e-6)


@pytest.mark.parametrize("seed", range(6))
def test_the_loop_stays_near_an_average_of_the_clock(seed):
    rng = np.random.default_rng(seed)
    slow, quick, _ = both = random_watchers(rng)
    loop, age, epochs = pi_gains(rng.uniform(0.5, 3), 1.0), rng.integers(0, 3), 36
    clock = max(exact_most(both[:2], row) for row in np.eye(epochs)[-slow.every :])
    frozen = tracked(quick.gains, epochs)[1][:: quick.every]
    fastest = max(exact_most(both[:2], row) for row in frozen)
    phase, frequency = (each[-1] for each in tracked(loop, epochs))
    most = averaged_s(loop, age, epochs, clock, slow, quick, fastest)
    assert exact_most(both[:2], phase + age * frequency) <= most * (1 + 1e-6)
    assert most <= clock * np.abs(phase + age * frequency).sum() * 1.5


def test_a_solver_that_understates_its_maximum_is_not_believed(monkeypatch):
    def small():
        made = programme.Programme()
        x, y = made.variable(10.0), made.variable(10.0)
        made.require(programme.combined((1.0, x), (2.0, y)), 4.0)
        return made, programme.combined((1.0, x), (1.0, y))

    made, objective = small()
    assert made.maximum(objective).limit == pytest.approx(7.0)
    solve = optimize.linprog

    def lying(*arguments, **options):
        found = solve(*arguments, **options)
        found.fun, found.ineqlin.marginals = found.fun / 2, found.ineqlin.marginals / 2
        return found

    monkeypatch.setattr(optimize, "linprog", lying)
    with pytest.raises(RunError, match="no bound to give"):
        made.maximum(objective)


def bound(changes, attack, risk=1e-2):
    scenario = slowramp.load({}, changes)
    return ExposureLevels(scenario.receiver, scenario.sky, scenario.timeline).bound(attack, risk)


@pytest.mark.parametrize("epochs", [60, 3600, 30 * 86_400])
def test_the_cusum_alone_gives_its_closed_form(epochs):
    # Each step may add k·σ, the first h·σ more, and the reference learns a hundredth of each.
    count, learning = epochs + 1, -np.expm1(-1 / 100)
    exact_s = 22.1e-9 * (
        0.5 * count * (1 + learning * (count - 1) / 2) + 5 * (1 + learning * (count - 1))
    )
    found = bound({}, Attack(epochs, 0.0))
    assert exact_s <= found.pull_s < 1.02 * exact_s
    assert (found.used, found.left_out) == (("cusum",), ("consistency",))


def test_a_monitor_that_cannot_trigger_or_be_modelled_gives_no_bound():
    for cusum in ({"trigger": False}, {"two_sided": False}, None):
        found = bound({"receiver.monitors": {"cusum": cusum, "innovation": {}}}, Attack(60, 0.0))
        assert found.total_s == np.inf and "innovation" in found.left_out


def test_ageing_and_heat_raise_it_by_what_they_can_move_the_clock():
    quiet, day = {"type": "rubidium", "ageing": 0}, Attack(86_400, 0.0)
    base_s = bound({"receiver.oscillator": quiet}, day).noise_s
    aged_s = bound({"receiver.oscillator": quiet | {"ageing": "1e-10/d"}}, day).noise_s
    warm_s = bound({"receiver.oscillator": quiet | {"temperature_swing": "5 K"}}, day).noise_s
    assert aged_s - base_s == pytest.approx(1e-10 * 86_400 / 2, rel=0.01)
    assert warm_s - base_s == pytest.approx(2 * 5 * 6e-12 * 86_400, rel=0.01)


class Hugger(slowramp.AdaptiveAdversary, abstract=True):  # so that it is not registered
    """Speeds up while every monitor has room, slows when one has little, and ends with a swerve."""

    knowledge = "statistics"
    type_name = "hugger"

    push: float = 1e-12
    swerve: float = 0.0
    swerve_at_s: slowramp.Seconds = 0.0

    def prepare(self, intel):
        self.at_s, self.pull, self.rate = 0.0, np.zeros(intel.trials), np.zeros(intel.trials)
        self.own = self.push * np.exp(intel.normals(1)[0])

    def decide(self, intel):
        designs = intel.design["monitors"]
        used = np.max(
            [intel.statistics[n] / (d.get("h") or d["threshold"]) for n, d in designs.items()],
            axis=0,
        )
        self.pull, self.at_s = self.pull_s(intel.elapsed_s), intel.elapsed_s
        self.rate = (
            self.rate + self.own * (0.8 - used) + self.swerve * (self.at_s >= self.swerve_at_s)
        )

    def pull_s(self, elapsed_s):
        return self.pull + self.rate * (elapsed_s - self.at_s)


def random_site(rng):
    step_s, latency = int(rng.choice([1, 5, 30])), int(rng.integers(1, 30))
    monitors = {
        "cusum": {
            "frequency_memory": f"{rng.uniform(20, 500) * step_s} s",
            "sigma": f"{20 * step_s} ns",
        },
        "level_cusum": {"time_constant": f"{rng.uniform(10, 100) * step_s} s", "k_ref": 2},
        "coast_bank": {
            "horizon": f"{160 * step_s} s",
            "coasts": int(rng.choice([1, 2, 4])),
            "threshold": 5,
        },
        "short": {"type": "coast_bank", "horizon": f"{20 * step_s} s", "threshold": 5},
    }
    chosen = rng.permutation(list(monitors))[: rng.integers(1, 5)]
    oscillator = {
        "type": str(rng.choice(["tcxo", "ocxo", "csac", "rubidium"])),
        "temperature_swing": "3 K",
    }
    receiver = {
        "oscillator": oscillator,
        "loop": {"time_constant": f"{rng.uniform(2, 100) * step_s} s"}
        if rng.random() < 0.8
        else "kalman",
        "monitors": {"cusum": None, "consistency": None} | {str(n): monitors[n] for n in chosen},
        "holdover": {"rollback": f"{rng.choice([0, 10]) * step_s} s"},
    }
    return {
        "step": f"{step_s} s",
        "duration": f"{rng.integers(50, 400) * step_s} s",
        "receiver": receiver,
    }, latency


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.slow
def test_no_random_adaptive_plug_in_passes_it_on_a_random_site(seed):
    rng, risk, trials = np.random.default_rng(seed), 0.05, 256
    document, latency = random_site(rng)
    site = slowramp.load(document)
    level_s, closest = end_to_end(site, latency * site.step_s, risk).total_s, 0.0
    for size in (1, 4, 16):
        push = size * level_s / site.duration_s**2 * site.step_s
        swerve = {"swerve": float(push * rng.choice([0, 5])), "swerve_at_s": 0.9 * site.duration_s}
        hugger = Hugger(push=push, decision_interval_s=site.step_s, **swerve)
        probe = AfterAlarm((latency,), site.timeline.epochs - 1)
        with Runner() as runner:
            attacked = probe.lengthened(site.model_copy(update={"adversary": hugger}))
            errors_s = runner.simulate([attacked], range(trials), probe)[0]["total_ns"] * 1e-9
        assert np.sum(errors_s > level_s) <= stats.binom.isf(1e-3, trials, risk)
        closest = max(closest, errors_s.max() / level_s)
    assert closest > 0.05, "the attacks must be near enough to the bound to test it"


def test_the_rider_comes_close_to_the_level_and_stays_under_it():
    changes = {"adversary": "cusum_rider", "trials": 200, "coverage.latencies": ["1 s"]}
    row = slowramp.coverage("clean", changes)["protection"].iloc[0]
    assert "only the run's length" in row["basis"] and row["exceedance"] == 0
    assert row["quantile_ns"] < row["bound_ns"] < 1.2 * row["quantile_ns"]
