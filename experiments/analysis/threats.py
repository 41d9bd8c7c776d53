"""What kind of trouble a scenario holds. An outage is no lie, so there is nothing to catch."""

from collections.abc import Sequence

from scenarios.schema import Scenario
from sim.parts.adversary import FLAW_FIELDS, KNOWLEDGE_LEVELS, Adversary, Knowledge
from sim.parts.monitor import Monitor


def acting_phases(scenario: Scenario) -> Sequence[Adversary]:
    """The steps of the attack that begin within the run."""
    adversary, timeline = scenario.adversary, scenario.timeline
    end_s = adversary.start_s + adversary.duration_s
    return [
        phase
        for phase in adversary.phases()
        if phase.start_s < end_s and timeline.epoch_at(phase.start_s) < timeline.epochs
    ]


def knowledge_of(scenario: Scenario) -> Knowledge:
    """The most that any step of the attack knows."""
    levels = (phase.knowledge for phase in scenario.adversary.phases())
    return max(levels, key=KNOWLEDGE_LEVELS.index, default="blind")


def spoofs(phase: Adversary) -> bool:
    """Whether this step can falsify a signal."""
    return type(phase).pull_s is not Adversary.pull_s or bool(phase.differential_error_s)


def is_perfect(scenario: Scenario) -> bool:
    """Whether the attack is built in and blind, and moves every signal exactly alike."""
    fields = Adversary.model_fields
    return knowledge_of(scenario) == "blind" and all(
        step.is_built_in() and all(getattr(step, key) == fields[key].default for key in FLAW_FIELDS)
        for step in (scenario.adversary, *scenario.adversary.phases())
    )


def with_clock_monitors_only(scenario: Scenario) -> Scenario:
    """A quicker receiver for a perfect attack, under which its other monitors see a clean sky."""
    receiver = scenario.receiver
    kept = {name: each for name, each in receiver.monitors.items() if watches_the_clock(each)}
    own = {"monitors": kept, "solver": receiver.working_solver}
    return scenario.model_copy(update={"receiver": receiver.model_copy(update=own)})


def watches_the_clock(monitor: Monitor) -> bool:
    """False only for a built-in monitor that compares the satellites, and never reads the clock."""
    sees_more = monitor.uses_satellites or monitor.uses_carrier or monitor.uses_power
    return not (monitor.is_built_in() and (sees_more or monitor.uses_two_systems))


def can_jam(scenario: Scenario) -> bool:
    """Whether some step of the attack can deny the signals."""
    return any(type(phase).jams is not Adversary.jams for phase in acting_phases(scenario))


def only_jams(scenario: Scenario) -> bool:
    """Whether the attack denies the signals, and falsifies none."""
    return can_jam(scenario) and not any(map(spoofs, acting_phases(scenario)))


def has_no_sky(scenario: Scenario) -> bool:
    """Whether the simulated sky has too few satellites for a solution throughout the run."""
    sky, systems = scenario.sky, scenario.receiver.solver.systems
    needed, timeline = scenario.receiver.min_satellites, scenario.timeline
    if len(sky.site.in_view_at_start(systems)) >= needed:
        return False
    passes = [each for slot in sky.site.slots(systems) for each in sky.passes(slot, timeline)]
    rising = (rises for rises, _ in passes if rises < timeline.epochs)
    return all(sum(rises <= at < sets for rises, sets in passes) < needed for at in rising)


def is_outage_only(scenario: Scenario) -> bool:
    """Whether the receiver meets a loss of signals, and no false one."""
    return only_jams(scenario) or has_no_sky(scenario)
