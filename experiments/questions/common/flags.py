"""Groups of flags that several commands share."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Option

import scenarios
from experiments.execution.options import Options
from experiments.questions.common.request import Request
from scenarios.reading.layer import Change
from scenarios.reading.yaml_text import parse_yaml
from sim import units
from sim.errors import InputError

ScenarioName = Annotated[str, typer.Argument(help="A bundled name (see 'list') or a YAML file.")]
RecordingFile = Annotated[Path, typer.Argument(help="RINEX, UBX or an oscillator's log.")]
RealNoise = Annotated[
    Path | None, Option(metavar="FILE", help="Use this recording's noise, at many onsets.")
]


def quantity(flag: str, text: str, dimension: units.Dimension = units.TIME) -> float:
    """A flag's value. A bare number is in seconds."""
    try:
        bare = text.strip()[-1:].isdigit() and dimension is units.TIME
        return units.parse(f"{text} s" if bare else text, dimension)
    except ValueError as error:
        raise InputError(f"{flag}: {error}") from None


@dataclass(frozen=True)
class Changes:
    """What to change in a scenario."""

    set: Annotated[
        list[str] | None,
        Option(metavar="PATH=VALUE", help="Change one key, as in adversary.rate=25ns/s."),
    ] = None
    plugin: Annotated[
        list[Path] | None,
        Option(metavar="FILE", help="Run this Python file, for its adversaries and monitors."),
    ] = None

    def listed(self) -> list[Change]:
        """Load the plug-ins, and read each `--set`."""
        for file in self.plugin or ():
            scenarios.load_plugin(file)
        changes = []
        for setting in self.set or ():
            path, equals, text = (part.strip() for part in setting.partition("="))
            if not (path and equals):
                mend = "Write PATH=VALUE, as in adversary.rate=25ns/s."
                raise InputError(f"--set {setting}: no value. {mend}")
            value = text if path in ("name", "description") else parse_yaml(text, "--set").tree
            changes.append((path, value, "--set"))
        return changes


@dataclass(frozen=True)
class Sampling:
    """How many trials, and where to run them."""

    trials: Annotated[str | None, Option(metavar="N", help="How many trials.")] = None
    seed: Annotated[str | None, Option(metavar="S", help="The seed of all noise.")] = None
    workers: Annotated[
        int | None, Option(min=1, max=1024, help="Local processes. Default: all, for a big job.")
    ] = None
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Run on this Dask scheduler.")
    ] = None

    def request(self, scenario: object, changes: Changes, **rest: Any) -> Request:
        """The request for a scenario, with these flags and those changes."""
        given = {"trials": self.trials, "seed": self.seed}.items()
        own = [(key, value, f"--{key}") for key, value in given if value is not None]
        options = Options(workers=self.workers, scheduler=self.scheduler)
        return Request(scenario, changes.listed() + own, options, **rest)


@dataclass(frozen=True)
class Reading:
    """How to read a recording."""

    nav: Annotated[
        list[Path] | None, Option(metavar="FILE", help="RINEX navigation, for the ephemeris.")
    ] = None
    position: Annotated[
        tuple[float, float, float] | None, Option(metavar="X Y Z", help="Earth-fixed, in metres.")
    ] = None
    clean: Annotated[
        tuple[str, str] | None,
        Option(metavar="START END", help="The stretch without attack, as in 0s 10min."),
    ] = None
    keep_steps: Annotated[
        bool, Option("--keep-steps", help="Leave in the receiver's millisecond steps.")
    ] = False
    kind: Annotated[
        str | None, Option(help="Of a log: phase, frequency, timestamps or period.")
    ] = None
    unit: Annotated[str | None, Option(help="Of a log's values, such as ns, rad, Hz or ppm.")] = (
        None
    )
    interval: Annotated[str | None, Option(metavar="TIME", help="Between a log's rows.")] = None
    nominal: Annotated[
        str | None, Option(metavar="HZ", help="The frequency of a log's signal.")
    ] = None
    column: Annotated[
        str | None, Option(help="Of a log: a label, a number from 1, or a clock's name.")
    ] = None

    def keywords(self) -> dict[str, Any]:
        """For `read_recording`."""
        column = self.column
        return {
            "nav": self.nav or (),
            "position_m": self.position,
            "clean_s": self.clean and tuple(quantity("--clean", end) for end in self.clean),
            "keep_steps": self.keep_steps,
            "kind": self.kind,
            "unit": self.unit,
            "interval_s": self.interval and quantity("--interval", self.interval),
            "nominal_hz": self.nominal and quantity("--nominal", self.nominal, units.FREQUENCY),
            "column": int(column) if column and column.isdecimal() else column,
        }
