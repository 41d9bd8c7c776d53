"""Whole commands: two workers against one, and how cost grows with the job."""

from benchmarks.timing import Row, command_cost


def measure() -> list[Row]:
    """It needs two free cores."""
    short = "run slow-ramp --set duration=10min --set adversary.start=0s --workers 1 --trials"
    tenth, million = (command_cost(f"{short} {trials}") for trials in (100_000, 1_000_000))
    days, months = (command_cost(f"run slow-ramp --set duration={d}d") for d in (10, 100))
    one, two = (command_cost(f"run slow-ramp --trials 1e6 --workers {n}") for n in (1, 2))
    return [
        ("A million 1 h trials: two workers over one", one.time_s / two.time_s, "≥ 1.7"),
        ("A million 10 min trials, peak memory (MB)", million.memory_mb, "< 1000"),
        ("Ten times the trials: time", million.time_s / tenth.time_s, "≤ 11"),
        ("Ten times the trials: memory", million.memory_mb / tenth.memory_mb, "≤ 1.3"),
        ("Ten times the duration: time", months.time_s / days.time_s, "≤ 11"),
        ("Ten times the duration: memory", months.memory_mb / days.memory_mb, "≤ 1.3"),
        ("search search, two cores (s)", command_cost("search search").time_s, "≤ 120"),
        ("reproduce, two cores (s)", command_cost("reproduce").time_s, "about 120"),
    ]
