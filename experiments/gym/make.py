"""Makes the environment, or says what to install."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from scenarios.reading.loader import ScenarioSource, load
from sim.errors import missing_extra

if TYPE_CHECKING:
    from experiments.gym.environment import SpoofingEnv


def make_env(
    scenario: ScenarioSource = "search",
    changes: Mapping[str, Any] | None = None,
    *,
    decision_interval_s: float = 10.0,
) -> "SpoofingEnv":
    """A Gymnasium environment in which the agent is the spoofer. Needs the `gym` extra."""
    try:
        from experiments.gym.environment import SpoofingEnv
    except ImportError:
        raise missing_extra("gym", "make_env") from None
    return SpoofingEnv(load(scenario, changes), decision_interval_s)
