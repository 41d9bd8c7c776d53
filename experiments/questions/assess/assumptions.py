"""The defaults that can decide a verdict, and what a likely other value does to it."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from experiments.analysis.false_alarms import fitted_thresholds
from experiments.presentation import words
from experiments.questions.assess.safety import Safety
from receivers.design import DEFAULT_MONITORS
from receivers.oscillators.model import Oscillator
from receivers.tracking.loops import Pi
from scenarios.schema import Scenario
from sim.sky.model import Sky

# Assumed orders of magnitude, for a unit that has no figure of its own.
_CRYSTAL_AGEING_PER_S, _CRYSTAL_PER_K = 1e-6 / (365 * 86400), 1e-8
_RUBIDIUM_FLOOR, _ROOM_SWING_K, _SLOW_LOOP_S = 5e-13, 2.0, 300.0


class Assumption(NamedTuple):
    """One row of `assumptions.csv`."""

    assumed: str
    instead: str
    safe_for_s: float
    safe_in_a_jam_s: float


def assumption_rows(site: Safety) -> list[Assumption]:
    """Each is tried alone. The monitors keep their thresholds, and take their scales from it."""
    rows = []
    for assumed, instead, scenario in _alternatives(site.scenario):
        other = Safety(scenario, site.risk, site.latency_s)
        if not other.levels.obstacle:
            rows.append(Assumption(assumed, instead, other.safe_for_s(), other.safe_in_a_jam_s()))
    return rows


def monitors_caution(scenario: Scenario) -> list[str]:
    """No recording shows which alarms a site has, so this default is always said in full."""
    if not (names := _default_monitors(scenario)):
        return []
    return [
        f"This answer assumes {_named(names)}, which a scenario has by default. "
        "If your equipment has fewer monitors, the answer may be far too hopeful."
    ]


def _named(monitors: list[str]) -> str:
    return f"the paper's {words.listed(monitors)} monitor{'s' * (len(monitors) > 1)}"


def _default_monitors(scenario: Scenario) -> list[str]:
    """Those that nobody need have asked for. A fit sets a scale or a threshold unasked."""
    names, monitors = [], scenario.receiver.monitors
    for name, kind in DEFAULT_MONITORS.items():
        unasked = {"sigma_s", *(["threshold"] if name in fitted_thresholds(scenario) else [])}
        if type(monitors.get(name)) is kind and all(
            value == getattr(monitors[name], key) for key, value in kind() if key not in unasked
        ):
            names.append(name)
    return names


def _alternatives(scenario: Scenario) -> Iterator[tuple[str, str, Scenario]]:
    receiver, oscillator = scenario.receiver, scenario.receiver.oscillator

    def with_receiver(**fields: Any) -> Scenario:
        return scenario.model_copy(update={"receiver": receiver.model_copy(update=fields)})

    def with_oscillator(**fields: float) -> Scenario:
        return with_receiver(oscillator=oscillator.model_copy(update=fields))

    ageing_per_s, per_k = _usual_for(oscillator)
    if names := _default_monitors(scenario):
        others = {name: each for name, each in receiver.monitors.items() if name not in names}
        yield _named(names), "absent", with_receiver(monitors=others)
    if receiver.loop == Pi():
        yield "a loop of 10 s", "5 min", with_receiver(loop=Pi(time_constant_s=_SLOW_LOOP_S))
    if not oscillator.ageing_per_s and ageing_per_s:
        yield (
            "no ageing",
            f"{ageing_per_s * 86400:.1g} a day",
            with_oscillator(ageing_per_s=ageing_per_s),
        )
    if not oscillator.thermal_frequency_swing and (
        per_k := oscillator.temperature_coefficient_per_k or per_k
    ):
        swing_k = oscillator.temperature_swing_k or _ROOM_SWING_K
        warmed = with_oscillator(temperature_coefficient_per_k=per_k, temperature_swing_k=swing_k)
        yield "no swing of temperature", f"±{swing_k:g} K a day, at {per_k:.2g}/K", warmed
    is_atomic = oscillator.levels.coast_sigma_s(3600.0) < 3600 * 2 * _RUBIDIUM_FLOOR
    if (
        is_atomic
        and oscillator.type != "caesium"
        and not (oscillator.flicker_fm or oscillator.random_walk_fm)
    ):
        yield (
            "no flicker floor",
            f"{_RUBIDIUM_FLOOR:g}",
            with_oscillator(flicker_fm=_RUBIDIUM_FLOOR),
        )
    if scenario.sky.latitude_deg == Sky().latitude_deg:
        moved = scenario.model_copy(
            update={"sky": scenario.sky.model_copy(update={"latitude_deg": 40.0})}
        )
        yield "a latitude of 69° north", "40°", moved


def _usual_for(oscillator: Oscillator) -> tuple[float, float]:
    """The ageing and the temperature coefficient of the preset that coasts most like it."""

    def unlikeness(other: Oscillator) -> float:
        ratio = other.levels.coast_sigma_s(1000.0) / max(
            oscillator.levels.coast_sigma_s(1000.0), 1e-30
        )
        return max(ratio, 1 / ratio)

    like = min(
        map(Oscillator.described, ("tcxo", "ocxo", "csac", "rubidium", "caesium")), key=unlikeness
    )
    if like.type == "tcxo":
        return _CRYSTAL_AGEING_PER_S, _CRYSTAL_PER_K
    return like.ageing_per_s, like.temperature_coefficient_per_k
