"""The time that the default `duel` takes."""

from benchmarks.timing import Row, command_cost


def measure() -> list[Row]:
    """Each job's name, its measured value and its target."""
    return [("The default duel, two cores (s)", command_cost("duel").time_s, "≤ 600")]
