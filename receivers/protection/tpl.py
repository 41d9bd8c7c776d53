"""The paper's closed forms: the Timing Protection Level and the CUSUM's limits."""

import math
from collections.abc import Mapping
from numbers import Real
from typing import Any, TypeAlias

from receivers.oscillators.model import Oscillator
from receivers.paper import PAPER_SIGMA_S
from sim.errors import InputError
from sim.parts.parameters import first_fault

AnyOscillator: TypeAlias = str | Mapping[str, Any] | Oscillator
"""A preset's name, or the keys of a scenario's `oscillator`."""


def _described(oscillator: AnyOscillator) -> Oscillator:
    if isinstance(oscillator, Oscillator):
        return oscillator
    try:
        return Oscillator.described(oscillator)
    except ValueError as error:
        raise InputError(f"oscillator: {first_fault(error)}") from None


def coast_sigma_s(latency_s: float, oscillator: AnyOscillator = "tcxo-paper") -> float:
    """Equation 2: the standard deviation of the error that a coast gains."""
    if not (isinstance(latency_s, Real) and 0 <= float(latency_s) <= 1e12):
        raise InputError(f"{latency_s!r} is not a latency. Use a number of seconds, zero or more.")
    return _described(oscillator).levels.coast_sigma_s(latency_s)


def tpl_s(
    latency_s: float,
    oscillator: AnyOscillator = "tcxo-paper",
    *,
    coverage_factor: float = 1.0,
    k: float = 5.0,
    sigma_s: float = PAPER_SIGMA_S,
) -> float:
    """Equation 1: the monitor's floor, plus the coast over the latency."""
    levels = _described(oscillator).levels
    # The floor counts one second of the oscillator's noise too; the paper's table needs that.
    floor_s = k * math.sqrt(
        sigma_s**2 + levels.q_wf_s + levels.q_rw_per_s / 3 + 2 * levels.jitter_s2
    )
    return floor_s + coverage_factor * coast_sigma_s(latency_s, oscillator)


def tpl_band_s(
    latency_s: float,
    oscillator: AnyOscillator = "tcxo-paper",
    *,
    coverage_factor: float = 1.0,
    k: float = 5.0,
    sigma_s: float = PAPER_SIGMA_S,
) -> tuple[float, float]:
    """The TPL with the long-term noise densities a decade lower, and a decade higher.

    A calibrated oscillator's own ranges take the place of that decade.
    """
    low_s, high_s = (
        tpl_s(latency_s, end, coverage_factor=coverage_factor, k=k, sigma_s=sigma_s)
        for end in _described(oscillator).band()
    )
    return low_s, high_s


def cusum_latency_s(
    shift: float, *, k_ref: float = 0.5, h: float = 5.0, step_s: float = 1.0
) -> float:
    """Equation 3: the time to alarm on a steady, noise-free shift in sigmas. May be infinite."""
    return (math.floor(h / (shift - k_ref)) + 1) * step_s if shift > k_ref else math.inf


def min_detectable_ramp_s_per_s(
    *,
    k_ref: float = 0.5,
    h: float = 5.0,
    sigma_s: float = PAPER_SIGMA_S,
    step_s: float = 1.0,
    frequency_memory_s: float = math.inf,
    horizon_s: float = math.inf,
) -> float:
    """The slowest noise-free ramp that the CUSUM catches. By default, the paper's k_ref·σ/Δt.

    A finite horizon raises it, since the sum needs time to reach h. So does a finite memory,
    since the reference learns the ramp while the sum is still climbing.
    """
    if not min(h, sigma_s, step_s, frequency_memory_s, horizon_s) > 0 or k_ref < 0:
        raise InputError("h, sigma_s and the three times must be above zero, and k_ref not below.")
    if math.isinf(frequency_memory_s):
        return (k_ref + h * step_s / horizon_s) * sigma_s / step_s
    memory = frequency_memory_s / step_s

    def needed(climb: float) -> float:
        """The first shift with which the sum reaches h after climbing for so many steps."""
        return (h + k_ref * climb) / (memory * -math.expm1(-climb / memory))

    # The sum peaks when the shift, decaying with the memory, is down to k_ref: a fixed point.
    climb = min(memory, horizon_s / step_s)
    for _ in range(50):
        peak = memory * math.log(needed(climb) / k_ref) if k_ref else 50 * memory
        climb = min(peak, horizon_s / step_s)
    return needed(climb) * sigma_s / step_s
