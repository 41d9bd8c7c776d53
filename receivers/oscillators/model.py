"""The `receiver.oscillator` section of a scenario."""

import math
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import Field, model_validator
from pydantic.functional_validators import ModelWrapValidatorHandler

from receivers.oscillators.datasheet import keys_from_datasheet
from receivers.oscillators.presets import PRESETS
from sim import units
from sim.clocks.dynamics import NoiseLevels
from sim.parts.parameters import BadValueError, Parameters, with_preset
from sim.parts.quantities import Period, Quantity

NOISE_KEYS = ("white_pm", "white_fm", "flicker_fm", "random_walk_fm", "random_drift", "adev")
LevelName = Literal["white_fm", "flicker_fm", "random_walk_fm", "random_drift"]
_BAND_FACTOR = math.sqrt(10)  # the paper sweeps the long-term densities a decade either way
HIGHEST_LEVEL = 1e-3
Level = Annotated[float, Quantity(units.PLAIN, least=0, most=HIGHEST_LEVEL)]


class Oscillator(Parameters):
    """A free-running oscillator: a preset, your own levels, or `adev` points from a datasheet.

    Each noise level is that noise's Allan deviation at 1 s.
    """

    type: str = "custom"
    """The preset that supplies every key not given."""
    white_pm: Level = 0.0
    """White phase noise. Each epoch's phase jitters by this times 1 s/√3, at any step."""
    white_fm: Level = 0.0
    """White frequency noise: the paper's a."""
    flicker_fm: Level = 0.0
    """The flicker floor."""
    random_walk_fm: Level = 0.0
    """Random-walk frequency noise: the paper's b."""
    random_drift: Level = 0.0
    """A randomly walking drift: the paper's c."""
    ranges: dict[LevelName, tuple[Level, Level]] = Field(default_factory=dict)
    """For the TPL's band: [lowest, highest] of each level, as `calibrate` writes them."""
    frequency_offset_s_per_s: Annotated[float, Quantity(units.RATE, least=-1, most=1)] = 0.0
    """The frequency error at the start."""
    ageing_per_s: Annotated[float, Quantity(units.AGEING, least=-1e-3, most=1e-3)] = 0.0
    """Steady change of frequency."""
    temperature_coefficient_per_k: Annotated[float, Quantity(units.PER_KELVIN)] = 0.0
    """Change of frequency with temperature."""
    temperature_swing_k: Annotated[float, Quantity(units.TEMPERATURE, least=0, most=500)] = 0.0
    """Amplitude of a sinusoidal temperature cycle."""
    temperature_period_s: Period = 86400.0
    """Period of that cycle."""

    @model_validator(mode="wrap")
    @classmethod
    def _expand(cls, given: Any, handler: ModelWrapValidatorHandler[Self]) -> Self:
        if isinstance(given, str | Mapping):
            own = {"type": given} if isinstance(given, str) else _with_fitted_adev(given)
            preset = with_preset({"type": own.get("type", "custom")}, PRESETS)
            given = _with_fitted_adev(preset) | own | {"type": preset["type"]}
        return handler(given)

    @classmethod
    def described(cls, given: str | Mapping[str, Any]) -> Self:
        """From a preset's name or a scenario's keys. Raises ValueError if they are wrong."""
        return cls.model_validate(given, context={})

    @property
    def levels(self) -> NoiseLevels:
        """The power spectral densities."""
        return NoiseLevels(
            self.white_fm**2,
            3 * self.random_walk_fm**2,
            20 * self.random_drift**2,
            self.flicker_fm,
            jitter_s2=self.white_pm**2 / 3,
        )

    def band(self) -> tuple[Self, Self]:
        """The quietest and the noisiest that it might be."""
        low, high = {}, {}
        for name in get_args(LevelName):
            level, factor = getattr(self, name), 1.0 if name == "white_fm" else _BAND_FACTOR
            ends = (level, *self.ranges.get(name, (level / factor, level * factor)))
            low[name], high[name] = min(ends), max(ends)
        return self.model_copy(update=low), self.model_copy(update=high)

    @property
    def thermal_frequency_swing(self) -> float:
        """The amplitude of the frequency cycle that temperature causes."""
        return self.temperature_coefficient_per_k * self.temperature_swing_k

    @property
    def largest_drift_per_s(self) -> float:
        """From ageing and temperature together."""
        thermal = self.thermal_frequency_swing * 2 * math.pi / self.temperature_period_s
        return abs(self.ageing_per_s) + abs(thermal)


def _with_fitted_adev(given: Mapping[str, Any]) -> dict[str, Any]:
    fields = dict(given)
    if "adev" not in fields:
        return fields
    return keys_from_points(fields.pop("adev")) | fields


def keys_from_points(points: Any) -> dict[str, Any]:
    """The keys that a scenario's `adev` stands for. Raises BadValueError."""
    try:
        pairs = dict(points if isinstance(points, Mapping | list) else ())
    except (TypeError, ValueError):
        pairs = {}
    if not pairs:
        raise BadValueError("needs times and deviations, as in {1 s: 5e-12, 10 s: 8e-12}.", "adev")
    adev_by_tau_s = {}
    for tau, adev in pairs.items():
        try:
            tau_s = Quantity(units.TIME, least=1e-6).read(tau)
            adev_by_tau_s[tau_s] = Quantity(units.PLAIN, above=0, most=1e-3).read(adev)
        except ValueError as error:
            raise BadValueError(str(error), "adev", str(tau)) from None
    try:
        return keys_from_datasheet(adev_by_tau_s)
    except ValueError as error:
        raise BadValueError(str(error), "adev") from None
