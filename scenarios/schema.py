"""The scenario: everything that one experiment needs, each key with a default."""

from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, Field, field_validator, model_validator

from adversaries import adaptive, scripted, sequence  # noqa: F401  # which registers them
from receivers.design import DEFAULT_MONITORS, Receiver
from scenarios.settings import CoverageStudy, Protection, SearchStudy
from sim import units
from sim.parts.adversary import Adversary
from sim.parts.parameters import WITH_TYPE, BadValueError, Parameters, chosen_by_type
from sim.parts.quantities import Quantity
from sim.sky.model import Sky
from sim.timeline import Timeline
from sim.version import FORMAT, VERSION

SHORTEST_STEP_S, LONGEST_STEP_S = 1e-3, 40 * 86400  # a laboratory may log once a month
MOST_EPOCHS_A_TRIAL = 10**9
MOST_TRIALS = 5 * 10**7
NAMED_BUDGETS = {  # second-hand: ITU-T G.8272, G.8272.1 and G.8271, IEEE C37.118, MiFID II
    "prtc-a": "100 ns",
    "prtc-b": "40 ns",
    "eprtc": "30 ns",
    "5g-tdd": "1.5 us",
    "synchrophasor": "26 us",
    "trading": "100 us",
}
_BY_NAME = BeforeValidator(lambda given: NAMED_BUDGETS.get(str(given).strip().lower(), given))


class Engine(Parameters):
    """How the simulation is carried out. This does not change results."""

    max_block: Annotated[int, Quantity(units.PLAIN, least=1, whole=True)] = 16384
    """The most epochs advanced at once. One is the classic epoch-by-epoch simulation."""


class Scenario(Parameters):
    """A validated scenario. Make one with `load`; read it with `document`."""

    format: Annotated[int, Quantity(units.PLAIN, least=1, whole=True)] = FORMAT
    """The version of this file format."""
    version: Annotated[str, AfterValidator(lambda _: VERSION)] = VERSION
    """The Slowramp that wrote the file, if one did."""
    name: str = ""
    """The report's title. By default, the file's name."""
    description: str = ""
    """A sentence or two for the report."""
    duration_s: Annotated[float, Quantity(units.TIME, above=0)] = 3600.0
    """Of each trial."""
    step_s: Annotated[float, Quantity(units.TIME, least=SHORTEST_STEP_S, most=LONGEST_STEP_S)] = 1.0
    """Time between measurements."""
    seed: Annotated[int, Quantity(units.PLAIN, least=0, whole=True)] = 1
    """With the trial's number, it fixes all noise."""
    trials: Annotated[int, Quantity(units.PLAIN, least=1, most=MOST_TRIALS, whole=True)] = 1
    """How many independent runs."""
    budget_s: Annotated[float, Quantity(units.OFFSET, above=0), _BY_NAME] = 1e-6
    """The error that the user can bear: a time, or `prtc-a`, `prtc-b`, `eprtc`, `5g-tdd`,
    `synchrophasor` or `trading`."""
    sky: Sky = Field(default_factory=Sky)
    """The satellites and their errors."""
    receiver: Receiver = Field(default_factory=Receiver)
    """The victim."""
    adversary: Annotated[Adversary, chosen_by_type(Adversary), WITH_TYPE] = Field(
        default_factory=scripted.NoAttack
    )
    """The attack."""
    sweep: dict[str, Any] = Field(default_factory=dict)
    """Dotted paths, each with a list, a range `{from, to, points, scale}` or named `{cases}`."""
    coverage: CoverageStudy = Field(default_factory=CoverageStudy)
    """Settings of that command."""
    protection: Protection = Field(default_factory=Protection)
    """Assumptions of the end-to-end protection level."""
    search: SearchStudy = Field(default_factory=SearchStudy)
    """Settings of that command."""
    engine: Engine = Field(default_factory=Engine)
    """Settings of the engine."""

    @model_validator(mode="wrap")
    @classmethod
    def _newer_format_first(cls, given: Any, handler: Any) -> Any:
        # A newer file will have unknown keys too, but this is the fault worth naming.
        stated = str(given.get("format", FORMAT)) if isinstance(given, dict) else ""
        if stated.isdecimal() and float(stated) > FORMAT:
            cause = f"this version reads format {FORMAT}, not {stated}."
            raise BadValueError(f"{cause} Upgrade Slowramp.", "format")
        return handler(given)

    @field_validator("name", "description", mode="before")
    @classmethod
    def _empty_if_null(cls, text: Any) -> Any:
        return "" if text is None else text

    @model_validator(mode="after")
    def _has_a_sensible_length(self) -> Self:
        epochs = self.timeline.epochs
        if epochs < 2:
            step = units.say(self.step_s, units.TIME)
            raise BadValueError(f"is shorter than one step of {step}. Lengthen it.", "duration")
        if epochs > MOST_EPOCHS_A_TRIAL:
            size = f"makes {epochs:,} epochs a trial, and the limit is {MOST_EPOCHS_A_TRIAL:,}."
            raise BadValueError(f"{size} Shorten it, or lengthen the step.", "duration")
        return self

    @property
    def timeline(self) -> Timeline:
        """The epochs of each trial."""
        return Timeline(self.step_s, self.duration_s)

    def document(self) -> dict[str, Any]:
        """Every key with its value, as plain data that `load` reads back unchanged."""
        document = self.model_dump(mode="json")
        for name in DEFAULT_MONITORS:
            document["receiver"]["monitors"].setdefault(name, None)
        return document
