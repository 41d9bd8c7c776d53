"""Groups of options that several commands share."""

import dataclasses
import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Option

from sim import units
from sim.errors import InputError

if TYPE_CHECKING:
    from experiments.jobs import Recorded
    from scenarios.reading.loader import Change

ScenarioName = Annotated[str, typer.Argument(help="A bundled name (see 'list') or a YAML file.")]
AsJson = Annotated[bool, Option("--json", help="Print the answer as JSON, and nothing else.")]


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

    def listed(self) -> list["Change"]:
        """Load the plug-ins, and read each `--set`."""
        from scenarios.reading.plugins import load_plugin
        from scenarios.reading.yaml_text import parse_yaml

        for file in self.plugin or ():
            load_plugin(file)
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

    def listed(self) -> list["Change"]:
        """The changes that these options make to a scenario."""
        given = {"trials": self.trials, "seed": self.seed}.items()
        return [(key, value, f"--{key}") for key, value in given if value is not None]


@dataclass(frozen=True)
class Output:
    """Where the results go."""

    out: Annotated[
        Path | None, Option(metavar="FOLDER", help="For the results. Default: under results/.")
    ] = None
    figures: Annotated[
        list[str] | None,
        Option(metavar="FORMATS", help="Also save each figure, as in svg,pdf,png."),
    ] = None
    as_json: AsJson = False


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
    kind: Annotated[str | None, Option(metavar="phase|frequency", help="Of a log.")] = None
    unit: Annotated[str | None, Option(help="Of a log's values, such as ns, Hz or ppm.")] = None
    interval: Annotated[str | None, Option(metavar="TIME", help="Between a log's rows.")] = None
    nominal: Annotated[str | None, Option(metavar="HZ", help="A log's nominal frequency.")] = None
    column: Annotated[str | None, Option(help="Of a log: its label, or a number from 1.")] = None

    def of(self, path: Path) -> "Recorded":
        """The recording at this path."""
        from experiments.jobs import Recorded

        column = self.column
        reading = {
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
        return Recorded(path, reading)


def with_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer the options inside each of a command's dataclass parameters."""
    parameters = inspect.signature(command).parameters.values()
    groups: dict[str, Any] = {
        p.name: p.annotation for p in parameters if dataclasses.is_dataclass(p.annotation)
    }
    members = {name: inspect.signature(group).parameters for name, group in groups.items()}

    @functools.wraps(command)
    def gathered(**options: Any) -> None:
        for name, group in groups.items():
            options[name] = group(**{key: options.pop(key) for key in members[name]})
        command(**options)

    flat = [
        each.replace(kind=inspect.Parameter.KEYWORD_ONLY)
        for parameter in parameters
        for each in members.get(parameter.name, {"": parameter}).values()
    ]
    gathered.__dict__["__signature__"] = inspect.Signature(flat)
    gathered.__annotations__ = {each.name: each.annotation for each in flat}
    return gathered
