"""The exposure bound against the best attacks, and the time that it and `assess` take.

`python -m benchmarks.exposure` prints the table of docs/exposure.md.
"""

import time

import numpy as np

import slowramp
from adversaries.adaptive import CusumRider
from benchmarks.timing import Row, command_cost
from experiments.analysis.false_alarms import ThresholdFitter
from experiments.execution.probes import AfterAlarm
from experiments.execution.runner import Runner
from experiments.questions.assess.attacks import Means, Search, best_attacks
from experiments.questions.assess.safety import Safety
from receivers.protection.exposure.bound import Attack
from scenarios.schema import Scenario

_EXPOSURE_S, _LATENCY_S, _RISKS = 3600.0, 1.0, (1e-2, 1e-3)


def measure() -> list[Row]:
    """Each job's name, its measured value and its target."""
    cost = command_cost("assess hardened --set receiver.oscillator=ocxo --budget 1.5us")
    rows = [
        ("assess hardened with an OCXO, two cores (s)", cost.time_s, "≤ 180"),
        ("The same, peak memory (MB)", cost.memory_mb, "< 1000"),
    ]
    with Runner() as runner:
        safety = Safety(ThresholdFitter(runner).fitted(slowramp.load("hardened")), 1e-3, 60.0)
    times_s = []
    for exposure_s in (60, 3600, 4 * 3600, 86_400, 30 * 86_400):
        started_s = time.perf_counter()
        safety.bound_s(exposure_s)
        times_s.append(time.perf_counter() - started_s)
    return [*rows, ("The slowest bound of hardened, from 1 min to 30 d (s)", max(times_s), "a few")]


def _others_ns(scenario: Scenario, runner: Runner) -> list[np.ndarray]:
    """The whole errors of what `search` finds, which is blind, and of the all-seeing rider."""
    quick = {"trials": 128, "search.generations": 6, "search.max_detection": 0.5}
    found = slowramp.search(scenario, quick | {"adversary": "piecewise"}).summary["adversary"]
    probe = AfterAlarm((round(_LATENCY_S),), scenario.timeline.epochs - 1)
    attacks = [
        slowramp.load(scenario, {"adversary": found}),
        scenario.model_copy(update={"adversary": CusumRider()}),
    ]
    trials = runner.simulate(
        [probe.lengthened(each) for each in attacks], range(10**6, 10**6 + 1000), probe
    )
    return [each["total_ns"][:, 0] for each in trials]


def _row(name: str, oscillator: str, runner: Runner) -> str:
    scenario = ThresholdFitter(runner).fitted(
        slowramp.load(name, {"receiver.oscillator": oscillator})
    )
    others_ns, cells = _others_ns(scenario, runner), [name.replace("clean", "default"), oscillator]
    for risk in _RISKS:
        safety, attack = Safety(scenario, risk, _LATENCY_S), Attack(_EXPOSURE_S, _LATENCY_S)
        blind, seeing = (safety.by_exposure(_EXPOSURE_S, is_blind=each) for each in (True, False))
        search = Search(scenario, attack, blind, blind.total_s, Means(), 10**8, risk)
        (found,) = best_attacks([search], runner)
        searched_ns, ridden_ns = (float(np.quantile(each, 1 - risk)) for each in others_ns)
        best_ns = max(found.error_ns.value, searched_ns)
        cells += [
            f"{blind.total_s * 1e6:.3g}",
            f"{best_ns / 1e3:.3g}",
            f"{blind.total_s * 1e9 / best_ns:.2f}",
        ]
        cells.append(f"{seeing.total_s * 1e9 / max(best_ns, ridden_ns):.2f}")
    return f"| {' | '.join(cells)} |"


if __name__ == "__main__":
    with Runner() as shared:
        for receiver in ("clean", "hardened"):
            for preset in ("tcxo", "ocxo", "csac", "rubidium"):
                print(_row(receiver, preset, shared), flush=True)
