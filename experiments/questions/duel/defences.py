"""A duel's defences: the user's receiver with each set of monitors, at one false-alarm rate."""

from collections.abc import Sequence
from typing import Any

from scenarios.reading.loader import load_bundled
from scenarios.schema import Scenario
from sim.errors import InputError, suggest
from sim.parts.monitor import Monitor
from sim.sky.satellites import SYSTEMS

USUAL_RATE_PER_S = 1 / (10 * 86400)
HARDENED, FALLBACK = "hardened", "fallback"
_COMBINATIONS = (
    "cusum + consistency",
    "cusum + innovation + coast_bank",
    HARDENED,
    f"cross_check + {FALLBACK}",
    f"{HARDENED} + cross_check + {FALLBACK}",
)
# With its own default, this sum stays at zero on clean sky and cannot be set to a rate.
_KEYS: dict[str, dict[str, Any]] = {"level_cusum": {"k_ref": 2.0}}


def equal_rate_per_s(scenario: Scenario) -> float:
    """The false alarms that every defence is allowed."""
    return scenario.receiver.false_alarm_rate_per_s or USUAL_RATE_PER_S


def defences_of(scenario: Scenario, chosen: Sequence[str]) -> dict[str, Scenario]:
    """By name, with thresholds still to fit. By default: each monitor, some sets, and its own."""
    own = {name: each for name, each in scenario.receiver.monitors.items() if each.trigger}
    usable = {
        name: kind(**_KEYS.get(name, {}) if kind.is_built_in() else {})
        for name, kind in Monitor.types.items()
        if needs_no_keys(kind)
    }
    monitors = usable | scenario.receiver.monitors
    hardened = load_bundled(HARDENED).receiver.monitors
    whole = HARDENED if list(own) == list(hardened) else " + ".join(own)
    names = chosen or [*monitors, *_COMBINATIONS, *[whole] * bool(own)]
    parts = [tuple(part.strip() for part in name.split("+")) for name in names]
    return {" + ".join(each): _defended(scenario, each, monitors) for each in parts}


def needs_no_keys(kind: Any) -> bool:
    """Whether a type of part can be made from its defaults."""
    return not (kind.missing_method() or any(f.is_required() for f in kind.model_fields.values()))


def _defended(scenario: Scenario, parts: Sequence[str], known: dict[str, Monitor]) -> Scenario:
    receiver, monitors = scenario.receiver, dict[str, Monitor]()
    solver, holdover = receiver.solver, receiver.holdover
    for part in parts:
        if part in known:
            monitors[part] = known[part]
        elif part == HARDENED:
            hardened = load_bundled(HARDENED).receiver
            monitors |= {
                name: known.get(name, each) if name in receiver.monitors else each
                for name, each in hardened.monitors.items()
            }
            solver = hardened.solver
        elif part == FALLBACK:
            holdover = holdover.model_copy(update={"fallback": "time_source"})
        else:
            mend = suggest(part, [*known, HARDENED, FALLBACK])
            raise InputError(f"--defence: unknown defence '{part}'. {mend}")
    if not monitors:
        raise InputError(f"--defence: {FALLBACK} needs a monitor, as in cross_check+{FALLBACK}.")
    if any(each.uses_two_systems for each in monitors.values()):
        solver = solver.model_copy(update={"systems": SYSTEMS})
    rate_per_s = equal_rate_per_s(scenario)
    shared = {"false_alarm_rate_per_s": rate_per_s / len(monitors), "trigger": True}
    changes = {
        "monitors": {
            name: each.model_copy(
                update=shared | {"threshold": type(each).model_fields["threshold"].default}
            )
            for name, each in monitors.items()
        },
        "false_alarm_rate_per_s": None,
        # The defence's whole rate decides, not the share of it that each monitor now states.
        "threshold_fit": "measured" if receiver.measures(rate_per_s) else "extrapolated",
        "solver": solver,
        "holdover": holdover,
    }
    return scenario.model_copy(update={"receiver": receiver.model_copy(update=changes)})
