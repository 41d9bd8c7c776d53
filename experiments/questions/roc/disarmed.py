"""A receiver whose monitors only watch, so that one run serves every threshold.

No monitor starts holdover, and no CUSUM meets its ceiling. Up to a monitor's first alarm at any
threshold, the run is then the one in which that monitor stands alone.
"""

from typing import Any

import numpy as np

from experiments.analysis.false_alarms import OUT_OF_REACH
from experiments.execution.runner import Runner
from receivers.design import Receiver
from scenarios.schema import Scenario
from sim.errors import InputError

_CHECKED_TRIALS = range(32)


class _Disarmed(Receiver):
    armed: Receiver

    def in_si(self) -> dict[str, Any]:
        """What an adversary is told. Shown thresholds out of reach, it would drop all care."""
        return self.armed.in_si()


def disarmed(scenario: Scenario, keeping: str = "") -> Scenario:
    """Every monitor is a bystander, and all but the one named have thresholds out of reach."""
    armed = scenario.receiver
    monitors = {
        name: each.model_copy(
            update={"trigger": False} | ({} if name == keeping else {"threshold": OUT_OF_REACH})
        )
        for name, each in armed.monitors.items()
    }
    fields: dict[str, Any] = {**dict(armed), "monitors": monitors, "armed": armed}
    return scenario.model_copy(update={"receiver": _Disarmed.model_construct(**fields)})


def refuse_unfit_monitors(scenario: Scenario, runner: Runner) -> None:
    """Raise InputError if there is no monitor, or a plug-in's statistic reads its threshold."""
    if not scenario.receiver.monitors:
        raise InputError(
            f"{scenario.name}: receiver.monitors: there are none, so there is no curve. "
            "Add one, as in --set receiver.monitors.cusum={}."
        )
    for name, monitor in scenario.receiver.monitors.items():
        if monitor.is_built_in():
            continue
        both = runner.simulate([disarmed(scenario), disarmed(scenario, name)], _CHECKED_TRIALS)
        # After its alarm a monitor may do as it likes, such as cap or reset a sum.
        if not np.array_equal(*(np.minimum(e[f"peak_{name}"], monitor.threshold) for e in both)):
            raise InputError(
                f"{scenario.name}: receiver.monitors.{name}: its statistic changes with its "
                "threshold, so one run cannot serve every threshold. "
                f"In {type(monitor).__name__}, do not use self.threshold before the alarm."
            )
