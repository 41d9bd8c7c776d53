"""The flags of `tpl`."""

from typing import Annotated

from typer import Option

from experiments.questions.common.flags import Changes, quantity
from experiments.questions.common.request import Request

PAPER_RECEIVER = {"receiver": {"oscillator": "tcxo-paper"}}
DEFAULT_LATENCIES_S = (1.0, 5.0, 10.0, 30.0, 60.0)


def command(
    changes: Changes,
    oscillator: Annotated[str | None, Option(help="A preset. Default: tcxo-paper.")] = None,
    latency: Annotated[
        list[str] | None, Option(metavar="TIME…", help="One or more, as in 1 5 60 or 5min.")
    ] = None,
    coverage_factor: Annotated[float, Option(metavar="K", help="Scales the coast.")] = 1.0,
    scenario: Annotated[str | None, Option(help="Take the receiver from this scenario.")] = None,
    leakage_floor: Annotated[
        str | None, Option(metavar="NUMBER", help="Assume that no spoofer leaks less than this.")
    ] = None,
    time_source: Annotated[
        str | None, Option(help="Assume a cross-check with ptp, ntp or roughtime.")
    ] = None,
    risk: Annotated[float, Option(help="The end-to-end level's integrity risk.")] = 1e-5,
) -> Request:
    """Print the paper's Timing Protection Level, beside an end-to-end one."""
    flags: list[tuple[str, object, str]] = [
        ("receiver.oscillator", oscillator, "--oscillator"),
        ("protection.leakage_floor", leakage_floor, "--leakage-floor"),
        ("receiver.time_source", time_source, "--time-source"),
        ("receiver.monitors.cross_check", time_source and {}, "--time-source"),
    ]
    given = [flag for flag in flags if flag[1] is not None]
    latencies_s = [quantity("--latency", text) for text in latency or ()] or DEFAULT_LATENCIES_S
    own = {"latencies_s": latencies_s, "coverage_factor": coverage_factor, "risk": risk}
    own["is_asked_for"] = leakage_floor is not None or bool(scenario or time_source or changes.set)
    return Request(scenario or PAPER_RECEIVER, [*given, *changes.listed()], own=own)
