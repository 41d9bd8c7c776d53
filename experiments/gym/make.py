"""Makes the environment, or says what to install."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from adversaries.controls import DECISION_INTERVAL_S
from scenarios.reading.loader import ScenarioSource
from sim.errors import missing_extra
from sim.parts.adversary import Knowledge

if TYPE_CHECKING:
    from experiments.gym.environment import SpoofingEnv


def make_env(
    scenario: ScenarioSource = "search",
    changes: Mapping[str, Any] | None = None,
    *,
    decision_interval_s: float = DECISION_INTERVAL_S,
    knowledge: Knowledge = "statistics",
    render_mode: str | None = None,
) -> "SpoofingEnv":
    """A Gymnasium environment in which the agent is the spoofer. Needs the `gym` extra."""
    try:
        from experiments.gym.environment import SpoofingEnv
    except ImportError:
        raise missing_extra("gym", "make_env") from None
    return SpoofingEnv(
        scenario,
        changes,
        decision_interval_s=decision_interval_s,
        knowledge=knowledge,
        render_mode=render_mode,
    )
